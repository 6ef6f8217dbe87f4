import { execFile } from "node:child_process";
import { access, chmod, constants, stat } from "node:fs/promises";
import { homedir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";

const serverName = process.platform === "win32" ? "testsearch-lsp.exe" : "testsearch-lsp";

/** Returns the server in the extension, else that of the setting, PATH or GOBIN. The error says how to get one. */
export async function locateServer(extensionPath: string, setting: string): Promise<string> {
  const packed = path.join(extensionPath, "bin", serverName);
  await chmod(packed, 0o755).catch(() => undefined); // A .vsix that was built on Windows has no modes.
  if (await isExecutable(packed)) {
    return packed;
  }
  if (setting !== "") {
    const named = setting.replace(/^~(?=[\\/])/, () => homedir());
    if (path.isAbsolute(named) && (await isExecutable(named))) {
      return named;
    }
    throw new Error(`${setting} is not a program: set testsearch.serverPath to the full path of ${serverName}, or clear it.`);
  }
  const found = (await firstIn((process.env.PATH ?? "").split(path.delimiter))) ?? (await firstIn(await goBins()));
  if (found === undefined) {
    throw new Error(
      `${serverName} was not found. Run "go install ./cmd/testsearch-lsp" in a checkout of testsearch, or set testsearch.serverPath.`,
    );
  }
  return found;
}

async function firstIn(folders: string[]): Promise<string | undefined> {
  // A relative folder would be looked up in the workspace.
  for (const folder of folders.filter((f) => path.isAbsolute(f))) {
    if (await isExecutable(path.join(folder, serverName))) {
      return path.join(folder, serverName);
    }
  }
  return undefined;
}

/** The folders that go install writes to. */
async function goBins(): Promise<string[]> {
  try {
    const { stdout } = await promisify(execFile)("go", ["env", "GOBIN", "GOPATH"], { cwd: homedir() });
    const [gobin = "", gopath = ""] = stdout.split(/\r?\n/);
    return [gobin, ...gopath.split(path.delimiter).map((folder) => path.join(folder, "bin"))];
  } catch {
    return [];
  }
}

async function isExecutable(file: string): Promise<boolean> {
  try {
    await access(file, constants.X_OK);
    return (await stat(file)).isFile();
  } catch {
    return false;
  }
}
