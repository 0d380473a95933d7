-- Everything that the plugin reads from the server comes through here, so no other module meets a JSON null.
-- Neovim decodes a null as `vim.NIL`, which is true in a condition: in lists on 0.11, and everywhere from 0.12.
local M = {}

--- A copy without nulls, at any depth. A list closes up, since `ipairs` would stop at a hole.
---@param value any
---@return any
local function without_nulls(value)
  if value == vim.NIL then
    return nil
  elseif type(value) ~= 'table' then
    return value
  end
  local is_list = vim.islist(value)
  local copy = {}
  if is_list then
    for _, item in ipairs(value) do
      copy[#copy + 1] = without_nulls(item)
    end
  else
    for key, member in pairs(value) do
      copy[key] = without_nulls(member)
    end
  end
  -- A lens's arguments go back to the server, where an empty object must not arrive as a list.
  return (is_list or next(copy) ~= nil) and copy or vim.empty_dict()
end

---@param handler lsp.Handler
---@return lsp.Handler
local function null_free(handler)
  return function(err, result, context)
    return handler(err, without_nulls(result), context)
  end
end

---@param client vim.lsp.Client
---@param method string
---@param params table
---@param on_answer lsp.Handler
---@param buffer? integer The buffer whose pending edits are sent first. The default is the current one.
function M.request(client, method, params, on_answer, buffer)
  client:request(method, params, null_free(on_answer), buffer)
end

---@param client vim.lsp.Client
---@param method string
---@param params table
---@param timeout_ms integer
---@return any result It is nil after an error, or if no answer came in time.
function M.request_sync(client, method, params, timeout_ms)
  local answer = client:request_sync(method, params, timeout_ms)
  return answer and without_nulls(answer.result)
end

--- The `handlers` of a client's config.
---@param by_method table<string, lsp.Handler>
---@return table<string, lsp.Handler>
function M.handlers(by_method)
  return vim.tbl_map(null_free, by_method)
end

---@alias jasmine.CommandHandler fun(command: lsp.Command, context: { client_id: integer })

--- The `commands` of a client's config, which lenses and code actions call.
---@param by_name table<string, jasmine.CommandHandler>
---@return table<string, jasmine.CommandHandler>
function M.commands(by_name)
  return vim.tbl_map(function(handler)
    return function(command, context)
      handler(without_nulls(command), context)
    end
  end, by_name)
end

return M
