-- A file's suites and specs, in the location list.
local server = require('jasmine.server')

local M = {}

local MARKS = { passed = '✓', failed = '✗', skipped = '○' }

--- The list's own format drops the indentation that shows the nesting.
---@param info { winid: integer, id: integer, start_idx: integer, end_idx: integer }
---@return string[]
local function format(info)
  local items = vim.fn.getloclist(info.winid, { id = info.id, items = 0 }).items
  return vim.tbl_map(function(item)
    return ('%4d  %s'):format(item.lnum, item.text)
  end, vim.list_slice(items, info.start_idx, info.end_idx))
end

---@param client vim.lsp.Client
---@param uri string
function M.open(client, uri)
  local window, buffer = vim.api.nvim_get_current_win(), vim.api.nvim_get_current_buf()
  local items = {}
  ---@param nodes jasmine.Node[]
  ---@param indent string
  local function add(nodes, indent)
    for _, node in ipairs(nodes) do
      local text = ('%s %s%s'):format(MARKS[node.state] or ' ', indent, node.title)
      table.insert(items, { bufnr = buffer, lnum = node.range.start.line + 1, text = text })
      add(node.children, indent .. '  ')
    end
  end

  server.request(client, 'jasmine/tree', { uri = uri }, function(err, tree)
    add(tree and tree.children or {}, '')
    if #items == 0 then
      vim.notify('Jasmine: ' .. (err and err.message or 'this file has no suites or specs.'), vim.log.levels.WARN)
    elseif vim.api.nvim_win_is_valid(window) then
      vim.fn.setloclist(window, {}, ' ', { title = 'Jasmine outline', items = items, quickfixtextfunc = format })
      vim.api.nvim_set_current_win(window)
      vim.cmd.lopen()
    end
  end, buffer)
end

return M
