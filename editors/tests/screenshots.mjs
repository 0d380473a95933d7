// Takes the pictures in docs/images in the real editors, and draws the icon: all, or those that the arguments name.
import fs from 'node:fs';
import path from 'node:path';
import { neovimReleases } from './support/neovim-releases.js';
import { EXTENSION, REPOSITORY } from './support/places.js';
import { prepare } from './support/prepare.js';
import { brokenCart, CART_SPEC, tip, TIP_SPEC } from './support/scratch.js';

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
for (const take of [icon, neovim, run, vscode, angular])
  if (wanted.length === 0 || wanted.includes(take.name)) await take();
