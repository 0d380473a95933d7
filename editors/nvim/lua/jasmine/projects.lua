-- Lets the user choose what to run: what `npm test` runs, or a project by name.
local server = require('jasmine.server')

local M = {}

---@class jasmine.Choice
---@field label string
---@field command string
---@field arguments? table[]

---@param projects jasmine.Project[]
---@return jasmine.Choice[]
local function choices_of(projects)
  local tested, others = {}, {}
  for _, project in ipairs(projects) do
    local choice = { label = project.name, command = 'jasmine.run', arguments = { { project = project.id } } }
    table.insert(project.isTested == true and tested or others, choice)
  end
  if #tested > 0 then
    table.insert(others, 1, { label = 'npm test', command = 'jasmine.test' })
  end
  return vim.list_extend(others, #tested > 1 and tested or {})
end

---@param client vim.lsp.Client
function M.pick(client)
  server.request(client, 'jasmine/projects', vim.empty_dict(), function(err, result)
    local choices = choices_of(result and result.projects or {})
    if #choices == 0 then
      return vim.notify('Jasmine: ' .. (err and err.message or 'no project was found.'), vim.log.levels.WARN)
    end
    vim.ui.select(choices, {
      prompt = 'Which specs are to run?',
      format_item = function(choice)
        return choice.label
      end,
    }, function(choice)
      if choice then
        require('jasmine.launch').run(client, choice.command, choice.arguments)
      end
    end)
  end)
end

return M
