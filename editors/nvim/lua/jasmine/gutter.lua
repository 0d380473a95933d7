-- The live gutter: a sign on each line that can run, which says whether a passing or a failing spec ran it, or none.
local server = require('jasmine.server')

local M = {}

local SIGNS = {
  passing = { '│', 'JasminePassingLine' },
  failing = { '║', 'JasmineFailingLine' },
  missed = { '·', 'JasmineMissedLine' },
}
-- Below the signs of results, of diagnostics and of a coverage run.
local PRIORITY = 4
-- The server attaches to templates and stylesheets too, which have no lines that run.
local SOURCES = { javascript = true, javascriptreact = true, typescript = true, typescriptreact = true }

local namespace = vim.api.nvim_create_namespace('jasmine.gutter')

---@return boolean
function M.is_on()
  -- Vimscript's false is 0.
  return vim.g.jasmine_gutter ~= false and vim.g.jasmine_gutter ~= 0
end

---@param buffer integer
function M.clear(buffer)
  if vim.api.nvim_buf_is_valid(buffer) then
    vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
    vim.b[buffer].jasmine_gutter_note = nil
  end
end

---@param buffer integer
---@param answer jasmine.Lines
local function draw(buffer, answer)
  M.clear(buffer)
  vim.b[buffer].jasmine_gutter_note = answer.note
  local count = vim.api.nvim_buf_line_count(buffer)
  for _, mark in ipairs(answer.lines) do
    local sign = SIGNS[mark.state]
    if sign and mark.line < count then
      vim.api.nvim_buf_set_extmark(buffer, namespace, mark.line, 0, {
        sign_text = sign[1],
        sign_hl_group = answer.stale and 'JasmineStale' or sign[2],
        priority = PRIORITY,
        -- Or the sign of a deleted line would move to the next.
        invalidate = true,
      })
    end
  end
end

---@param client vim.lsp.Client
---@param buffer integer
local function ask(client, buffer)
  local tick = vim.b[buffer].changedtick
  server.request(client, 'jasmine/lines', { uri = vim.uri_from_bufnr(buffer) }, function(err, answer)
    if err or not M.is_on() or not vim.lsp.buf_is_attached(buffer, client.id) then
      return
    elseif vim.b[buffer].changedtick == tick then
      draw(buffer, answer)
    else
      -- Writing a buffer counts as a change too, and no `linesChanged` need follow that.
      ask(client, buffer)
    end
  end, buffer)
end

--- Asking may cost the server a run, so it is asked only about the buffers in sight.
function M.refresh()
  if not M.is_on() then
    return vim.iter(vim.api.nvim_list_bufs()):each(M.clear)
  end
  local seen = {}
  for _, buffer in ipairs(vim.fn.tabpagebuflist()) do
    local client = vim.lsp.get_clients({ name = 'jasmine', bufnr = buffer })[1]
    if client and SOURCES[vim.bo[buffer].filetype] and not seen[buffer] then
      seen[buffer] = true
      ask(client, buffer)
    end
  end
end

--- Called when a server attaches. Until then, no buffer that comes into sight needs a look.
function M.attach()
  vim.api.nvim_create_autocmd({ 'BufWinEnter', 'TabEnter' }, {
    group = vim.api.nvim_create_augroup('jasmine.gutter', {}),
    callback = function()
      M.refresh()
    end,
  })
  -- A client that has just started counts the buffer as its own only after LspAttach.
  vim.schedule(M.refresh)
end

---@param state? 'on'|'off' With none, it toggles.
function M.switch(state)
  local note = vim.b.jasmine_gutter_note
  vim.g.jasmine_gutter = state == 'on' or (state == nil and not M.is_on())
  M.refresh()
  vim.notify('Jasmine: the gutter is ' .. (M.is_on() and 'on.' .. (note and ' ' .. note or '') or 'off.'))
end

return M
