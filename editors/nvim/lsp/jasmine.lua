-- What `vim.lsp.enable('jasmine')` starts.

-- plugin/ is not read if this folder joins the runtime path after start-up.
require('jasmine').install()

local binary = require('jasmine.binary')
local runs = require('jasmine.runs')
local server = require('jasmine.server')

local SOURCES = { 'javascript', 'javascriptreact', 'typescript', 'typescriptreact' }
-- In an Angular workspace, an edit in one of these reruns the specs that load it.
local RESOURCES = { 'html', 'htmlangular', 'css', 'scss', 'sass', 'less' }

---@param buffer integer
---@param on_dir fun(root?: string)
local function root_dir(buffer, on_dir)
  local is_resource = vim.list_contains(RESOURCES, vim.bo[buffer].filetype)
  if is_resource and not vim.fs.root(buffer, { 'angular.json', 'nx.json' }) then
    return
  end
  local root = vim.fs.root(buffer, vim.lsp.config.jasmine.root_markers)
  -- A project with no server gets no error for each file. :Jasmine and :checkhealth say what is missing.
  if vim.lsp.config.jasmine.cmd ~= binary.start_from_project or binary.find() or binary.of_project(root) then
    binary.next_root = root
    on_dir(root)
  end
end

local own_server = binary.find()

---@type vim.lsp.Config
return {
  cmd = own_server and { own_server, '--stdio' } or binary.start_from_project,
  filetypes = vim.iter({ SOURCES, RESOURCES }):flatten():totable(),
  root_dir = root_dir,
  root_markers = { 'package.json', '.git' },
  capabilities = {
    experimental = { jasmine = true, jasmineSteps = true },
    workspace = { codeLens = { refreshSupport = true } },
  },
  -- Not sooner, since nvim-dap may join the runtime path after this file is read.
  before_init = function(params)
    params.capabilities.experimental.jasmineDebugs = require('jasmine.debugger').is_installed()
  end,
  commands = server.commands(require('jasmine.launch').lens_commands()),
  handlers = server.handlers({
    ['workspace/codeLens/refresh'] = require('jasmine.marks').on_refresh,
    ['textDocument/inlayHint'] = require('jasmine.hints').on_hints,
    ['jasmine/linesChanged'] = require('jasmine.gutter').refresh,
    ['jasmine/runStarted'] = runs.on_started,
    ['jasmine/specFinished'] = runs.on_spec_finished,
    ['jasmine/output'] = runs.on_output,
    ['jasmine/debuggee'] = runs.on_debuggee,
    ['jasmine/steps'] = runs.on_steps,
    ['jasmine/runFinished'] = runs.on_finished,
  }),
}
