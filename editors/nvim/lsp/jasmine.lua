-- What `vim.lsp.enable('jasmine')` starts.

-- plugin/ is not read if this folder joins the runtime path after start-up.
require('jasmine').install()

local runs = require('jasmine.runs')

local SOURCES = { 'javascript', 'javascriptreact', 'typescript', 'typescriptreact' }
-- In an Angular workspace, an edit in one of these reruns the specs that load it.
local RESOURCES = { 'html', 'htmlangular', 'css', 'scss', 'sass', 'less' }

---@param buffer integer
---@param on_dir fun(root?: string)
local function root_dir(buffer, on_dir)
  local is_resource = vim.list_contains(RESOURCES, vim.bo[buffer].filetype)
  if not is_resource or vim.fs.root(buffer, { 'angular.json', 'nx.json' }) then
    on_dir(vim.fs.root(buffer, vim.lsp.config.jasmine.root_markers))
  end
end

---@type vim.lsp.Config
return {
  cmd = { require('jasmine.binary').find() or 'jasmine-lsp', '--stdio' },
  filetypes = vim.iter({ SOURCES, RESOURCES }):flatten():totable(),
  root_dir = root_dir,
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
