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

local function scenario()
  vim.cmd("edit cart/price.go")
  click("package cart", "^Record", "^Recorded .* Failing: TestShipping")
  click("func discount", "^Step %d+: 1 test, [%d.]+ m?s$", "^discount: 1 passed")
  await_lens("func discount", "1 passed$")

  vim.fn.append(1, { "", "// é😀" })
  await_lens("func discount", "^Step")
  vim.cmd("undo")

  vim.cmd("edit cart/price_test.go")
  click("func TestShipping", "^Search step by step", "^Next: ")
  click("func TestShipping", "^End search", "ended")
  click("func TestShipping", "^Find the cause", "^Proven: shipping broke TestShipping")

  vim.cmd("edit cart/price.go")
  await("the diagnostic", function() return #vim.diagnostic.get(0) == 1 end)
  local fault, diagnostic = line_of("sum > freeShippingFrom"), vim.diagnostic.get(0)[1]
  assert(diagnostic.lnum < fault and fault <= diagnostic.end_lnum + 1, vim.inspect(diagnostic))

  vim.fn.cursor(fault, 2)
  will_pick("^Put back")
  vim.lsp.buf.code_action()
  await("the fix", function() return vim.fn.getline(fault):find("sum >= freeShippingFrom") and #vim.diagnostic.get(0) == 0 end)
  vim.cmd("write")
  click("func shipping", "^Step", "^shipping: %d+ passed in")
  assert(#deprecated == 0, deprecated[1])
end

-- Neovim would exit 0 on an error.
local ok, err = pcall(scenario)
if not ok then
  io.stderr:write("\n" .. tostring(err) .. "\n" .. vim.inspect(lenses()) .. "\n")
  vim.cmd("cquit")
end
