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
  "go.toolsManagement.checkForUpdates": "off",
  "go.survey.prompt": false,
  "go.showWelcome": false,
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
  /** By default the example, at cart/price.go. */
  open?: { folder: string; file: string };
  settings?: Record<string, unknown>;
  /** The .vsix of another extension. */
  beside?: string;
}

export class Editor {
  private constructor(
    readonly page: Page,
    private readonly browser: Browser,
    private readonly server: ChildProcess,
  ) {}

  /** Installs an extension in a fresh profile, and opens a file. */
  static async start({ vsix, trusted, env, open, settings, beside }: Setup): Promise<Editor> {
    const { folder, file } = open ?? { folder: given("SHOP"), file: "cart/price.go" };
    const home = mkdtempSync(path.join(given("SCRATCH"), "home"));
    mkdirSync(path.join(home, "data", "User"), { recursive: true });
    writeFileSync(path.join(home, "data", "User", "settings.json"), JSON.stringify({ ...quietSettings, ...settings }));
    const profile = [entry, "--user-data-dir", path.join(home, "data"), "--extensions-dir", path.join(home, "extensions")];
    const GOCACHE = execFileSync("go", ["env", "GOCACHE"]).toString().trim();
    // Without VSCODE_CLI it takes PATH from a login shell, and Debian's has no go on it.
    const options = { env: { ...process.env, HOME: home, GOCACHE, EXTENSIONS_GALLERY: "{}", VSCODE_CLI: "1", ...env } };
    const extensions = beside === undefined ? [vsix] : [vsix, beside];
    execFileSync(process.execPath, [...profile, ...extensions.flatMap((each) => ["--install-extension", each])], options);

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
    const payload = JSON.stringify([["openFile", `vscode-remote://${new URL(address).host}${folder}/${file}`]]);
    await page.goto(`${address}/?${new URLSearchParams({ folder, payload }).toString()}`);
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

  async openView(): Promise<void> {
    await this.page.locator(".activitybar .action-label[aria-label^='testsearch']").click();
  }

  squiggle(): Locator {
    return this.page.locator(".squiggly-error").first();
  }

  async save(): Promise<void> {
    await this.page.keyboard.press("ControlOrMeta+s");
    await this.page.locator(".tab.active.dirty").waitFor({ state: "detached" });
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
