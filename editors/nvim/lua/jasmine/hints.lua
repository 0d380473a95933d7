-- Neovim 0.11 redraws hints once for each refresh. If the screen is drawn before the server has answered, that is spent
-- on the old hints, and they stay until the next edit. So new hints are followed by one more refresh.
local M = {}

---@type lsp.Handler
function M.on_hints(err, hints, context)
  local fingerprint = vim.fn.sha256(vim.inspect(hints))
  vim.lsp.handlers[context.method](err, hints, context)
  if not err and vim.api.nvim_buf_is_loaded(context.bufnr) and vim.b[context.bufnr].jasmine_drawn ~= fingerprint then
    vim.b[context.bufnr].jasmine_drawn = fingerprint
    vim.lsp.handlers['workspace/inlayHint/refresh'](nil, nil, context)
  end
end

return M
