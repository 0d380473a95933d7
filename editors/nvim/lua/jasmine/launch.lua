-- Starts runs, for both :Jasmine and the lenses.
local server = require('jasmine.server')

local M = {}

local LENS_COMMANDS = {
  'jasmine.run',
  'jasmine.test',
  'jasmine.runFile',
  'jasmine.runProject',
  'jasmine.runFailed',
  'jasmine.debug',
  'jasmine.findCause',
  'jasmine.runForLine',
  'jasmine.showSteps',
}

---@param project jasmine.Project
---@param uri string
---@return boolean
local function holds(project, uri)
  return vim.fs.relpath(vim.uri_to_fname(project.uri), vim.uri_to_fname(uri)) ~= nil
end

--- Angular's direct build reads the editor's text.
---@param project jasmine.Project
---@param target? string
---@return boolean
local function is_built_directly(project, target)
  return target ~= nil
    and vim.iter(project.files):any(function(file)
      return file.isBuiltDirectly and vim.uri_to_fname(file.uri) == vim.uri_to_fname(target)
    end)
end

--- Neither a project's own build nor a debugger can see the editor's text.
---@param client vim.lsp.Client
---@param target? string The URI that is to run, if there is just one.
---@param command string
---@param go fun()
local function save_first(client, target, command, go)
  local changed = vim.tbl_filter(function(info)
    return info.name ~= '' and vim.bo[info.bufnr].buftype == ''
  end, vim.fn.getbufinfo({ bufmodified = 1 }))
  if #changed == 0 then
    return go()
  end
  server.request(client, 'jasmine/projects', vim.empty_dict(), function(_, result)
    for _, project in ipairs(result and result.projects or {}) do
      local is_plain_run = vim.list_contains({ 'jasmine.run', 'jasmine.runFile', 'jasmine.showSteps' }, command)
      local is_direct = is_plain_run and is_built_directly(project, target)
      local needs_saving = command == 'jasmine.debug' or (project.readsDisk and not is_direct)
      if needs_saving and (not target or holds(project, target)) then
        for _, info in ipairs(changed) do
          if vim.api.nvim_buf_is_loaded(info.bufnr) and holds(project, vim.uri_from_bufnr(info.bufnr)) then
            vim.api.nvim_buf_call(info.bufnr, function()
              vim.cmd('silent update')
            end)
          end
        end
      end
    end
    go()
  end)
end

--- Sends one of the server's commands as it is.
---@param client vim.lsp.Client
---@param command string
---@param arguments? table[]
function M.send(client, command, arguments)
  -- A request sends the pending edits of one buffer alone, and a run reads them all.
  for buffer in pairs(client.attached_buffers) do
    if vim.bo[buffer].modified then
      server.request(client, 'jasmine/tree', { uri = vim.uri_from_bufnr(buffer) }, function() end, buffer)
    end
  end
  server.request(client, 'workspace/executeCommand', { command = command, arguments = arguments }, function(err)
    if err then
      vim.notify('Jasmine: ' .. err.message, vim.log.levels.ERROR)
    end
  end)
end

---@param client vim.lsp.Client
---@param command string
---@param arguments? table[]
function M.run(client, command, arguments)
  local is_debugged = command == 'jasmine.debug'
  local missing = is_debugged and require('jasmine.debugger').missing()
  if missing then
    return vim.notify('Jasmine: ' .. missing, vim.log.levels.WARN)
  end
  if command == 'jasmine.showSteps' then
    arguments = { vim.tbl_extend('force', assert(arguments)[1], { tag = require('jasmine.steps').TAG }) }
  end
  save_first(client, vim.tbl_get(arguments or {}, 1, 'uri'), command, function()
    M.send(client, command, arguments)
  end)
end

---@return table<string, jasmine.CommandHandler>
function M.lens_commands()
  local commands = {}
  for _, name in ipairs(LENS_COMMANDS) do
    commands[name] = function(command, context)
      M.run(assert(vim.lsp.get_client_by_id(context.client_id)), name, command.arguments)
    end
  end
  return commands
end

return M
