-- Starts testsearch-lsp for Go buffers, and keeps its lenses fresh. It needs
-- no plugin: copy it to ~/.config/nvim/plugin/. Settings go in
-- vim.g.testsearch, such as { buildTags = { "integration" } }.

local group = vim.api.nvim_create_augroup("testsearch", {})
local clients = {} -- by root

local function root_of(buffer)
  local upward = vim.fn.escape(vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buffer), ":p:h"), " ,") .. ";"
  for _, marker in ipairs({ "go.work", "go.mod" }) do
    local found = vim.fn.findfile(marker, upward)
    if found ~= "" then return vim.fn.fnamemodify(found, ":p:h") end
  end
end

local function on_attach(_, buffer)
  local function refresh() vim.api.nvim_buf_call(buffer, vim.lsp.codelens.refresh) end
  -- Neovim does not let a server ask for this.
  vim.api.nvim_create_autocmd({ "BufEnter", "CursorHold", "InsertLeave", "BufWritePost" }, {
    group = group, buffer = buffer, callback = refresh,
  })
  refresh()
end

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "go",
  callback = function(event)
    local root = root_of(event.buf)
    if not root or vim.bo[event.buf].readonly then return end -- A dependency is read-only.
    if not (clients[root] and vim.lsp.get_client_by_id(clients[root])) then
      clients[root] = vim.lsp.start_client({
        name = "testsearch", cmd = { "testsearch-lsp" }, root_dir = root, init_options = vim.g.testsearch, on_attach = on_attach,
      })
    end
    if clients[root] then vim.lsp.buf_attach_client(event.buf, clients[root]) end
  end,
})

vim.api.nvim_create_user_command("Testsearch", function() vim.lsp.codelens.run() end, { desc = "Run a lens of this line" })
