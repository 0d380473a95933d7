// Drives VS Code, as code-server in Chromium, with the packaged extension installed.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { launchBrowser } from './browser.js';
import { EXTENSION, VSCODE } from './places.js';
import { environment, eventually, folder, PATIENCE_MS } from './scratch.js';

const PROGRAM = path.join(VSCODE, 'bin/code-server');

/** @type {string | undefined} */
let extensions;

/** The folder that has the packaged extension. It is installed once, for all hosts. */
function installedExtensions() {
  if (extensions) return extensions;
  extensions = folder('extensions');
  const vsix = fs.readdirSync(EXTENSION).find((name) => name.endsWith('.vsix'));
  const args = ['--user-data-dir', folder('data'), '--extensions-dir', extensions];
  execFileSync(PROGRAM, [...args, '--install-extension', path.join(EXTENSION, vsix)], { env: environment() });
  return extensions;
}

export class Host {
  #child;
  #browser;
  #origin;

  static async start({ asksForTrust = false, settings } = {}) {
    const quiet = JSON.parse(fs.readFileSync(path.join(VSCODE, 'settings.json'), 'utf8'));
    const all = {
      ...quiet,
      'files.autoSave': 'off',
      'files.hotExit': 'off',
      'editor.minimap.enabled': false,
      ...settings,
    };
    const data = folder('data', { 'User/settings.json': JSON.stringify(all) });
    const args = ['--user-data-dir', data, '--extensions-dir', installedExtensions()];
    const env = environment();
    if (!asksForTrust) args.push('--disable-workspace-trust');
    const host = new Host();
    // It leads a process group, which takes in the extension hosts.
    host.#child = spawn(PROGRAM, args, { env, detached: true, stdio: ['ignore', 'pipe', 'ignore'] });
    process.prependListener('exit', () => host.#kill());
    let log = '';
    host.#child.stdout.on('data', (chunk) => (log += chunk));
    host.#browser = await launchBrowser();
    host.#origin = await eventually(() => {
      const match = /listening on (http:\/\/127\.0\.0\.1:\d+)\//.exec(log);
      if (!match) throw new Error(`code-server did not start:\n${log}`);
      return match[1];
    });
    return host;
  }

  /** `place` is `{ folder }`, `{ workspace }`, or `{}` for a window with neither. */
  async open(place, file, viewport = { width: 1280, height: 900 }) {
    const page = await this.#browser.newPage({ viewport });
    page.setDefaultTimeout(PATIENCE_MS);
    const query = new URLSearchParams(Object.keys(place).length > 0 ? place : { ew: 'true' });
    // Without the authority the file opens, but under a URI that test items do not match.
    if (file)
      query.set('payload', JSON.stringify([['openFile', `vscode-remote://${new URL(this.#origin).host}${file}`]]));
    const load = () => page.goto(`${this.#origin}/?${query}`);
    const folders = page.locator('.explorer-folders-view .monaco-list-row');
    // Now and then code-server opens a workspace file with none of its folders, and stays so.
    if (place.workspace) await eventually(() => load().then(() => folders.first().waitFor({ timeout: 20_000 })));
    else await load();
    await page
      .locator(file ? '.editor-instance .view-line' : '.statusbar')
      .first()
      .waitFor();
    return new Window(page);
  }

  /** The ids of the servers that this host has started with these arguments. */
  servers(args = '--stdio') {
    const rows = execFileSync('ps', ['-A', '-o', 'pid=,pgid=,args='], { encoding: 'utf8' }).split('\n');
    const pattern = new RegExp(`^ *(\\d+) +${this.#child.pid} .*jasmine-lsp ${args}`);
    return rows.flatMap((row) => pattern.exec(row)?.[1] ?? []).map(Number);
  }

  async stop() {
    await this.#browser.close();
    this.#kill();
  }

  #kill() {
    if (this.#child.exitCode === null && this.#child.signalCode === null) process.kill(-this.#child.pid, 'SIGKILL');
  }
}

class Window {
  constructor(page) {
    this.page = page;
    this.statusItem = page.locator('.statusbar-item', { hasText: 'Jasmine' });
    this.lenses = page.locator('.codelens-decoration a');
    this.steps = page.locator('[data-uri^="jasmine-steps:"] .view-lines');
    this.debugBar = page.locator('.debug-toolbar');
    this.suggestions = page.locator('.suggest-widget.visible .monaco-list-row');
  }

  async command(title) {
    // The palette does not add a command that is registered while it is open.
    await eventually(async () => {
      await this.press('Escape', 'F1');
      await this.page.locator('.quick-input-box input').fill(`>${title}`, { timeout: 2000 });
      const name = this.page.locator('.quick-input-list .label-name').getByText(title, { exact: true });
      await name.first().click({ timeout: 2000 });
    });
  }

  /** Chooses from the open context menu. It ignores a click that comes just after it opened. */
  async choose(title) {
    await this.page.locator('.monaco-menu .action-label', { hasText: title }).hover();
    await this.press('Enter');
  }

  status(pattern) {
    return this.statusItem.filter({ hasText: pattern }).waitFor();
  }

  /** A row of the Testing view. Its label for screen readers holds its state. */
  row(title, state = '') {
    return this.page.locator(`.test-explorer .monaco-list-row[aria-label^="${title}${state && ` (${state})`}"]`);
  }

  /** Clicks the button that runs a row. It shows only under the pointer, and VS Code may redraw or move the row. */
  async runRow(title) {
    const button = this.row(title).getByRole('button', { name: 'Run Test', exact: true });
    await eventually(async () => {
      await this.page.mouse.move(0, 0);
      await this.row(title).hover({ timeout: 3000 });
      await button.click({ timeout: 5000 });
    });
  }

  async showTests(...expanded) {
    await this.page.locator('.activitybar .codicon-test-view-icon').click();
    for (const title of expanded) await this.expand(title);
  }

  async expand(title) {
    const row = this.row(title).and(this.page.locator('[aria-expanded]'));
    if ((await row.getAttribute('aria-expanded')) === 'false') await row.locator('.monaco-tl-twistie').click();
  }

  line(text) {
    return this.page.locator('.editor-instance .view-line', { hasText: text }).first();
  }

  /** The gutter of a visible editor: the style of each line's bar, by line number, as in `{ 2: 'double dimmed' }`. */
  bars(index = 0) {
    return this.page
      .locator('.editor-instance')
      .nth(index)
      .evaluate((editor) => {
        const top = (element) => element.getBoundingClientRect().top;
        const numbers = new Map([...editor.querySelectorAll('.line-numbers')].map((it) => [top(it), it.textContent]));
        const bars = [...editor.querySelectorAll('.view-overlays [class*="TextEditorDecorationType"]')].map((bar) => {
          const { borderLeftStyle, borderLeftColor } = editor.ownerDocument.defaultView.getComputedStyle(bar);
          return [numbers.get(top(bar)), borderLeftStyle + (borderLeftColor.startsWith('rgba') ? ' dimmed' : '')];
        });
        return Object.fromEntries(bars);
      });
  }

  /** The page of a failure, inside VS Code's two frames and ours. */
  get drawnPage() {
    return this.page.frameLocator('iframe.webview').last().frameLocator('#active-frame').frameLocator('iframe');
  }

  /** Puts the cursor at the end of the line with this text. */
  async goTo(text) {
    // The light bulb of code actions may cover the start of the line.
    await this.line(text).click({ position: { x: 48, y: 8 } });
    await this.page.keyboard.press('End');
  }

  /** Clicks the lens above the line with this text. */
  async clickLens(text, title = '▶ Run') {
    await eventually(async () => {
      const { y } = await this.line(text).boundingBox();
      for (const lens of await this.lenses.filter({ hasText: title }).all()) {
        const box = await lens.boundingBox({ timeout: 2000 });
        if (box && box.y < y && y - box.y < 1.5 * box.height) return lens.click({ timeout: 10_000 });
      }
      throw new Error(`There is no lens above ${text}.`);
    });
  }

  /** Opens a file of the workspace. */
  async openFile(name) {
    await eventually(async () => {
      await this.press('Escape', 'F1');
      await this.page.locator('.quick-input-box input').fill(name, { timeout: 2000 });
      await this.page.locator('.quick-input-list .label-name', { hasText: name }).first().click({ timeout: 3000 });
    });
    await this.page.locator('.tab.active', { hasText: name }).waitFor();
  }

  async setBreakpoint(text) {
    // The key does nothing until extensions have loaded.
    await this.statusItem.waitFor();
    await this.goTo(text);
    await this.press('F9');
    await this.page.locator('.glyph-margin-widgets [class*="codicon-debug-breakpoint"]').first().waitFor();
  }

  /** Waits until the debugger has stopped at the line with this text, in the workspace's own file of this name. */
  async stopsAt(name, text) {
    await eventually(async () => {
      const quickly = { timeout: 2000 };
      await this.page.locator(`.tab.active[data-resource-name="${name}"]`).waitFor(quickly);
      const marked = await this.page.locator('.debug-top-stack-frame-line').first().boundingBox(quickly);
      assert.equal(marked.y, (await this.line(text).boundingBox(quickly)).y);
    });
    await this.page.locator('.glyph-margin-widgets .codicon-debug-breakpoint').first().waitFor();
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  type(text) {
    return this.page.keyboard.type(text);
  }
}
