// Takes the pictures in docs/images in the real editors, and draws the icon: all, or those that the arguments name.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { neovimReleases } from './support/neovim-releases.js';
import { EXTENSION, REPOSITORY } from './support/places.js';
import { prepare } from './support/prepare.js';
import { brokenCart, CART_SPEC, eventually, tip, TIP_SPEC } from './support/scratch.js';

await prepare();
// These need the packages that were just installed.
const { launchBrowser } = await import('./support/browser.js');
const { Neovim } = await import('./support/neovim.js');
const { Host } = await import('./support/vscode.js');

const LOOK = { 'workbench.colorTheme': 'Dark Modern', 'workbench.hover.delay': 60_000 };
const picture = (name) => ({ path: path.join(REPOSITORY, 'docs/images', name) });

async function vscode() {
  const host = await Host.start({ settings: LOOK });
  const root = brokenCart();
  const window = await host.open({ folder: root }, path.join(root, CART_SPEC), { width: 1360, height: 820 });
  await window.lenses.filter({ hasText: 'Run file' }).click();
  await window.status(/1 failed/);
  await window.lenses.filter({ hasText: 'Run failed' }).waitFor();
  await window.showTests('cart', CART_SPEC, 'Cart', 'total', 'takes off');
  await window.page.locator('.test-error-content-widget').click();
  await window.page.locator('.zone-widget .editor.modified .char-insert').first().waitFor();
  await window.page.screenshot(picture('vscode.png'));
  await host.stop();
}

async function run() {
  const host = await Host.start({ settings: LOOK });
  const root = brokenCart({ [CART_SPEC]: fs.readFileSync(path.join(REPOSITORY, 'examples/cart', CART_SPEC)) });
  const window = await host.open({ folder: root }, path.join(root, CART_SPEC), { width: 1180, height: 640 });
  await window.lenses.filter({ hasText: 'Run file' }).click();
  await window.status(/6 passed/);
  await window.lenses.filter({ hasText: 'Stop' }).waitFor({ state: 'detached' });
  await window.showTests('cart', CART_SPEC, 'Cart', 'total');
  await window.page.screenshot(picture('run.png'));
  await host.stop();
}

/** The cart, in which a discount is added, with its spec file run. */
async function overcharged(host, viewport, edit = (source) => source) {
  const read = (file) => fs.readFileSync(path.join(REPOSITORY, 'examples/cart', file), 'utf8');
  const source = read('src/cart.js').replace('1 - discount', '1 + discount');
  const root = brokenCart({ [CART_SPEC]: read(CART_SPEC), 'src/cart.js': edit(source) });
  const window = await host.open({ folder: root }, path.join(root, CART_SPEC), viewport);
  await window.lenses.filter({ hasText: 'Run file' }).click();
  await window.status(/2 failed/);
  await window.command('View: Toggle Primary Side Bar Visibility');
  return window;
}

async function values() {
  const host = await Host.start({
    settings: { ...LOOK, 'editor.hover.above': false, 'editor.stickyScroll.enabled': false },
  });
  const window = await overcharged(host, { width: 1200, height: 860 }, (source) =>
    source
      .replace('+ discount));', '$& //?')
      .replace('  async checkOut', '  empty() {\n    this.items = [];\n  }\n\n$&'),
  );
  await window.goTo('cart.total(');
  await window.command('View: New Editor Group Below');
  const { x, y } = await window.page.locator('.editor-group-container').last().boundingBox();
  await window.page.mouse.move(x + 600, y);
  await window.page.mouse.down();
  await window.page.mouse.move(x + 600, 280);
  await window.page.mouse.up();
  await window.command('View: Focus First Editor Group');
  await window.press('ArrowDown', 'ArrowDown');
  await window.page.locator('.editor-group-container').last().click();
  await window.openFile('cart.js');
  await window.line(/\/\/\?.*=.770/).waitFor();
  await window.goTo('Math.round');
  await window.press('Home', ...Array('return Math.round(sum * (1 + dis'.length).fill('ArrowRight'));
  await window.command('Show or Focus Hover');
  await window.page.locator('.monaco-hover', { hasText: '0.25' }).waitFor();
  await eventually(async () => assert.equal((await window.bars(1))[12], 'double'));
  await window.page.screenshot(picture('values.png'));
  await host.stop();
}

async function steps() {
  const host = await Host.start({
    settings: { ...LOOK, 'workbench.editor.openSideBySideDirection': 'down', 'editor.stickyScroll.enabled': false },
  });
  const window = await overcharged(host, { width: 1360, height: 860 });
  await window.clickLens('takes off', 'Show the steps');
  await window.steps.locator('.detected-link').first().waitFor();
  await window.press('Enter');
  await window.page.locator('.statusbar-item', { hasText: 'Ln 26,' }).waitFor();
  await window.page.screenshot(picture('steps.png'));
  await host.stop();
}

async function page() {
  const host = await Host.start({ settings: LOOK });
  const root = tip();
  const template = path.join(root, 'src/tip.html');
  fs.writeFileSync(template, fs.readFileSync(template, 'utf8').replace('20)', '30)'));
  const window = await host.open({ folder: root }, path.join(root, TIP_SPEC), { width: 1500, height: 880 });
  await window.lenses.filter({ hasText: 'Run file' }).click();
  await window.status(/1 failed/);
  await window.command('View: Toggle Primary Side Bar Visibility');
  await window.page.locator('.test-error-content-widget').click();
  const peek = window.page.locator('.zone-widget');
  await peek.getByRole('button', { name: /Next Test Failure/ }).click();
  await peek.locator('.view-line', { hasText: /The.page.as/ }).waitFor();
  await peek.locator('.floating-click-widget').click();
  await window.drawnPage.getByText('Be generous').waitFor();
  await window.page.screenshot(picture('page.png'));
  await host.stop();
}

async function icon() {
  const browser = await launchBrowser();
  const page = await browser.newPage();
  await page.setContent(fs.readFileSync(path.join(EXTENSION, 'icon.svg'), 'utf8'));
  await page.locator('svg').screenshot({ path: path.join(EXTENSION, 'media/icon.png'), omitBackground: true });
  await browser.close();
}

async function angular() {
  const host = await Host.start({ settings: LOOK });
  const root = tip();
  const window = await host.open({ folder: root }, path.join(root, TIP_SPEC), { width: 1760, height: 720 });
  await window.lenses.filter({ hasText: 'Run file' }).click();
  await window.status(/3 passed/);
  await window.command('View: New Editor Group to the Right');
  await window.openFile('tip.html');
  await window.goTo('Be generous');
  await window.press(...Array('0)">Be generous</button>'.length).fill('ArrowLeft'), 'Backspace', '3', 'Escape');
  await window.page.locator('.test-error-content-widget').waitFor();
  await window.status(/1 failed/);
  await window.page.locator('.glyph-margin-widgets .codicon-testing-failed-icon').nth(1).waitFor();
  await eventually(async () => assert.equal((await window.bars())[19], 'double'));
  await window.page.getByText('Activating Extensions').waitFor({ state: 'hidden' });
  await window.page.screenshot(picture('angular.png'));
  await host.stop();
}

async function neovim() {
  const config = [
    'vim.o.number = true',
    'vim.o.termguicolors = true',
    'vim.diagnostic.config({ virtual_lines = true })',
  ];
  const [{ executable }] = neovimReleases();
  const editor = await Neovim.open(executable, brokenCart(), CART_SPEC, { config, size: [110, 38] });
  await editor.sees(/▶ Run/);
  await editor.type(':Jasmine file<CR>');
  await editor.sees(/Jasmine: .*1 failed/);
  await editor.type(':Jasmine output<CR><C-w>k');
  await editor.sees(/^✗ .*lists what was added.* ✗ [^]*Seed/m);
  const browser = await launchBrowser();
  const page = await browser.newPage();
  await page.setContent(editor.screen.html);
  await page.locator('main').screenshot(picture('neovim.png'));
  await Promise.all([browser.close(), editor.close()]);
}

const wanted = process.argv.slice(2);
for (const take of [icon, neovim, run, vscode, angular, values, steps, page])
  if (wanted.length === 0 || wanted.includes(take.name)) await take();
