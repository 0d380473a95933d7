-- :Jasmine and its subcommands.
local launch = require('jasmine.launch')

local M = {}

---@alias jasmine.Call vim.api.keyset.create_user_command.command_args

---@param message string
local function warn(message)
  vim.notify('Jasmine: ' .. message, vim.log.levels.WARN)
end

--- Wraps an action that needs the current buffer's server.
---@param action fun(client: vim.lsp.Client, uri: string, call: jasmine.Call)
---@return fun(call: jasmine.Call)
local function in_buffer(action)
  return function(call)
    local client = vim.lsp.get_clients({ name = 'jasmine', bufnr = 0 })[1]
    if not client then
      return warn('no server is attached to this buffer. Open a spec file, or see :checkhealth jasmine.')
    end
    action(client, vim.uri_from_bufnr(0), call)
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
---@return fun(call: jasmine.Call)
local function at_cursor(command)
  return in_buffer(function(client, uri)
    launch.run(client, command, { { uri = uri, line = vim.fn.line('.') - 1 } })
  end)
end

---@type table<string, fun(call: jasmine.Call)>
local ACTIONS = {
  nearest = at_cursor('jasmine.run'),
  debug = at_cursor('jasmine.debug'),
  why = at_cursor('jasmine.findCause'),
  line = at_cursor('jasmine.runForLine'),
  steps = at_cursor('jasmine.showSteps'),
  value = in_buffer(function(client, uri, call)
    local range = require('jasmine.selection').range(call, client.offset_encoding)
    launch.send(client, 'jasmine.showValue', { { uri = uri, range = range } })
  end),
  gutter = function(call)
    require('jasmine.gutter').switch(call.fargs[2])
  end,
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
  clear = function(call)
    if call.fargs[2] ~= 'values' then
      require('jasmine.coverage').clear()
    end
    if call.fargs[2] ~= 'coverage' then
      for _, client in ipairs(vim.lsp.get_clients({ name = 'jasmine' })) do
        launch.send(client, 'jasmine.clearValues')
      end
    end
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

--- The words that may follow a subcommand.
---@type table<string, string[]>
local CHOICES = { clear = { 'coverage', 'values' }, gutter = { 'off', 'on' } }

---@param typed string
---@param subcommand? string The word before `typed`, if that is not the first.
---@return string[]
function M.complete(typed, subcommand)
  local names = vim.tbl_filter(function(name)
    return vim.startswith(name, typed)
  end, subcommand and (CHOICES[subcommand] or {}) or vim.tbl_keys(ACTIONS))
  table.sort(names)
  return names
end

---@param call jasmine.Call
function M.execute(call)
  local name, choice = call.fargs[1] or 'nearest', call.fargs[2]
  local action, choices = ACTIONS[name], CHOICES[name] or {}
  if not action then
    return warn(('"%s" is none of %s.'):format(name, table.concat(M.complete(''), ', ')))
  elseif #call.fargs > 2 or (choice and not vim.list_contains(choices, choice)) then
    return warn(('"%s" takes %s.'):format(name, #choices > 0 and table.concat(choices, ' or ') or 'no argument'))
  end
  action(call)
end

return M
