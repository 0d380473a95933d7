-- The window that lists the steps of a spec. Its lines lead to the source.
local M = {}

--- Marks a run for a spec's steps, which must leave the quickfix list and the output as they are.
M.TAG = 'steps'

local HEIGHT = 15
local SYNTAX = {
  Comment = [[^.\{-}:\d\+\ze  ]],
  JasmineFailed = [[\S\@1<!✗ .*]],
  String = [[  \zs\/\/ .*]],
}

local buffer = -1
---@type jasmine.StepLine[]
local lines = {}
local encoding = 'utf-16'

--- The window that the user came from, if it shows a file. Or else any that does, or a new one.
---@return integer
local function source_window()
  local windows = { vim.fn.win_getid(vim.fn.winnr('#')), unpack(vim.api.nvim_tabpage_list_wins(0)) }
  return vim.iter(windows):find(function(window)
    return window ~= 0 and vim.bo[vim.api.nvim_win_get_buf(window)].buftype == ''
  end) or vim.api.nvim_open_win(0, false, { split = 'above' })
end

local function jump()
  local location = (lines[vim.fn.line('.')] or {}).location
  if location then
    vim.api.nvim_set_current_win(source_window())
    vim.lsp.util.show_document(location, encoding, { reuse_win = true })
  end
end

local function create()
  buffer = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_name(buffer, 'jasmine://steps')
  vim.bo[buffer].bufhidden = 'wipe'
  vim.api.nvim_buf_set_keymap(buffer, 'n', 'q', '<C-w>c', { noremap = true, desc = 'Close the steps' })
  vim.api.nvim_buf_set_keymap(buffer, 'n', '<CR>', '', { callback = jump, desc = 'Go to the source' })
  vim.bo[buffer].filetype = 'jasmine-steps'
  vim.api.nvim_buf_call(buffer, function()
    for group, pattern in pairs(SYNTAX) do
      vim.cmd(('syntax match %s /%s/'):format(group, pattern))
    end
  end)
end

---@param steps jasmine.Steps
---@param offset_encoding string That of the columns in `steps`.
function M.open(steps, offset_encoding)
  lines, encoding = steps.lines, offset_encoding
  if not vim.api.nvim_buf_is_loaded(buffer) then
    create()
  end
  local texts, failure, last_step = {}, nil, 1
  for number, line in ipairs(lines) do
    -- Neovim refuses a line with a line feed, and shows other control characters as text.
    texts[number] = line.text:gsub('\n', '␊')
    failure = failure or (line.text:find(':%d+ +✗ ') and number)
    last_step = line.location and number or last_step
  end
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, texts)
  vim.bo[buffer].modifiable = false

  local window = vim.fn.bufwinid(buffer)
  if window == -1 then
    window = vim.api.nvim_open_win(buffer, false, { split = 'below', win = -1, height = HEIGHT, style = 'minimal' })
    vim.wo[window][0].wrap = false
    vim.wo[window][0].cursorline = true
  end
  -- The steps may come late, and keys that were meant for the code must not land in them.
  if vim.fn.mode() == 'n' then
    vim.api.nvim_set_current_win(window)
  end
  -- The steps of `afterEach` may follow a failure.
  vim.api.nvim_win_set_cursor(window, { failure or last_step, 0 })
end

return M
