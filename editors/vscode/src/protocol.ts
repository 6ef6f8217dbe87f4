// What the server adds to the Language Server Protocol; see internal/lsp/tree.go.
import { type Location, NotificationType0, RequestType } from "vscode-languageclient";

/** The one argument of every server command. */
export interface Target {
  uri?: string;
  block?: string;
  package?: string;
  test?: string;
  /** Of the file at uri, from 1. */
  line?: number;
}

/** What every server command returns. */
export interface Result {
  message: string;
  debug?: DebugSession;
}

/** What it takes to stop a test at a line. */
export interface DebugSession {
  name: string;
  /** The package's folder. */
  program: string;
  args: string[];
  buildFlags: string[];
  breakpoint: Location;
}

/** A row of the tree view, worded by the server. */
export interface Item {
  kind: string;
  label: string;
  description?: string;
  location?: Location;
  target: Target;
  children?: Item[];
  /** Its children are to be asked for with its target. */
  hasSteps?: boolean;
  /** Those children show from the start. */
  open?: boolean;
  /** Of a module: what the status bar says. */
  status?: Item;
  /** Of a module: what to do next, in one sentence. */
  advice?: string;
  /** Of a module: whether a search is under way. */
  searching?: boolean;
}

export const treeRequest = new RequestType<Target, Item[], void>("testsearch/tree");
export const treeChanged = new NotificationType0("testsearch/treeChanged");
