-- Turns watching on and off. The server does the watching.
local M = {}

--- By the id of the client. A server that starts again has a new one, and watches nothing.
---@type table<integer, boolean>
local is_watching = {}

---@param client vim.lsp.Client
function M.toggle(client)
  local is_on = not is_watching[client.id]
  is_watching[client.id] = is_on
  vim.notify(is_on and 'Jasmine: watching. A save reruns what it affects.' or 'Jasmine: no longer watching.')
  require('jasmine.launch').send(client, is_on and 'jasmine.watch' or 'jasmine.unwatch')
end

return M
