-- Finds the server.
local M = {}

local this_file = debug.getinfo(1, 'S').source:sub(2)

--- The checkout or the npm package that this plugin is part of, also if its folder was linked from elsewhere.
M.repository = vim.fn.fnamemodify(vim.uv.fs_realpath(this_file) or this_file, ':p:h:h:h:h:h')

---@param name string
---@return string?
local function program(name)
  local path = vim.fn.exepath(name)
  return path ~= '' and path or nil
end

--- The names of the packages whose binary can run here, the best first. Node may be for x64 on an arm64 machine.
---@return string[]
local function platforms()
  local system = vim.fn.has('win32') == 1 and 'win32' or vim.uv.os_uname().sysname:lower()
  local machine = vim.uv.os_uname().machine:lower()
  local own = system .. ((machine == 'arm64' or machine == 'aarch64') and '-arm64' or '-x64')
  return vim.uv.fs_stat('/etc/alpine-release') and { own .. '-musl' } or { own, own .. '-musl', system .. '-x64' }
end

--- The binary that npm has installed for the package `jasmine-lsp` in `folder`. Started directly, it needs no Node.
---@param folder string
---@return string?
local function of_package(folder)
  local real = vim.uv.fs_realpath(folder)
  if not real then
    return nil
  end
  -- A global install has it inside the package, and any other beside it.
  for _, scope in ipairs({ real .. '/node_modules/@jasmine-lsp', vim.fs.dirname(real) .. '/@jasmine-lsp' }) do
    for _, name in ipairs(platforms()) do
      local found = program(vim.fs.joinpath(scope, name, 'bin/jasmine-lsp'))
      if found then
        return found
      end
    end
  end
end

--- The user's own server. One that came with the plugin goes first, because it is of the same version.
---@return string?
function M.find()
  return program(vim.fs.joinpath(M.repository, 'target/release/jasmine-lsp'))
    or of_package(M.repository)
    or program('jasmine-lsp')
end

--- The server in the `node_modules` of `folder`, or of a folder above it.
---@param folder string?
---@return string?
function M.of_project(folder)
  if vim.g.jasmine_project_server == false then
    return nil
  end
  for parent in vim.fs.parents(vim.fs.joinpath(folder or vim.fn.getcwd(), 'package.json')) do
    local found = of_package(vim.fs.joinpath(parent, 'node_modules/jasmine-lsp'))
    if found then
      return found
    end
  end
end

--- The root of the client that is about to start. Before 0.11.3, `cmd` is not given the client's config.
---@type string?
M.next_root = nil

--- A `cmd` for where the user has no server of their own.
---@param dispatchers vim.lsp.rpc.Dispatchers
---@param config vim.lsp.ClientConfig?
---@return vim.lsp.rpc.PublicClient
function M.start_from_project(dispatchers, config)
  local command = M.find() or M.of_project(config and config.root_dir or M.next_root) or 'jasmine-lsp'
  local options = config and { cwd = config.cmd_cwd, env = config.cmd_env }
  return vim.lsp.rpc.start({ command, '--stdio' }, dispatchers, options)
end

return M
