import * as vscode from "vscode";
import { type ClientCapabilities, LanguageClient, RevealOutputChannelOn, type StaticFeature } from "vscode-languageclient/node";
import type { Item, Target } from "./protocol";

/** Tells the server that we want to hear when the tree changes. */
const treeFeature: StaticFeature = {
  fillClientCapabilities(capabilities: ClientCapabilities) {
    capabilities.experimental = { testsearchTree: true };
  },
  initialize: () => undefined,
  getState: () => ({ kind: "static" }),
  clear: () => undefined,
};

/** Makes a client for the server at a path. It registers the server's commands itself. */
export function newClient(server: string, output: vscode.LogOutputChannel, module: () => Item | undefined): LanguageClient {
  const client = new LanguageClient(
    "testsearch",
    { command: server },
    {
      documentSelector: [{ scheme: "file", language: "go" }],
      initializationOptions: () => vscode.workspace.getConfiguration().get("testsearch"),
      outputChannel: output,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      middleware: {
        executeCommand: (command, [argument]: (Item | Target | undefined)[], next): unknown =>
          next(command, [targetOf(command, argument, module())]),
      },
    },
  );
  client.registerFeature(treeFeature);
  return client;
}

/** A lens passes a target, a button in the tree its row, and the palette nothing. */
function targetOf(command: string, argument: Item | Target | undefined, module: Item | undefined): Target {
  if (argument !== undefined) {
    return "kind" in argument ? argument.target : argument;
  }
  const editor = vscode.window.activeTextEditor;
  if (command === "testsearch.probe" && editor?.document.languageId === "go") {
    const { uri } = editor.document;
    return { uri: uri.toString(), block: `${uri.fsPath}:${String(editor.selection.active.line + 1)}` };
  }
  return module?.target ?? {};
}
