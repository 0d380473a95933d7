-- Finds the server.
local M = {}

local this_file = debug.getinfo(1, 'S').source:sub(2)

--- The checkout that this plugin is part of, also if its folder was linked from elsewhere.
M.repository = vim.fn.fnamemodify(vim.uv.fs_realpath(this_file) or this_file, ':p:h:h:h:h:h')

--- The checkout's own build comes first, because it is of the same version as the plugin.
---@return string?
function M.find()
  for _, candidate in ipairs({ vim.fs.joinpath(M.repository, 'target/release/jasmine-lsp'), 'jasmine-lsp' }) do
    local path = vim.fn.exepath(candidate)
    if path ~= '' then
      return path
    end
  end
end

return M
