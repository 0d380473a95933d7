-- :Jasmine and its subcommands.
local launch = require('jasmine.launch')

local M = {}

---@param message string
local function warn(message)
  vim.notify('Jasmine: ' .. message, vim.log.levels.WARN)
end

--- Wraps an action that needs the current buffer's server.
---@param action fun(client: vim.lsp.Client, uri: string)
---@return fun()
local function in_buffer(action)
  return function()
    local client = vim.lsp.get_clients({ name = 'jasmine', bufnr = 0 })[1]
    if not client then
      return warn('no server is attached to this buffer. Open a spec file, or see :checkhealth jasmine.')
    end
    action(client, vim.uri_from_bufnr(0))
  end
end

--- Wraps an action that also works from the quickfix list or any other buffer.
---@param action fun(client: vim.lsp.Client)
---@return fun()
local function with_any_client(action)
  return function()
    local client = vim.lsp.get_clients({ name = 'jasmine', bufnr = 0 })[1]
      or require('jasmine.runs').last_client()
      or vim.lsp.get_clients({ name = 'jasmine' })[1]
    if not client then
      return warn('no server is running. Open a spec file, or see :checkhealth jasmine.')
    end
    action(client)
  end
end

---@param command string
---@param arguments? table[]
---@return fun()
local function anywhere(command, arguments)
  return with_any_client(function(client)
    launch.run(client, command, arguments)
  end)
end

---@param command string
---@return fun()
local function at_cursor(command)
  return in_buffer(function(client, uri)
    launch.run(client, command, { { uri = uri, line = vim.fn.line('.') - 1 } })
  end)
end

---@type table<string, fun()>
local ACTIONS = {
  nearest = at_cursor('jasmine.run'),
  debug = at_cursor('jasmine.debug'),
  why = at_cursor('jasmine.findCause'),
  line = at_cursor('jasmine.runForLine'),
  switch = in_buffer(function(client, uri)
    launch.send(client, 'jasmine.goToCounterpart', { { uri = uri } })
  end),
  file = in_buffer(function(client, uri)
    launch.run(client, 'jasmine.runFile', { { uri = uri } })
  end),
  test = anywhere('jasmine.test'),
  project = with_any_client(function(client)
    require('jasmine.projects').pick(client)
  end),
  all = anywhere('jasmine.run'),
  last = anywhere('jasmine.runLast'),
  replay = anywhere('jasmine.runLast', { { sameSeed = true } }),
  failed = anywhere('jasmine.runFailed'),
  watch = with_any_client(function(client)
    require('jasmine.watch').toggle(client)
  end),
  coverage = anywhere('jasmine.coverage'),
  clear = function()
    require('jasmine.coverage').clear()
  end,
  stop = function()
    for _, client in ipairs(vim.lsp.get_clients({ name = 'jasmine' })) do
      launch.send(client, 'jasmine.stop')
    end
  end,
  output = function()
    require('jasmine.output').open()
  end,
  outline = in_buffer(function(client, uri)
    require('jasmine.outline').open(client, uri)
  end),
}

---@param typed string
---@return string[]
function M.complete(typed)
  local names = vim.tbl_filter(function(name)
    return vim.startswith(name, typed)
  end, vim.tbl_keys(ACTIONS))
  table.sort(names)
  return names
end

---@param name string
function M.execute(name)
  local action = ACTIONS[name == '' and 'nearest' or vim.trim(name)]
  if not action then
    return warn(('"%s" is none of %s.'):format(name, table.concat(M.complete(''), ', ')))
  end
  action()
end

return M
