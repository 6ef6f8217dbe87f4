// Builds the .vsix, with the server for one platform inside.
import { execFileSync, execSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";

const usage = `Usage: node editors/vscode/package.mjs [--target GOOS/GOARCH|none] [--out FILE] [--server FILE] [--version X.Y.Z]
  --target   the platform of the server inside (default: this one); none leaves it out
  --out      where the .vsix goes (default: dist/testsearch-PLATFORM.vsix)
  --server   a testsearch-lsp that is already built for the target
  --version  the extension's version (default: that in package.json)`;

/** VS Code's name for each platform. */
const platforms = new Map([
  ["linux/amd64", "linux-x64"],
  ["linux/arm64", "linux-arm64"],
  ["darwin/amd64", "darwin-x64"],
  ["darwin/arm64", "darwin-arm64"],
  ["windows/amd64", "win32-x64"],
  ["windows/arm64", "win32-arm64"],
]);

const here = import.meta.dirname;
const root = path.join(here, "..", "..");

/**
 * @param {string} problem
 * @returns {never}
 */
function wrongUse(problem) {
  console.error(`${problem}\n${usage}`);
  process.exit(2);
}

function readOptions() {
  const text = /** @type {const} */ ({ type: "string" });
  try {
    return parseArgs({ options: { target: text, out: text, server: text, version: text } }).values;
  } catch (error) {
    return wrongUse(error instanceof Error ? error.message : String(error));
  }
}

/**
 * @param {string} target
 * @param {string} stage
 * @param {string | undefined} built
 */
function addServer(target, stage, built) {
  const [GOOS, GOARCH] = target.split("/");
  const server = path.join(stage, "bin", GOOS === "windows" ? "testsearch-lsp.exe" : "testsearch-lsp");
  if (built !== undefined) {
    cpSync(built, server);
    return;
  }
  execFileSync("go", ["build", "-trimpath", "-ldflags=-s -w", "-o", server, "./cmd/testsearch-lsp"], {
    cwd: root,
    env: { ...process.env, GOOS, GOARCH, CGO_ENABLED: "0" },
    stdio: "inherit",
  });
}

const options = readOptions();
const host = [...platforms].find(([, name]) => name === `${process.platform}-${process.arch}`);
const target = options.target ?? host?.[0] ?? "none";
const platform = platforms.get(target);
if (platform === undefined && target !== "none") {
  wrongUse(`There is no target ${target}: give one of ${[...platforms.keys()].join(", ")}, or none.`);
}
const out = path.resolve(options.out ?? path.join(root, "dist", `testsearch-${platform ?? "universal"}.vsix`));

if (!existsSync(path.join(here, "node_modules"))) {
  execSync("npm ci", { cwd: here, stdio: "inherit" });
}
const { build } = await import("esbuild");
const { createVSIX } = await import("@vscode/vsce");

// Everything is gathered in a folder of its own, so that builds for several platforms can run at once.
const stage = mkdtempSync(path.join(tmpdir(), "testsearch-vsix-"));
try {
  for (const name of ["package.json", "README.md", "media"]) {
    cpSync(path.join(here, name), path.join(stage, name), { recursive: true });
  }
  await build({
    entryPoints: [path.join(here, "src", "extension.ts")],
    outfile: path.join(stage, "extension.js"),
    bundle: true,
    minify: true,
    platform: "node",
    target: "node20",
    external: ["vscode"],
  });
  if (platform !== undefined) {
    addServer(target, stage, options.server);
  }
  writeFileSync(path.join(stage, ".vscodeignore"), ".vscodeignore\n");
  mkdirSync(path.dirname(out), { recursive: true });
  await createVSIX({
    cwd: stage,
    packagePath: out,
    target: platform,
    version: options.version,
    updatePackageJson: false,
    dependencies: false,
    allowMissingRepository: true,
    skipLicense: true,
  });
} finally {
  rmSync(stage, { recursive: true, force: true });
}
