-- Installs the command, the highlights and the autocommands. The other modules load when first needed.
local M = {}

---@param event vim.api.keyset.create_autocmd.callback_args
---@return vim.lsp.Client?
local function our_client(event)
  local client = vim.lsp.get_client_by_id(event.data.client_id)
  return client and client.name == 'jasmine' and client or nil
end

--- It may be called any number of times.
function M.install()
  vim.api.nvim_create_user_command('Jasmine', function(call)
    require('jasmine.command').execute(call)
  end, {
    nargs = '*',
    range = true,
    bar = true,
    desc = 'Run Jasmine specs',
    complete = function(typed, line, column)
      return require('jasmine.command').complete(typed, line:sub(1, column):match('J%a*%s+(%l+)%s+%S*$'))
    end,
  })

  local links = {
    JasminePassed = 'DiagnosticOk',
    JasmineFailed = 'DiagnosticError',
    JasmineSkipped = 'DiagnosticWarn',
    JasmineStale = 'Comment',
    JasminePassingLine = 'DiagnosticOk',
    JasmineFailingLine = 'DiagnosticError',
    JasmineMissedLine = 'DiagnosticWarn',
    JasmineCovered = 'DiagnosticOk',
    JasminePartial = 'DiagnosticWarn',
    JasmineUncovered = 'DiagnosticError',
  }
  for name, link in pairs(links) do
    vim.api.nvim_set_hl(0, name, { link = link, default = true })
  end

  local group = vim.api.nvim_create_augroup('jasmine', {})
  for name, action in pairs({ LspAttach = 'attach', LspDetach = 'detach' }) do
    vim.api.nvim_create_autocmd(name, {
      group = group,
      callback = function(event)
        local client = our_client(event)
        if client then
          require('jasmine.marks')[action](client, event.buf)
        end
      end,
    })
  end
end

return M
