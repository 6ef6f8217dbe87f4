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

async function picture(editor: Editor, state: string): Promise<void> {
  if (process.env.TESTSEARCH_SCREENSHOTS !== undefined) {
    await editor.page.screenshot({ path: path.join(process.env.TESTSEARCH_SCREENSHOTS, `${state}.png`) });
  }
}

async function recordAndProbe(editor: Editor): Promise<void> {
  await editor.lens("Run the tests, to learn").waitFor();
  await picture(editor, "1-new");
  await editor.command("testsearch: Record the Tests");
  await editor.read(/Recorded \d+ tests.*Failing: TestShipping/);
  await editor.lens(/^▶ Step 1 of \d+ for TestShipping/).waitFor();
  await picture(editor, "2-red");

  await editor.command("testsearch: Show Test Output");
  await editor.page.locator(".panel .view-line", { hasText: "TestShipping" }).first().waitFor();
  await editor.command("View: Toggle Panel Visibility");
}

async function goToTheFailingTest(editor: Editor): Promise<void> {
  await editor.row(/^Where to look/).waitFor();
  await editor.row(/^TestShipping/).click({ position: { x: 60, y: 10 } });
  await editor.activeTab("price_test.go").waitFor();
}

async function answerAQuestion(editor: Editor): Promise<void> {
  await editor.lens("Search step by step").click();
  await editor.read(/\? \d+ suspects? .*left/);
  await editor.lens(/^No$/).waitFor();
  await picture(editor, "3-question");
  await editor.lens(/^No$/).click();
  await editor.row(/^Step 2/).waitFor();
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
  await editor.command("Show or Focus Hover");
  await page.locator(".monaco-hover", { hasText: "go test shop/cart" }).waitFor();
  await picture(editor, "readme");
  await page.keyboard.press("Escape");
  await editor.lens("Debug from here").click();
  await editor.read(/Install the Go extension.*dlv test shop\/cart/);

  await editor.command("Quick Fix...");
  await page.locator(".action-widget .monaco-list-row.focused", { hasText: "Put back the change" }).waitFor();
  await page.keyboard.press("Enter");
  await editor.line("sum >= freeShippingFrom").waitFor();
  await editor.squiggle().waitFor({ state: "detached" });
  await editor.save();
  await editor.message("on each save").getByRole("button", { name: "Turn On" }).click();
  await editor.command("testsearch: Test Your Edits");
  await editor.read(/^ok: /);
  await editor.status("No test is failing").waitFor();
}

await test("from a red test to its fix, by clicking", () =>
  inEditor({ vsix: given("VSIX"), trusted: true }, async (editor) => {
    await editor.openView();
    await recordAndProbe(editor);
    await goToTheFailingTest(editor);
    await answerAQuestion(editor);
    await goToTheFailingTest(editor);
    await findAndFixTheCause(editor);
    await editor.command("testsearch: Run the Tests of This Line");
    await editor.read(/price\.go:\d+: \d+ passed in/);
  }));

async function debugFromHere(editor: Editor): Promise<void> {
  await editor.lens("Debug from here").click();
  await editor.page.locator(".debug-top-stack-frame-line").waitFor({ state: "attached" });
  await picture(editor, "7-debugging");
  await editor.page.keyboard.press("Shift+F5");
  await editor.page.locator(".debug-top-stack-frame-line").waitFor({ state: "detached" });
  await editor.command("View: Toggle Panel Visibility");
  await editor.openView();
}

await test("a save marks the line that broke a test, in a real module", () => {
  const beside = process.env.TESTSEARCH_GO_EXTENSION;
  const open = { folder: given("PFLAG"), file: "count.go" };
  return inEditor({ vsix: given("VSIX"), trusted: true, open, settings: { "testsearch.testOnSave": true }, beside }, async (editor) => {
    const { page } = editor;
    await editor.openView();
    await editor.lens("Run the tests, to learn").click();
    await editor.read(/^ok: /);
    await editor.lens("Show the order").waitFor();
    await picture(editor, "4-green");
    await editor.lens("Show the order").click();
    await editor.lens(/^Step \d+: \d+ tests?/).waitFor();
    await editor.lens("Hide the order").click();
    await editor.lens("Show the order").waitFor();

    await editor.line("countValue(*i + 1)").click();
    await page.keyboard.press("End");
    await page.keyboard.insertText(" + 1");
    await editor.lens("Not saved yet").waitFor();
    await picture(editor, "5-edited");
    await editor.save();
    await editor.lens("Put back the change").waitFor();
    await editor.squiggle().waitFor({ state: "attached" });
    const [line, squiggle] = [await editor.line("1) + 1").boundingBox(), await editor.squiggle().boundingBox()];
    assert.equal(squiggle?.y, line?.y);
    await editor.command("Notifications: Clear All Notifications");
    await editor.command("Show or Focus Hover");
    await page.locator(".monaco-hover", { hasText: /Proven.*TestCount/s }).filter({ hasText: "go test github.com" }).waitFor();
    await picture(editor, "6-proven");
    await page.keyboard.press("Escape");
    if (beside !== undefined) {
      await debugFromHere(editor);
    }

    await editor.lens("Put back the change").click();
    await editor.read("Put the change back");
    await editor.save();
    await editor.status("No test is failing").waitFor();
    await editor.squiggle().waitFor({ state: "detached" });
    await picture(editor, "8-mended");
  });
});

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
    await editor.status(/Record|No test is failing/).waitFor();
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
