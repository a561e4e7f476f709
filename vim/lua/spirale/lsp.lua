-- Keeps Neovim's language servers away from the buffers that hold unlocked text.

local M = {}

local is_installed = false

---@param buffer integer|nil
---@return boolean
local function holds_secrets(buffer)
  return vim.startswith(vim.api.nvim_buf_get_name(buffer or 0), "spirale://")
end

-- A server gets the whole text as it attaches, before any event could detach it, and
-- vim.lsp.start() takes any buffer. So the one function that attaches is made to refuse.
function M.keep_out()
  if is_installed then
    return
  end
  is_installed = true
  local attach = vim.lsp.buf_attach_client
  vim.lsp.buf_attach_client = function(buffer, ...)
    if holds_secrets(buffer) then
      return false
    end
    return attach(buffer, ...)
  end
end

return M
