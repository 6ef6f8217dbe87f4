-- Starts testsearch-lsp for Go buffers, and keeps its lenses fresh. It needs
-- no plugin: copy it to ~/.config/nvim/plugin/. Settings go in
-- vim.g.testsearch, such as { testOnSave = true, buildTags = { "integration" } }.

local group = vim.api.nvim_create_augroup("testsearch", {})
local clients = {} -- by root; from 0.10 on, Neovim keeps track of them

local function root_of(buffer)
  local upward = vim.fn.escape(vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buffer), ":p:h"), " ,") .. ";"
  for _, marker in ipairs({ "go.work", "go.mod" }) do
    local found = vim.fn.findfile(marker, upward)
    if found ~= "" then return vim.fn.fnamemodify(found, ":p:h") end
  end
end

local function on_attach(_, buffer)
  -- From 0.12 on, Neovim keeps lenses fresh itself, and lets a server ask for it.
  if vim.lsp.codelens.enable then return vim.lsp.codelens.enable(true, { bufnr = buffer }) end
  local function refresh()
    vim.api.nvim_buf_call(buffer, function() vim.lsp.codelens.refresh({ bufnr = buffer }) end)
  end
  vim.api.nvim_create_autocmd({ "BufEnter", "CursorHold", "InsertLeave", "BufWritePost" }, {
    group = group, buffer = buffer, callback = refresh,
  })
  refresh()
end

-- Neovim 0.12.2 passes over a server's requests to refresh a buffer once that has been edited.
local function refresh_anew(_, _, context)
  for buffer in pairs(vim.lsp.get_client_by_id(context.client_id).attached_buffers) do
    if vim.lsp.codelens.is_enabled({ bufnr = buffer }) then
      vim.lsp.codelens.enable(false, { bufnr = buffer })
      vim.lsp.codelens.enable(true, { bufnr = buffer })
    end
  end
  return vim.NIL
end

local function settings()
  return vim.tbl_extend("keep", vim.g.testsearch or {}, { lenses = "questions" })
end

-- A file remembers that the offer was made.
local function offer_test_on_save()
  local offered = vim.fn.stdpath("data") .. "/testsearch-offered"
  if settings().testOnSave ~= nil or vim.fn.filereadable(offered) == 1 then return end
  vim.fn.mkdir(vim.fn.stdpath("data"), "p")
  vim.fn.writefile({}, offered)
  vim.schedule(function()
    vim.notify("testsearch can test on each save: set vim.g.testsearch = { testOnSave = true }")
  end)
end

vim.api.nvim_create_autocmd("BufWritePost", { group = group, pattern = "*.go", once = true, callback = offer_test_on_save })

local function attach(buffer, root)
  local config = {
    name = "testsearch", cmd = { "testsearch-lsp" }, root_dir = root, init_options = settings(), on_attach = on_attach,
    handlers = { ["workspace/codeLens/refresh"] = vim.lsp.codelens.enable and refresh_anew },
  }
  if vim.fn.has("nvim-0.10") == 1 then return vim.lsp.start(config, { bufnr = buffer }) end
  if not (clients[root] and vim.lsp.get_client_by_id(clients[root])) then clients[root] = vim.lsp.start_client(config) end
  if clients[root] then vim.lsp.buf_attach_client(buffer, clients[root]) end
end

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "go",
  callback = function(event)
    local root = root_of(event.buf)
    if root and not vim.bo[event.buf].readonly then attach(event.buf, root) end -- A dependency is read-only.
  end,
})

vim.api.nvim_create_user_command("Testsearch", function() vim.lsp.codelens.run() end, { desc = "Run a lens of this line" })
