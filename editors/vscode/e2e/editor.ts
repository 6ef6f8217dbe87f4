// Real VS Code, served by code-server on the loopback address and driven through Chromium.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import path from "node:path";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";

const patience = 100_000;
const entry = path.resolve("node_modules/code-server/out/node/entry.js");

const quietSettings = {
  "telemetry.telemetryLevel": "off",
  "update.mode": "none",
  "chat.disableAIFeatures": true,
  "extensions.autoUpdate": false,
  "extensions.autoCheckUpdates": false,
  "extensions.ignoreRecommendations": true,
  "workbench.enableExperiments": false,
  "workbench.startupEditor": "none",
  "workbench.welcomePage.walkthroughs.openOnInstall": false,
  "workbench.colorTheme": "Default Light Modern",
  "security.workspace.trust.startupPrompt": "never",
  "breadcrumbs.enabled": false,
  "editor.minimap.enabled": false,
  "editor.stickyScroll.enabled": false,
  "files.autoSave": "off",
  "git.enabled": false,
};

/** Returns what editors_test.go has prepared. */
export function given(name: string): string {
  const value = process.env[`E2E_${name}`];
  if (value === undefined) {
    throw new Error(`E2E_${name} is not set: run this through "go test ./editors"`);
  }
  return value;
}

export interface Setup {
  vsix: string;
  trusted: boolean;
  env?: Record<string, string>;
}

export class Editor {
  private constructor(
    readonly page: Page,
    private readonly browser: Browser,
    private readonly server: ChildProcess,
  ) {}

  /** Installs an extension in a fresh profile, and opens the example at cart/price.go. */
  static async start({ vsix, trusted, env }: Setup): Promise<Editor> {
    const home = mkdtempSync(path.join(given("SCRATCH"), "home"));
    mkdirSync(path.join(home, "data", "User"), { recursive: true });
    writeFileSync(path.join(home, "data", "User", "settings.json"), JSON.stringify(quietSettings));
    const profile = [entry, "--user-data-dir", path.join(home, "data"), "--extensions-dir", path.join(home, "extensions")];
    const GOCACHE = execFileSync("go", ["env", "GOCACHE"]).toString().trim();
    // Without VSCODE_CLI it takes PATH from a login shell, and Debian's has no go on it.
    const options = { env: { ...process.env, HOME: home, GOCACHE, EXTENSIONS_GALLERY: "{}", VSCODE_CLI: "1", ...env } };
    execFileSync(process.execPath, [...profile, "--install-extension", vsix], options);

    const flags = ["--bind-addr", "127.0.0.1:0", "--auth", "none", "--disable-telemetry", "--disable-update-check", "--disable-proxy"];
    const server = spawn(process.execPath, [...profile, ...flags, ...(trusted ? ["--disable-workspace-trust"] : [])], options);
    server.stderr.resume();
    const address = await new Promise<string>((resolve, reject) => {
      let log = "";
      server.on("exit", () => {
        reject(new Error(`code-server ended:\n${log}`));
      });
      server.stdout.on("data", (chunk: Buffer) => {
        log += chunk.toString();
        const listening = /listening on (http:\/\/127\.0\.0\.1:\d+)\//.exec(log)?.[1];
        if (listening !== undefined) {
          resolve(listening);
        }
      });
    });

    const browser = await chromium.launch({
      executablePath: given("CHROMIUM"),
      args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    });
    const page = await browser.newPage({ viewport: { width: 1180, height: 720 } });
    page.setDefaultTimeout(patience);
    const payload = JSON.stringify([["openFile", `vscode-remote://${new URL(address).host}${given("SHOP")}/cart/price.go`]]);
    await page.goto(`${address}/?${new URLSearchParams({ folder: given("SHOP"), payload }).toString()}`);
    return new Editor(page, browser, server);
  }

  async close(): Promise<void> {
    await this.browser.close();
    this.server.kill();
  }

  lens(title: string | RegExp): Locator {
    return this.page.locator(".codelens-decoration a:visible", { hasText: title }).first();
  }

  message(text: string | RegExp): Locator {
    return this.page.locator(".notification-toast", { hasText: text }).first();
  }

  row(text: string | RegExp): Locator {
    return this.page.locator(".sidebar .monaco-list-row", { hasText: text }).first();
  }

  line(text: string): Locator {
    return this.page.locator(".editor-instance .view-line", { hasText: text }).first();
  }

  status(text: string | RegExp): Locator {
    return this.page.locator(".statusbar-item[id*='testsearch']", { hasText: text });
  }

  activeTab(name: string): Locator {
    return this.page.locator(".tab.active", { hasText: name });
  }

  /** Waits for a message, and then clears them all, since they cover the editor. */
  async read(text: string | RegExp): Promise<void> {
    await this.message(text).waitFor();
    await this.command("Notifications: Clear All Notifications");
  }

  async command(title: string): Promise<void> {
    await this.page.keyboard.press("F1");
    await this.page.locator(".quick-input-box input").fill(`>${title}`);
    await this.page.locator(".quick-input-list .monaco-list-row.focused", { hasText: title }).waitFor();
    await this.page.keyboard.press("Enter");
  }
}
