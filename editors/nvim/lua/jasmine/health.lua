-- :checkhealth jasmine
local M = {}

local PATIENCE_MS = 10000

local function check_binary()
  local binary = require('jasmine.binary')
  local command = vim.lsp.config.jasmine.cmd
  if command == binary.start_from_project then
    command = { binary.find() or binary.of_project(binary.next_root) or 'jasmine-lsp' }
  end
  if type(command) ~= 'table' then
    return vim.health.info('The server is started by a function of yours.')
  elseif vim.fn.executable(command[1]) == 0 then
    local is_checkout = vim.uv.fs_stat(vim.fs.joinpath(binary.repository, 'Cargo.toml'))
    return vim.health.error(command[1] .. ' was not found.', {
      'Install it with npm, globally or in the project, as its README says.',
      is_checkout and ('Or run `cargo build --release --locked` in %s.'):format(binary.repository)
        or 'Or run `cargo install --locked --path .` in a checkout of jasmine-lsp.',
      "Or name a binary: vim.lsp.config('jasmine', { cmd = { '/path/to/jasmine-lsp' } })",
    })
  end
  local result = vim.system({ command[1], '--version' }, { text = true }):wait(PATIENCE_MS)
  if result.code == 0 then
    vim.health.ok(('%s, at %s'):format(vim.trim(result.stdout), command[1]))
  else
    vim.health.error(('%s --version failed: %s'):format(command[1], result.stderr), 'Build it again.')
  end
end

local function check_node()
  local node = vim.tbl_get(vim.lsp.config.jasmine, 'settings', 'jasmine', 'nodePath') or 'node'
  if vim.fn.executable(node) == 1 then
    vim.health.ok('Node is at ' .. vim.fn.exepath(node))
  else
    vim.health.warn('Node was not found on PATH.', '`jasmine-lsp doctor` says if the server finds one elsewhere.')
  end
end

local function check_debugger()
  local missing = require('jasmine.debugger').missing()
  if missing then
    vim.health.info('Optional: ' .. missing)
  else
    vim.health.ok('nvim-dap has an adapter for Node')
  end
end

local function check_gutter()
  if not require('jasmine.gutter').is_on() then
    return vim.health.info('The gutter is off. `:Jasmine gutter on` turns it on.')
  end
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    local note = vim.b[buffer].jasmine_gutter_note
    if note then
      vim.health.info(('The gutter of %s: %s'):format(vim.fn.bufname(buffer), note))
    end
  end
end

---@param client vim.lsp.Client
local function check_server(client)
  vim.health.start('Server for ' .. (client.root_dir or 'single files'))
  local answer = require('jasmine.server').request_sync(client, 'jasmine/projects', vim.empty_dict(), PATIENCE_MS)
  if not answer then
    return vim.health.error('It does not answer.', 'See ' .. vim.lsp.log.get_filename())
  elseif #answer.projects == 0 then
    return vim.health.info('It has found no project. `jasmine-lsp doctor` tells more.')
  end
  for _, project in ipairs(answer.projects) do
    if project.error then
      vim.health.error(('%s: %s'):format(project.name, project.error))
    else
      vim.health.ok(('%s: Jasmine %s, spec files: %d'):format(project.name, project.jasmine or '?', #project.files))
    end
  end
end

function M.check()
  vim.health.start('Set-up')
  if vim.fn.has('nvim-0.11') == 0 then
    return vim.health.error('This plugin needs Neovim 0.11 or later.')
  end
  check_binary()
  check_node()
  check_debugger()
  check_gutter()
  -- The first releases of 0.11 cannot tell.
  if vim.lsp.is_enabled and not vim.lsp.is_enabled('jasmine') then
    vim.health.warn('The server is not enabled.', "Add vim.lsp.enable('jasmine') to your config.")
  end
  local clients = vim.lsp.get_clients({ name = 'jasmine' })
  if #clients == 0 then
    vim.health.info('No server is running. One starts when you open a JavaScript or TypeScript file.')
  end
  vim.iter(clients):each(check_server)
end

return M
