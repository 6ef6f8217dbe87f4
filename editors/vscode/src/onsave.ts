import * as vscode from "vscode";

const setting = "testOnSave";

/** Turns the setting on for this workspace only, since another's tests may not be safe to run unasked. */
export async function turnOnTestOnSave(): Promise<void> {
  await vscode.workspace.getConfiguration("testsearch").update(setting, true, vscode.ConfigurationTarget.Workspace);
}

/** Offers the setting once, unless the user has set it either way. */
export async function offerTestOnSave(memory: vscode.Memento): Promise<void> {
  const given = vscode.workspace.getConfiguration("testsearch").inspect<boolean>(setting);
  if (memory.get("offeredTestOnSave") === true || (given?.workspaceValue ?? given?.globalValue) !== undefined) {
    return;
  }
  await memory.update("offeredTestOnSave", true);
  const offer = "testsearch can run the tests that an edit could affect on each save, and mark the line that broke one.";
  if ((await vscode.window.showInformationMessage(offer, "Turn On in This Workspace", "No")) === "Turn On in This Workspace") {
    await turnOnTestOnSave();
  }
}
