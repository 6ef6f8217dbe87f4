-- Goes from a red test to its fix in the example, with testsearch.lua loaded.
-- editors_test.go runs it.

local function await(what, holds)
  assert(vim.wait(180000, holds, 50), "waited in vain for " .. what)
end

local function line_of(text)
  return vim.fn.search("\\V" .. text, "wcn")
end

-- Some releases warn of a deprecated function only later, so this notes every call.
local deprecated = {}
vim.deprecate = function(name) table.insert(deprecated, debug.traceback(name)) end

local function lenses()
  if not vim.lsp.codelens.enable then return vim.lsp.codelens.get(0) end
  return vim.tbl_map(function(found) return found.lens end, vim.lsp.codelens.get({ bufnr = 0 }))
end

local function has_lens(text, title)
  vim.cmd("doautocmd CursorHold")
  for _, lens in ipairs(lenses()) do
    if lens.range.start.line == line_of(text) - 1 and lens.command.title:find(title) then return true end
  end
  return false
end

local function await_lens(text, title)
  await("the lens " .. title .. " at " .. text, function() return has_lens(text, title) end)
end

local shown = {}
local show = vim.lsp.handlers["window/showMessage"]
vim.lsp.handlers["window/showMessage"] = function(err, params, ...)
  table.insert(shown, params.message)
  return show(err, params, ...)
end

-- Answers the next menu as a user would.
local function will_pick(title)
  vim.ui.select = function(items, options, choose)
    for _, item in ipairs(items) do
      if options.format_item(item):find(title) then return choose(item) end
    end
    error("the menu has no " .. title)
  end
end

local function click(text, title, result)
  await_lens(text, title)
  vim.fn.cursor(line_of(text), 1)
  will_pick(title)
  shown = {}
  vim.cmd("Testsearch")
  await("a message", function() return #shown > 0 end)
  assert(shown[1]:find(result), shown[1])
end

local function await_diagnostics(count)
  await(count .. " diagnostics", function() return #vim.diagnostic.get() == count end)
end

local function scenario()
  vim.g.testsearch = { testOnSave = true }
  vim.cmd("edit cart/price.go")
  await_lens("package cart", "^Run the tests")
  vim.cmd("write")
  await_diagnostics(2)
  local fault, diagnostic = line_of("sum > freeShippingFrom"), vim.diagnostic.get(0)[1]
  assert(diagnostic.lnum == fault - 1 and diagnostic.message:find("^Proven: shipping broke"), vim.inspect(diagnostic))

  vim.fn.cursor(fault, 2)
  will_pick("^Put back")
  vim.lsp.buf.code_action()
  await("the fix", function() return vim.fn.getline(fault):find("sum >= freeShippingFrom") end)
  await_lens("func shipping", "^Not saved yet")
  vim.cmd("write")
  await_diagnostics(0)
  await_lens("package cart", "Show the order$")

  shown = {}
  will_pick("^Run the %d+ tests? of this line")
  vim.lsp.buf.code_action()
  await("a message", function() return #shown > 0 end)
  assert(shown[1]:find("passed in"), shown[1])

  vim.fn.writefile({
    "package cart", 'import "testing"', "func TestNew(t *testing.T) {", "if shipping(1) != 0 { t.Fail() }", "}",
  }, "cart/new_test.go")
  vim.cmd("edit cart/new_test.go | write")
  click("func TestNew", "^Search step by step", "%? %d+ suspects?.* left")
  vim.cmd("edit cart/price.go")
  await("a question", function() return has_lens("func shipping", "^No$") end)
  click("func shipping", "^End search", "ended")
  assert(#deprecated == 0, deprecated[1])
end

-- Neovim would exit 0 on an error.
local ok, err = pcall(scenario)
if not ok then
  io.stderr:write("\n" .. tostring(err) .. "\n" .. vim.inspect(lenses()) .. "\n")
  vim.cmd("cquit")
end
