import * as vscode from "vscode";
import { type ClientCapabilities, LanguageClient, RevealOutputChannelOn, type StaticFeature } from "vscode-languageclient/node";
import { debug } from "./debug";
import type { Item, Result, Target } from "./protocol";

/** Tells the server that we want to hear when the tree changes, and that we start debuggers. */
const ownFeatures: StaticFeature = {
  fillClientCapabilities(capabilities: ClientCapabilities) {
    capabilities.experimental = { testsearchTree: true, testsearchDebug: true };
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
        executeCommand: async (command, [argument]: Argument[], next): Promise<unknown> => {
          const result = (await next(command, [targetOf(command, argument, module())])) as Result | undefined;
          if (result?.debug !== undefined) {
            await debug(result.debug, result.message);
          }
          return result;
        },
      },
    },
  );
  client.registerFeature(ownFeatures);
  return client;
}

/** A lens passes a target, a button in the tree its row, the editor's menu its file, and the palette nothing. */
type Argument = Target | Item | vscode.Uri | undefined;

function targetOf(command: string, argument: Argument, module: Item | undefined): Target {
  if (argument !== undefined && !(argument instanceof vscode.Uri)) {
    return "kind" in argument ? argument.target : argument;
  }
  const editor = vscode.window.activeTextEditor;
  if (["testsearch.probe", "testsearch.testLine", "testsearch.debug"].includes(command) && editor?.document.languageId === "go") {
    const [{ uri }, line] = [editor.document, editor.selection.active.line + 1];
    return { uri: uri.toString(), line, block: `${uri.fsPath}:${String(line)}` };
  }
  return module?.target ?? {};
}
