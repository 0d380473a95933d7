-- Signs for the lines that a coverage run did and did not reach.
local M = {}

local SIGNS = {
  covered = { '│', 'JasmineCovered' },
  partial = { '┆', 'JasminePartial' },
  uncovered = { '█', 'JasmineUncovered' },
}
-- Below the signs of results and of diagnostics.
local PRIORITY = 5

local namespace = vim.api.nvim_create_namespace('jasmine.coverage')

---@param file jasmine.CoveredFile
---@return table<integer, 'covered'|'partial'|'uncovered'> by_line
local function states(file)
  local by_line = {}
  for _, entry in ipairs(file.lines) do
    by_line[entry.line] = entry.count > 0 and 'covered' or 'uncovered'
  end
  for _, branch in ipairs(file.branches) do
    if by_line[branch.line] ~= 'uncovered' and vim.list_contains(branch.counts, 0) then
      by_line[branch.line] = math.max(unpack(branch.counts)) > 0 and 'partial' or by_line[branch.line]
    end
  end
  return by_line
end

---@param path string
---@return string
local function canonical(path)
  return vim.uv.fs_realpath(path) or path
end

---@param path string
---@return table?
local function modified_at(path)
  return (vim.uv.fs_stat(path) or {}).mtime
end

--- Removes the signs, also from files that are yet to be opened.
function M.clear()
  vim.api.nvim_create_augroup('jasmine.coverage', { clear = true })
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  end
end

---@param files jasmine.CoveredFile[]
function M.show(files)
  ---@type table<string, { file: jasmine.CoveredFile, time: table? }>
  local by_path = {}
  for _, file in ipairs(files) do
    local path = canonical(vim.uri_to_fname(file.uri))
    by_path[path] = { file = file, time = modified_at(path) }
  end

  ---@param buffer integer
  local function draw(buffer)
    vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
    local path = canonical(vim.api.nvim_buf_get_name(buffer))
    local known = by_path[path]
    -- Signs follow the edits of a buffer, but cannot be fitted to other text that is read into it.
    if not known or not vim.deep_equal(known.time, modified_at(path)) then
      return
    end
    for line, state in pairs(states(known.file)) do
      if line < vim.api.nvim_buf_line_count(buffer) then
        local sign = { sign_text = SIGNS[state][1], sign_hl_group = SIGNS[state][2], priority = PRIORITY }
        sign.invalidate = true
        vim.api.nvim_buf_set_extmark(buffer, namespace, line, 0, sign)
      end
    end
    if vim.bo[buffer].modified then
      by_path[path] = nil
    end
  end

  vim.iter(vim.api.nvim_list_bufs()):filter(vim.api.nvim_buf_is_loaded):each(draw)
  vim.api.nvim_create_autocmd('BufReadPost', {
    group = vim.api.nvim_create_augroup('jasmine.coverage', { clear = true }),
    callback = function(event)
      draw(event.buf)
    end,
  })
end

--- As in `80% of 25 lines covered`.
---@param files jasmine.CoveredFile[]
---@return string
function M.summary(files)
  local covered, total = 0, 0
  for _, file in ipairs(files) do
    for _, entry in ipairs(file.lines) do
      covered, total = covered + math.min(entry.count, 1), total + 1
    end
  end
  return total == 0 and 'No source to cover' or ('%d%% of %d lines covered'):format(100 * covered / total, total)
end

return M
