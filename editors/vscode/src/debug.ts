import * as vscode from "vscode";
import type { DebugSession } from "./protocol";

/** Starts the Go extension's debugger on a test. Without one, it shows the command for a terminal. */
export async function debug(session: DebugSession, command: string): Promise<void> {
  if (!vscode.extensions.all.some(debugsGo)) {
    void vscode.window.showInformationMessage(`Install the Go extension to debug with one click. ${command.replaceAll("](", "] (")}`);
    return;
  }
  const [file, program] = [vscode.Uri.parse(session.breakpoint.uri), vscode.Uri.parse(session.program)];
  const { line } = session.breakpoint.range.start;
  const isThere = (known: vscode.Breakpoint): boolean =>
    known instanceof vscode.SourceBreakpoint && known.location.uri.fsPath === file.fsPath && known.location.range.start.line === line;
  if (!vscode.debug.breakpoints.some(isThere)) {
    vscode.debug.addBreakpoints([new vscode.SourceBreakpoint(new vscode.Location(file, new vscode.Position(line, 0)))]);
  }
  await vscode.debug.startDebugging(vscode.workspace.getWorkspaceFolder(program), {
    type: "go",
    request: "launch",
    mode: "test",
    name: session.name.replaceAll("${", "$ {"),
    program: program.fsPath,
    args: session.args,
    buildFlags: session.buildFlags,
  });
}

function debugsGo(extension: vscode.Extension<unknown>): boolean {
  const manifest = extension.packageJSON as { contributes?: { debuggers?: { type?: string }[] } };
  return manifest.contributes?.debuggers?.some(({ type }) => type === "go") === true;
}
