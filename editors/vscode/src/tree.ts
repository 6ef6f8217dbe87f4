import * as vscode from "vscode";
import type { Item, Target } from "./protocol";

const red = new vscode.ThemeColor("testing.iconFailed");

const icons: Partial<Record<string, vscode.ThemeIcon>> = {
  module: new vscode.ThemeIcon("package"),
  busy: new vscode.ThemeIcon("loading~spin"),
  problem: new vscode.ThemeIcon("warning"),
  record: new vscode.ThemeIcon("record"),
  step: new vscode.ThemeIcon("beaker"),
  failing: new vscode.ThemeIcon("error", red),
  proven: new vscode.ThemeIcon("bug", red),
  green: new vscode.ThemeIcon("pass"),
  block: new vscode.ThemeIcon("code"),
  finding: new vscode.ThemeIcon("question"),
  suspect: new vscode.ThemeIcon("eye"),
  opener: new vscode.ThemeIcon("arrow-right"),
  next: new vscode.ThemeIcon("arrow-right"),
  question: new vscode.ThemeIcon("question"),
  taken: new vscode.ThemeIcon("check"),
};

export function iconOf(item: Item): vscode.ThemeIcon | undefined {
  return icons[item.kind];
}

/** What a click on an item does: it goes to the block. */
export function clickOf(item: Item): vscode.Command | undefined {
  if (item.kind === "record") {
    return { title: item.label, command: "testsearch.record", arguments: [item.target] };
  }
  if (item.location === undefined) {
    return undefined;
  }
  const { line, character } = item.location.range.start;
  const options: vscode.TextDocumentShowOptions = { selection: new vscode.Range(line, character, line, character) };
  return { title: "Go to the Block", command: "vscode.open", arguments: [vscode.Uri.parse(item.location.uri), options] };
}

/** The view of each module's findings, search and plan. */
export class Tree implements vscode.TreeDataProvider<Item> {
  private modules: Item[] = [];
  private readonly changed = new vscode.EventEmitter<undefined>();
  readonly onDidChangeTreeData = this.changed.event;

  constructor(private readonly stepsAfter: (step: Target) => Promise<Item[]>) {}

  show(modules: Item[]): void {
    this.modules = modules;
    this.changed.fire(undefined);
  }

  /** The module of the active file, or else the first. */
  activeModule(): Item | undefined {
    const file = vscode.window.activeTextEditor?.document.uri.path ?? "";
    const root = (module: Item) => vscode.Uri.parse(module.target.uri ?? "").path;
    const around = this.modules.filter((module) => file.toLowerCase().startsWith(`${root(module).toLowerCase()}/`));
    return around.at(-1) ?? this.modules[0]; // They are sorted by root, so the last is the innermost.
  }

  getChildren(item?: Item): vscode.ProviderResult<Item[]> {
    if (item === undefined) {
      return this.modules.length === 1 ? this.modules[0]?.children : this.modules;
    }
    return item.hasSteps ? this.stepsAfter(item.target) : item.children;
  }

  getTreeItem(item: Item): vscode.TreeItem {
    const row = new vscode.TreeItem(item.label);
    if (item.children !== undefined || (item.hasSteps && item.open)) {
      row.collapsibleState = vscode.TreeItemCollapsibleState.Expanded;
    } else if (item.hasSteps) {
      row.collapsibleState = vscode.TreeItemCollapsibleState.Collapsed;
    }
    row.description = item.description;
    row.tooltip = [item.label, item.description].join("\n").trim();
    row.iconPath = iconOf(item);
    row.command = clickOf(item);
    row.contextValue = item.kind;
    return row;
  }
}
