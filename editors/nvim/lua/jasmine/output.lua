-- The window that shows the latest run in full.
local M = {}

local MARKS = { passed = '✓', failed = '✗' }
local SYNTAX = {
  JasminePassed = '^✓',
  JasmineFailed = '^✗.*',
  JasmineSkipped = '^○',
  Removed = [[^ \{6}-.*]],
  Added = [[^ \{6}+.*]],
}

local lines = { 'Nothing has been run yet.' }
local buffer = -1

local function draw()
  if vim.api.nvim_buf_is_loaded(buffer) then
    vim.bo[buffer].modifiable = true
    vim.api.nvim_buf_set_lines(buffer, 0, -1, false, lines)
    vim.bo[buffer].modifiable = false
  end
end

---@param indent string
---@param text string
local function add(indent, text)
  for line in vim.gsplit(text, '\r?\n', { trimempty = true }) do
    -- A buffer would show the codes for colours as they are.
    table.insert(lines, indent .. line:gsub('\27%[[%d;]*m', ''))
  end
end

---@param markup string
---@return string
local function without_blanks(markup)
  return (markup:gsub('%s+', ''))
end

---@param problem jasmine.ReportedProblem
---@param indented table<string, string> Markup for reading, by the same without blanks.
local function add_problem(problem, indented)
  add('    ', ('%s:%d: %s'):format(problem.file, problem.line, problem.message))
  local starter = problem.startedBy
  if starter then
    add('    ', ('%s:%d: Started by “%s”'):format(starter.file, starter.line, starter.name))
  end
  if problem.expected and problem.actual then
    local diff = (vim.text.diff or vim.diff)(problem.expected .. '\n', problem.actual .. '\n', { ctxlen = 3 })
    add('      ', '- expected\n+ actual\n' .. diff:gsub('^@@[^\n]*\n', ''))
  end
  if problem.dom then
    add('    ', 'The page as the spec failed:')
    -- Deeper than a diff, whose colours a line that starts with + or - would get.
    add('        ', indented[without_blanks(problem.dom)] or problem.dom)
  end
end

---@param report jasmine.Report
---@param summary string
---@param printed string What was printed outside specs.
---@param problems jasmine.Problem[] They have each page indented, which the report has on one line.
function M.fill(report, summary, printed, problems)
  local indented = {}
  for _, problem in ipairs(problems) do
    if problem.page then
      indented[without_blanks(problem.page.markup)] = problem.page.markup
    end
  end
  lines = { summary .. (report.seed and '. Seed: ' .. report.seed or ''), '' }
  add('', printed)
  for _, problem in ipairs(report.errors) do
    add('', '✗ Outside any spec')
    add_problem(problem, indented)
  end
  -- Failures come first, or in a large run they would be lost.
  for _, failed in ipairs({ true, false }) do
    for _, spec in ipairs(report.specs) do
      if (spec.status == 'failed') == failed then
        add('', (MARKS[spec.status] or '○') .. ' ' .. table.concat(spec.path, ' › '))
        add('    ', spec.output)
        for _, problem in ipairs(spec.failures) do
          add_problem(problem, indented)
        end
      end
    end
  end
  draw()
end

function M.open()
  if not vim.api.nvim_buf_is_loaded(buffer) then
    buffer = vim.api.nvim_create_buf(false, true)
    vim.api.nvim_buf_set_name(buffer, 'jasmine://output')
    vim.bo[buffer].bufhidden = 'wipe'
    vim.bo[buffer].filetype = 'jasmine-output'
    vim.api.nvim_buf_set_keymap(buffer, 'n', 'q', '<C-w>c', { noremap = true, desc = 'Close the output' })
    vim.api.nvim_buf_call(buffer, function()
      for group, pattern in pairs(SYNTAX) do
        vim.cmd(('syntax match %s /%s/'):format(group, pattern))
      end
    end)
    draw()
  end
  local window = vim.fn.bufwinid(buffer)
  if window == -1 then
    vim.api.nvim_open_win(buffer, true, { split = 'below', win = -1, height = 12, style = 'minimal' })
  else
    vim.api.nvim_set_current_win(window)
  end
end

return M
