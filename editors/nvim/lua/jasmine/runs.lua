-- Follows the server's runs, and hands each result to the quickfix list and the output window.
local M = {}

---@class jasmine.Run
---@field failures jasmine.Problem[]
---@field printed string[] What was printed outside specs.
---@field obstacle? string Why it could not be debugged.
---@field steps? 'awaited'|'shown' Only for a run that is to show a spec's steps.

---@type table<string, jasmine.Run>
local active = {}
---@type integer?
local last_client_id

---@param event { runId: integer }
---@param context lsp.HandlerContext
---@return string
local function key(event, context)
  return context.client_id .. ':' .. event.runId
end

--- The server of the latest run, if it is still up.
---@return vim.lsp.Client?
function M.last_client()
  return last_client_id and vim.lsp.get_client_by_id(last_client_id)
end

--- A live run is not followed: it shows in signs, hints and diagnostics, and must not disturb typing.
---@type lsp.Handler
function M.on_started(_, event, context)
  if event.cause ~= 'live' then
    local steps = event.tag == require('jasmine.steps').TAG and 'awaited' or nil
    active[key(event, context)] = { failures = {}, printed = {}, steps = steps }
    last_client_id = context.client_id
  end
end

---@type lsp.Handler
function M.on_spec_finished(_, event, context)
  local run = active[key(event, context)]
  if run then
    vim.list_extend(run.failures, event.failures)
  end
end

---@type lsp.Handler
function M.on_output(_, event, context)
  local run = active[key(event, context)]
  if run then
    table.insert(run.printed, event.text)
  end
end

---@type lsp.Handler
function M.on_debuggee(_, event, context)
  local run, client = active[key(event, context)], vim.lsp.get_client_by_id(context.client_id)
  if run and client then
    run.obstacle = require('jasmine.debugger').attach(client, key(event, context), event)
  end
end

---@type lsp.Handler
function M.on_steps(_, event, context)
  local run, client = active[key(event, context)], vim.lsp.get_client_by_id(context.client_id)
  if run and client then
    run.steps = 'shown'
    require('jasmine.steps').open(event, client.offset_encoding)
  end
end

---@type lsp.Handler
function M.on_finished(_, event, context)
  local run, client = active[key(event, context)], vim.lsp.get_client_by_id(context.client_id)
  active[key(event, context)] = nil
  require('jasmine.debugger').release(key(event, context))
  if not run or not client or run.steps == 'shown' then
    return
  elseif run.steps then
    return vim.notify('Jasmine: ' .. event.summary, vim.log.levels.WARN)
  elseif run.obstacle then
    return vim.notify('Jasmine: ' .. run.obstacle, vim.log.levels.WARN)
  end
  local status = event.report.status
  local problems = vim.list_extend(run.failures, event.errors)
  local summary = event.summary .. ((status == 'incomplete' or status == 'cancelled') and ' (' .. status .. ')' or '')
  if event.coverage and status ~= 'cancelled' then
    require('jasmine.coverage').show(event.coverage)
    summary = summary .. '. ' .. require('jasmine.coverage').summary(event.coverage)
  end
  if status ~= 'cancelled' or #problems > 0 then
    require('jasmine.quickfix').fill(problems, client.offset_encoding)
  end
  require('jasmine.output').fill(event.report, summary, table.concat(run.printed), problems)
  -- An error would be shown as one of the plugin's own, and may ask for Enter.
  local level = status == 'passed' and vim.log.levels.INFO or vim.log.levels.WARN
  vim.notify('Jasmine: ' .. summary .. (#problems > 0 and '. See :copen' or ''), level)
end

return M
