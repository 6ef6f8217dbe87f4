import assert from "node:assert/strict";
import { cpSync, existsSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { test } from "node:test";
import { Editor, given, type Setup } from "./editor";

async function inEditor(setup: Setup, scenario: (editor: Editor) => Promise<void>): Promise<void> {
  const editor = await Editor.start(setup);
  try {
    await scenario(editor);
  } catch (error) {
    const picture = path.join(tmpdir(), "testsearch-e2e-failure.png");
    await editor.page.screenshot({ path: picture });
    throw new Error(`${String(error)}\nThe screen is in ${picture}`, { cause: error });
  } finally {
    await editor.close();
  }
}

async function recordAndProbe(editor: Editor): Promise<void> {
  await editor.lens("Record the tests").click();
  await editor.read(/Recorded \d+ tests.*Failing: TestShipping/);
  await editor.lens(/^Step \d+: \d tests?, [\d.]+ m?s$/).click();
  await editor.read(/Total: \d passed/);
  await editor.lens(/✓ \d passed/).waitFor();

  await editor.command("testsearch: Show Test Output");
  await editor.page.locator(".panel .view-line", { hasText: "Total: ok" }).first().waitFor();
  await editor.command("View: Toggle Panel Visibility");
}

async function goToTheFailingTest(editor: Editor): Promise<void> {
  await editor.row(/^TestShipping/).click({ position: { x: 60, y: 10 } });
  await editor.activeTab("price_test.go").waitFor();
}

async function takeAStepOfTheSearch(editor: Editor): Promise<void> {
  await editor.lens("Search step by step").click();
  await editor.read(/Next: /);
  await editor.status("Next: ").click();
  await editor.lens(/^Run 1 failing test/).click();
  await editor.read("TestShipping failed");
  await editor.row(/^Step 1.*TestShipping failed/).waitFor();
  await editor.lens(/^Here$/).click();
  await editor.read("Your answers lead to");
  await editor.lens(/^Undo$/).click();
  await editor.read("Undid");
  await editor.command("testsearch: End the Search");
  await editor.read("The search has ended");
}

async function findAndFixTheCause(editor: Editor): Promise<void> {
  const { page } = editor;
  await editor.lens(/^Find the cause$/).click();
  await editor.read("Proven: shipping broke TestShipping");
  await editor.activeTab("price.go").waitFor();
  await editor.status("shipping broke TestShipping").waitFor();
  await editor.lens("Put back the change").waitFor();

  const squiggle = page.locator(".squiggly-error").first();
  await squiggle.waitFor({ state: "attached" });
  await editor.command("Go to Next Problem (Error, Warning, Info)");
  await page.locator(".marker-widget", { hasText: /Proven.*price_test\.go.*TestShipping fails/s }).waitFor();
  if (process.env.TESTSEARCH_SCREENSHOT !== undefined) {
    await page.screenshot({ path: process.env.TESTSEARCH_SCREENSHOT });
  }
  await page.keyboard.press("Escape");

  await editor.command("Quick Fix...");
  await page.locator(".action-widget .monaco-list-row.focused", { hasText: "Put back the change" }).waitFor();
  await page.keyboard.press("Enter");
  await editor.line("sum >= freeShippingFrom").waitFor();
  await squiggle.waitFor({ state: "detached" });

  await page.keyboard.press("ControlOrMeta+z");
  await editor.line("sum > freeShippingFrom").waitFor();
  await editor.lens("Put back the change").click();
  await editor.read("Put the change back");
  await page.keyboard.press("ControlOrMeta+s");
  await page.locator(".tab.active.dirty").waitFor({ state: "detached" });
  await editor.command("testsearch: Run the Probe at the Cursor");
  await editor.read(/shipping.*: \d passed in/);
}

await test("from a red test to its fix, by clicking", () =>
  inEditor({ vsix: given("VSIX"), trusted: true }, async (editor) => {
    await editor.page.locator(".activitybar .action-label[aria-label='testsearch']").click();
    await recordAndProbe(editor);
    await goToTheFailingTest(editor);
    await takeAStepOfTheSearch(editor);
    await goToTheFailingTest(editor);
    await findAndFixTheCause(editor);
  }));

await test("off until trusted, and then says how to get a server", () => {
  const gobin = path.join(given("SCRATCH"), "gobin");
  const withoutServer = (process.env.PATH ?? "").split(path.delimiter).filter((folder) => !existsSync(path.join(folder, "testsearch-lsp")));
  const env = { GOBIN: gobin, GOPATH: gobin, PATH: withoutServer.join(path.delimiter) };
  return inEditor({ vsix: given("BARE_VSIX"), trusted: false, env }, async (editor) => {
    const { page } = editor;
    const view = page.locator(".activitybar .action-label[aria-label='testsearch']");
    await editor.line("package cart").waitFor();
    await page.locator(".statusbar-item", { hasText: "Restricted Mode" }).click();
    const trust = page.getByRole("button", { name: /^Trust/ }).first();
    await trust.waitFor();
    assert.equal(await view.count(), 0);
    await trust.click();
    await view.waitFor();

    const complaint = editor.message(/was not found.*go install/);
    await complaint.waitFor();
    cpSync(given("SERVER"), path.join(gobin, "testsearch-lsp"));
    await complaint.getByRole("button", { name: "Try Again" }).click();
    await editor.status(/Step|Record|Test/).waitFor();
    await editor.command("Preferences: Open User Settings (JSON)");
    await editor.activeTab("settings.json").waitFor();
    await editor.line("telemetry").click();
    await page.keyboard.press("ControlOrMeta+Home");
    await page.keyboard.press("ArrowRight");
    await page.keyboard.insertText('"testsearch.testFlags":["-run=x"],');
    await page.keyboard.press("ControlOrMeta+s");
    await editor.message("cannot pass -run").waitFor();
  });
});
