-- The text that a command is about, as a range for the server.
local M = {}

---@param line integer From 1.
---@param byte integer How many bytes of the line come before the position.
---@param encoding string
---@return lsp.Position
local function position(line, byte, encoding)
  return { line = line - 1, character = vim.str_utfindex(vim.fn.getline(line), encoding, byte, false) }
end

---@param from integer[] As `getpos()` gives it.
---@param to integer[]
---@param encoding string
---@return lsp.Range
local function characters(from, to, encoding)
  local parts = vim.fn.getregionpos(from, to, { type = 'v' })
  local first, last = parts[1][1], parts[#parts][2]
  return {
    start = position(first[2], math.max(first[3] - 1, 0), encoding),
    ['end'] = position(last[2], last[3], encoding),
  }
end

--- Without the blanks around them.
---@param first integer
---@param last integer
---@param encoding string
---@return lsp.Range
local function whole_lines(first, last, encoding)
  return {
    start = position(first, #vim.fn.getline(first):match('^%s*'), encoding),
    ['end'] = position(last, #vim.fn.getline(last):gsub('%s+$', ''), encoding),
  }
end

---@param encoding string
---@return lsp.Range
local function word(encoding)
  local line, byte = unpack(vim.api.nvim_win_get_cursor(0))
  local text = vim.fn.getline(line)
  local before, after = text:sub(1, byte):match('[%w_$\128-\255]*$'), text:sub(byte + 1):match('^[%w_$\128-\255]*')
  return { start = position(line, byte - #before, encoding), ['end'] = position(line, byte + #after, encoding) }
end

--- The Visual selection, or else the command's lines, or else the word under the cursor.
---@param call jasmine.Call
---@param encoding string
---@return lsp.Range
function M.range(call, encoding)
  local mode = vim.fn.mode()
  -- A <Cmd> mapping stays in Visual mode, and so has neither a range nor the marks.
  if mode == 'V' then
    local ends = { vim.fn.line('v'), vim.fn.line('.') }
    return whole_lines(math.min(unpack(ends)), math.max(unpack(ends)), encoding)
  elseif mode == 'v' or mode == vim.keycode('<C-v>') then
    return characters(vim.fn.getpos('v'), vim.fn.getpos('.'), encoding)
  elseif call.range == 0 then
    return word(encoding)
  end
  -- A command is told only the lines of its range, and not that they were written as '<,'>.
  local is_selection = call.range == 2 and call.line1 == vim.fn.line("'<") and call.line2 == vim.fn.line("'>")
  if is_selection and vim.fn.visualmode() ~= 'V' then
    return characters(vim.fn.getpos("'<"), vim.fn.getpos("'>"), encoding)
  end
  return whole_lines(call.line1, call.line2, encoding)
end

return M
