import * as vscode from "vscode";
import type { Item } from "./protocol";
import { clickOf, iconOf } from "./tree";

const longestLabel = 50;

/** Shows what is next in a module: the step of its search, a finding, a failing test, or where its plan starts. */
export function showStatus(bar: vscode.StatusBarItem, module: Item | undefined): void {
  void vscode.commands.executeCommand("setContext", "testsearch.searching", module?.searching === true);
  const item = module?.status;
  if (item === undefined) {
    bar.hide();
    return;
  }
  const label = item.label.length > longestLabel ? `${item.label.slice(0, longestLabel)}…` : item.label;
  bar.text = `$(${iconOf(item)?.id ?? "search"}) ${label.replaceAll("$(", "\\$(")}`;
  bar.tooltip = `testsearch: ${item.label}\n${item.description ?? ""}`.trim();
  bar.command = clickOf(item) ?? "testsearch.tree.focus";
  bar.show();
}
