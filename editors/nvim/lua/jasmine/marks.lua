-- Keeps lenses and signs up to date. It also turns hints on.
local server = require('jasmine.server')

local M = {}

local TYPING_PAUSE_MS = 100
local SIGNS = {
  passed = { '✓', 'JasminePassed' },
  failed = { '✗', 'JasmineFailed' },
  skipped = { '○', 'JasmineSkipped' },
}

local namespace = vim.api.nvim_create_namespace('jasmine.signs')
-- From 0.12, Neovim refreshes lenses itself.
local enable_lenses = vim.lsp.codelens.enable

--- Drops an answer that an edit has overtaken. That edit asks again.
---@param client vim.lsp.Client
---@param buffer integer
---@param method string
---@param params table
---@param show fun(result: table)
local function ask(client, buffer, method, params, show)
  local tick = vim.b[buffer].changedtick
  server.request(client, method, params, function(err, result)
    if not err and vim.lsp.buf_is_attached(buffer, client.id) and vim.b[buffer].changedtick == tick then
      show(result or {})
    end
  end, buffer)
end

---@param buffer integer
---@param nodes jasmine.Node[]
local function place_signs(buffer, nodes)
  for _, node in ipairs(nodes) do
    local sign = SIGNS[node.state]
    if sign and node.range.start.line < vim.api.nvim_buf_line_count(buffer) then
      vim.api.nvim_buf_set_extmark(buffer, namespace, node.range.start.line, 0, {
        sign_text = sign[1],
        sign_hl_group = node.stale and 'JasmineStale' or sign[2],
        -- Above the signs of diagnostics, and a failure above the rest of its line.
        priority = node.state == 'failed' and 21 or 20,
      })
    end
    place_signs(buffer, node.children)
  end
end

--- On 0.11, a lens is drawn right after the hint, which already tells the result.
---@param client vim.lsp.Client
---@param buffer integer
---@param lenses lsp.CodeLens[]
---@return lsp.CodeLens[]
local function without_results(client, buffer, lenses)
  if
    not vim.lsp.inlay_hint.is_enabled({ bufnr = buffer })
    or vim.tbl_get(client.settings, 'jasmine', 'inlayHints') == false
    or vim.tbl_get(client.settings, 'jasmine', 'lensResults') == true
  then
    return lenses
  end
  local short = vim.deepcopy(lenses)
  for _, lens in ipairs(short) do
    lens.command.title = lens.command.title:gsub(' · .*', '')
  end
  return short
end

---@param client vim.lsp.Client
---@param buffer integer
local function refresh(client, buffer)
  if not vim.api.nvim_buf_is_loaded(buffer) or not vim.lsp.buf_is_attached(buffer, client.id) then
    return
  end
  local document = { uri = vim.uri_from_bufnr(buffer) }
  ask(client, buffer, 'jasmine/tree', document, function(tree)
    vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
    place_signs(buffer, tree.children)
  end)
  if not enable_lenses then
    -- vim.lsp.codelens.refresh() ignores a call while another is under way, and so can miss the end of a run.
    ask(client, buffer, 'textDocument/codeLens', { textDocument = document }, function(lenses)
      vim.lsp.codelens.save(lenses, buffer, client.id)
      vim.lsp.codelens.display(without_results(client, buffer, lenses), buffer, client.id)
    end)
  end
end

---@param buffer integer
---@return string
local function group_name(buffer)
  return 'jasmine.marks.' .. buffer
end

---@param client vim.lsp.Client
---@param buffer integer
function M.attach(client, buffer)
  if vim.g.jasmine_hints ~= false then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
  if enable_lenses then
    enable_lenses(true, { bufnr = buffer })
  end
  local edits = 0
  vim.api.nvim_create_autocmd('LspNotify', {
    group = vim.api.nvim_create_augroup(group_name(buffer), {}),
    callback = function(event)
      local uri = vim.tbl_get(event.data, 'params', 'textDocument', 'uri')
      if event.data.client_id ~= client.id or not vim.api.nvim_buf_is_loaded(buffer) then
        return
      elseif uri == vim.uri_from_bufnr(buffer) then
        edits = edits + 1
        local this_edit = edits
        vim.defer_fn(function()
          if this_edit == edits then
            refresh(client, buffer)
          end
        end, TYPING_PAUSE_MS)
      end
    end,
  })
  refresh(client, buffer)
  require('jasmine.gutter').attach()
end

---@param _ vim.lsp.Client
---@param buffer integer
function M.detach(_, buffer)
  vim.api.nvim_create_augroup(group_name(buffer), { clear = true })
  require('jasmine.gutter').clear(buffer)
  if vim.api.nvim_buf_is_valid(buffer) then
    vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  end
end

--- Neovim 0.12 ignores a refresh of the lenses while it holds the timer that an edit has started, and it still holds
--- that timer after it has fired. The public way out, turning the lenses off and on, makes the text jump.
---@param buffer integer
local function drop_spent_lens_timer(buffer)
  local provider = vim.tbl_get(vim.lsp, '_capability', 'all', 'codelens', 'active', buffer)
  if provider and provider.timer and provider.timer:is_closing() then
    provider.timer = nil
  end
end

--- Answers `workspace/codeLens/refresh`, which the server sends whenever results change.
---@type lsp.Handler
function M.on_refresh(err, params, context)
  local client = assert(vim.lsp.get_client_by_id(context.client_id))
  for buffer in pairs(client.attached_buffers) do
    drop_spent_lens_timer(buffer)
    refresh(client, buffer)
  end
  local built_in = vim.lsp.handlers[context.method]
  return built_in and built_in(err, params, context) or vim.NIL
end

return M
