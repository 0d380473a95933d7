-- What `vim.lsp.enable('jasmine')` starts.

-- plugin/ is not read if this folder joins the runtime path after start-up.
require('jasmine').install()

local runs = require('jasmine.runs')

---@type vim.lsp.Config
return {
  cmd = { require('jasmine.binary').find() or 'jasmine-lsp', '--stdio' },
  filetypes = { 'javascript', 'javascriptreact', 'typescript', 'typescriptreact' },
  root_markers = { 'package.json', '.git' },
  capabilities = {
    experimental = { jasmine = true },
    workspace = { codeLens = { refreshSupport = true } },
  },
  -- Not sooner, since nvim-dap may join the runtime path after this file is read.
  before_init = function(params)
    params.capabilities.experimental.jasmineDebugs = require('jasmine.debugger').is_installed()
  end,
  commands = require('jasmine.launch').lens_commands(),
  handlers = {
    ['workspace/codeLens/refresh'] = require('jasmine.marks').on_refresh,
    ['textDocument/inlayHint'] = require('jasmine.hints').on_hints,
    ['jasmine/runStarted'] = runs.on_started,
    ['jasmine/specFinished'] = runs.on_spec_finished,
    ['jasmine/output'] = runs.on_output,
    ['jasmine/debuggee'] = runs.on_debuggee,
    ['jasmine/runFinished'] = runs.on_finished,
  },
}
