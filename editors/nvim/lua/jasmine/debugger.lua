-- Attaches nvim-dap to a run on Node, and ties the life of each to the other's.
local M = {}

--- The name under which js-debug is set up in nvim-dap.
local ADAPTER = 'pwa-node'
--- Marks a configuration as ours.
local KEY = 'jasmineRun'

--- The runs that are being debugged, each with its session once that has started.
---@type table<string, { session: table?, stop: fun() }>
local attachments = {}

--- It does not load nvim-dap, which a plugin manager may be holding back.
---@return boolean
function M.is_installed()
  return package.loaded.dap ~= nil or #vim.api.nvim_get_runtime_file('lua/dap.lua', false) > 0
end

--- What debugging lacks, if anything.
---@return string?
function M.missing()
  local has_dap, dap = pcall(require, 'dap')
  if not has_dap then
    return 'debugging needs the plugin nvim-dap. See :help jasmine-debug'
  elseif not dap.adapters[ADAPTER] then
    return ('nvim-dap has no "%s" adapter. See :help jasmine-debug'):format(ADAPTER)
  end
end

--- js-debug has a session for the connection, and below it one for the process. Workers lie deeper.
---@param session table A `dap.Session`.
local function adopt(session)
  local top = session.parent or session
  local attachment = not top.parent and attachments[top.config[KEY]]
  if attachment then
    attachment.session = top
    session.on_close.jasmine = vim.schedule_wrap(attachment.stop)
  end
end

---@param client vim.lsp.Client
---@param run string Names the run, among those of all servers.
---@param debuggee jasmine.Debuggee
---@return string? obstacle Why the run was stopped instead.
function M.attach(client, run, debuggee)
  local function stop()
    require('jasmine.launch').send(client, 'jasmine.stop', { { runId = debuggee.runId } })
  end
  local obstacle = M.missing()
    or debuggee.runtime ~= 'node' and 'this spec runs in a browser, and Neovim debugs on Node alone.'
  if obstacle then
    stop()
    return obstacle
  end

  local dap = require('dap')
  attachments[run] = { stop = stop }
  dap.listeners.on_session.jasmine = function(_, session)
    if session then
      adopt(session)
    end
  end
  dap.run({
    [KEY] = run,
    name = 'Jasmine',
    type = ADAPTER,
    request = 'attach',
    address = '127.0.0.1',
    port = debuggee.port,
    websocketAddress = debuggee.url,
    cwd = debuggee.root,
    autoAttachChildProcesses = false,
    -- Code is compiled as it loads, so there are no maps on disk to search for, and each must be waited for.
    outFiles = {},
    pauseForSourceMap = true,
    resolveSourceMapLocations = vim.NIL,
    skipFiles = { '<node_internals>/**', '**/node_modules/jasmine-core/**' },
  }, { new = true })
end

--- Ends the session of a run that is over.
---@param run string
function M.release(run)
  local session = (attachments[run] or {}).session
  attachments[run] = nil
  if session and not session.closed then
    session:disconnect()
  end
end

return M
