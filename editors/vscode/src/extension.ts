// A thin client: the server words everything, and this shows it.
import * as vscode from "vscode";
import { DidChangeConfigurationNotification, DidSaveTextDocumentNotification, type LanguageClient, State } from "vscode-languageclient/node";
import { newClient } from "./client";
import { locateServer } from "./locate";
import { offerTestOnSave, turnOnTestOnSave } from "./onsave";
import { type Item, type Target, treeChanged, treeRequest } from "./protocol";
import { showStatus } from "./status";
import { Tree } from "./tree";

class Extension {
  readonly output = vscode.window.createOutputChannel("testsearch", { log: true });
  readonly bar = vscode.window.createStatusBarItem("testsearch", vscode.StatusBarAlignment.Left);
  readonly tree = new Tree((step) => this.items(step));
  readonly view = vscode.window.createTreeView("testsearch.tree", { treeDataProvider: this.tree });
  private client: LanguageClient | undefined;
  private turns = Promise.resolve();
  private lastRefresh = 0;

  constructor(private readonly path: string) {
    this.bar.name = "testsearch";
  }

  /** Restarts take turns, since two clients cannot register the same commands. */
  restart(): Promise<void> {
    this.turns = this.turns.then(() => this.stop().then(() => this.start())).catch(explain);
    return this.turns;
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    await client?.dispose().catch(() => undefined); // One that never started has nothing to stop.
  }

  /** The server then asks for the settings. */
  async settingsChanged(): Promise<void> {
    if (this.client?.isRunning()) {
      await this.client.sendNotification(DidChangeConfigurationNotification.type, { settings: null });
    }
  }

  /** The client itself tells only of Go files, and a test may read any. */
  async saved(document: vscode.TextDocument): Promise<void> {
    if (this.client?.isRunning() && document.uri.scheme === "file" && document.languageId !== "go") {
      await this.client.sendNotification(DidSaveTextDocumentNotification.type, { textDocument: { uri: document.uri.toString() } });
    }
  }

  showStatus(): void {
    this.view.message = this.tree.activeModule()?.advice;
    showStatus(this.bar, this.tree.activeModule());
  }

  private async start(): Promise<void> {
    const server = await locateServer(this.path, vscode.workspace.getConfiguration("testsearch").get("serverPath", ""));
    this.client = newClient(server, this.output, () => this.tree.activeModule());
    this.client.onNotification(treeChanged, () => void this.refresh());
    this.client.onDidChangeState(({ newState }) => {
      void vscode.commands.executeCommand("setContext", "testsearch.running", newState === State.Running);
      void this.refresh();
    });
    await this.client.start();
  }

  private async refresh(): Promise<void> {
    const refresh = ++this.lastRefresh;
    const modules = await this.items({});
    if (refresh === this.lastRefresh) {
      this.tree.show(modules);
      this.showStatus();
    }
  }

  private async items(target: Target): Promise<Item[]> {
    if (!this.client?.isRunning()) {
      return [];
    }
    return this.client.sendRequest(treeRequest, target).catch((error: unknown) => {
      this.output.error(String(error));
      return [];
    });
  }
}

function explain(error: unknown): void {
  const message = error instanceof Error ? error.message : String(error);
  void vscode.window.showErrorMessage(`testsearch: ${message}`, "Open Settings", "Try Again").then((choice) => {
    if (choice === "Open Settings") {
      void vscode.commands.executeCommand("workbench.action.openSettings", "testsearch.serverPath");
    } else if (choice === "Try Again") {
      void vscode.commands.executeCommand("testsearch.restart");
    }
  });
}

let extension: Extension | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const active = new Extension(context.extensionPath);
  extension = active;
  context.subscriptions.push(
    active.output,
    active.bar,
    active.view,
    vscode.workspace.onDidSaveTextDocument((document) => {
      void active.saved(document);
      if (document.languageId === "go") {
        void offerTestOnSave(context.globalState);
      }
    }),
    vscode.commands.registerCommand("testsearch.turnOnTestOnSave", turnOnTestOnSave),
    vscode.window.onDidChangeActiveTextEditor(() => {
      active.showStatus();
    }),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("testsearch.serverPath")) {
        void active.restart();
      } else if (change.affectsConfiguration("testsearch")) {
        void active.settingsChanged();
      }
    }),
    vscode.commands.registerCommand("testsearch.restart", () => active.restart()),
    vscode.commands.registerCommand("testsearch.showOutput", () => {
      active.output.show(true);
    }),
  );
  await active.restart();
}

export async function deactivate(): Promise<void> {
  await extension?.stop();
}
