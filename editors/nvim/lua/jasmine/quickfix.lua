-- The quickfix list of the latest run.
local M = {}

local TITLE = 'Jasmine'

---@return integer? number Where the list is in the stack of quickfix lists.
local function find()
  for number = vim.fn.getqflist({ nr = '$' }).nr, 1, -1 do
    if vim.fn.getqflist({ nr = number, title = 0 }).title == TITLE then
      return number
    end
  end
end

--- One list is used again and again, so that runs do not push other lists off the stack.
---@param problems jasmine.Problem[]
---@param encoding string
function M.fill(problems, encoding)
  local items = {}
  for _, problem in ipairs(problems) do
    local path = vim.uri_to_fname(problem.location.uri)
    local item = vim.fn.isdirectory(path) == 0 and vim.lsp.util.locations_to_items({ problem.location }, encoding)[1]
      or {}
    -- The list shows the start of a message, which may not reach the part that differs.
    local is_own_start = vim.startswith(problem.message, problem.headline or '')
    item.text = is_own_start and problem.message or problem.headline
    item.type, item.end_lnum, item.end_col = 'E', nil, nil
    table.insert(items, item)
  end

  local number = find()
  if number then
    vim.fn.setqflist({}, 'r', { nr = number, title = TITLE, items = items })
    if #items > 0 then
      vim.cmd(('silent %dchistory'):format(number))
    end
  elseif #items > 0 then
    vim.fn.setqflist({}, ' ', { nr = '$', title = TITLE, items = items })
  end
end

return M
