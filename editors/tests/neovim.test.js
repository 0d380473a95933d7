// The plugin, in Neovim.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { Neovim } from './support/neovim.js';
import { BINARY, PLUGIN } from './support/places.js';
import { brokenCart, CART_SPEC, eventually, folder, lines } from './support/scratch.js';

// So that each result is that of the run which the test asked for.
const NOT_LIVE = "vim.lsp.config('jasmine', { settings = { jasmine = { live = 'off' } } })";
const ADDS = lines("it('adds', () => {", '  expect(1 + 1).toBe(2);', '});');

function check(name, body) {
  test(name, { timeout: 180_000 }, (t) =>
    body(async (root, file, options) => {
      const editor = await Neovim.open(root, file, { config: [NOT_LIVE], ...options });
      t.after(() => editor.close());
      return editor;
    }),
  );
}

const quickfix = (editor) => editor.evaluate('vim.tbl_map(function(item) return item.lnum end, vim.fn.getqflist())');

/** A copy of the plugin in a checkout of its own, in which nothing is built. */
function checkout() {
  const root = folder('checkout', { 'Cargo.toml': '' });
  fs.cpSync(PLUGIN, path.join(root, 'editors/nvim'), { recursive: true });
  return { root, options: { plugin: path.join(root, 'editors/nvim'), binary: null, env: { PATH: folder('bin') } } };
}

check('a lens runs a spec, which fails, is corrected without saving, and passes', async (open) => {
  const editor = await open(brokenCart(), CART_SPEC);
  await editor.sees(/lists what was added.*▶ Run/);
  await editor.type('11G:lua vim.lsp.codelens.run()<CR>');
  await editor.sees(/^✗ +it\('lists what was added.* ✗ [\d.]+ m?s +▶ Run$/m);
  await editor.sees(/Jasmine: 1 failed/);
  assert.deepEqual(await quickfix(editor), [12]);
  assert.match(await editor.evaluate('vim.diagnostic.get(0)[1].message'), /count = 2 to equal 3/);

  await editor.type(':Jasmine output<CR>');
  await editor.sees(/✗ Cart › lists what was added[^]*- +count: 3,\n +\+ +count: 2,/);
  await editor.type('q:cfirst<CR>:s/count: 3/count: 2/<CR>');
  await editor.sees(/lists what was added.*\(stale\)/);
  await editor.type(':Jasmine failed<CR>');
  await editor.sees(/^✓ +it\('lists what was added.* ✓ [\d.]+ m?s +▶ Run$/m);
  await eventually(async () => assert.deepEqual(await quickfix(editor), []));
  assert.deepEqual(await editor.evaluate('vim.diagnostic.get(0)'), []);
});

check('a new spec gets a lens, and a matcher completes', async (open) => {
  const editor = await open(folder('lone', { 'a.spec.js': ADDS }), 'a.spec.js');
  await editor.sees(/adds.*▶ Run/);
  await editor.type("Goit('compares', () => {<CR>expect(2).toBeGreaterThanO<CR>});<Esc>");
  await editor.sees(/compares.*▶ Run/);
  await editor.type('kA<C-x><C-o>');
  await editor.sees(/toBeGreaterThanOrEqual\(limit\)/);
  const words = await editor.evaluate('vim.tbl_map(function(item) return item.word end, vim.fn.complete_info().items)');
  await editor.type(`${'<C-n>'.repeat(words.indexOf('toBeGreaterThanOrEqual'))}<C-y><Esc>A(2);<Esc>:Jasmine file<CR>`);
  await editor.sees(/expect\(2\)\.toBeGreaterThanOrEqual\(2\);/);
  await editor.sees(/Jasmine: 2 passed/);
});

check('the subcommands run what they say', async (open) => {
  const editor = await open(brokenCart({ 'spec/b.spec.js': ADDS }), CART_SPEC);
  await editor.sees(/▶ Run/);
  assert.deepEqual(await editor.evaluate("vim.fn.getcompletion('Jasmine f', 'cmdline')"), ['failed', 'file']);
  await editor.type('26G:Jasmine nearest<CR>');
  await editor.sees(/Jasmine: 2 passed/);
  await editor.type(':Jasmine file<CR>');
  await editor.sees(/Jasmine: .*5 passed/);
  await editor.type(':Jasmine all<CR>');
  await editor.sees(/Jasmine: .*6 passed/);
  await editor.type(":copen<CR>:echo 'nothing' 'yet'<CR>");
  await editor.sees(/^nothing yet/m);
  await editor.type(':Jasmine last<CR>');
  await editor.sees(/Jasmine: .*6 passed/);

  await editor.type(':cclose<CR>:Jasmine outline<CR>');
  await editor.sees(/ 3 {2}✗ Cart\n +11 {2}✗ {3}lists what was added\n[^]*takes off 25%/);
  await editor.type('3G<CR>');
  await eventually(async () => assert.equal(await editor.evaluate("vim.fn.line('.')"), 15));
  await editor.type(':Jasmine nothing<CR>');
  await editor.sees(/"nothing" is none of all, failed/);
});

check('a run can be stopped, and a load error is listed', async (open) => {
  const waits = "it('waits', () => new Promise((resolve) => setTimeout(resolve, 1e6)), 1e6);\n";
  const editor = await open(folder('slow', { 'package.json': '{}', 'a.spec.js': waits }), 'a.spec.js');
  await editor.sees(/▶ Run/);
  await editor.type(':Jasmine<CR>');
  await editor.sees(/running/);
  await editor.type(':Jasmine stop<CR>');
  await editor.sees(/Jasmine: .*cancelled/i);
  await editor.type("othrow new Error('early');<Esc>:Jasmine file<CR>");
  await eventually(async () => assert.deepEqual(await quickfix(editor), [2]));
});

check('the server is found in the checkout, and :checkhealth lists its project', async (open) => {
  const { root, options } = checkout();
  fs.mkdirSync(path.join(root, 'target/release'), { recursive: true });
  fs.symlinkSync(BINARY, path.join(root, 'target/release/jasmine-lsp'));
  const editor = await open(brokenCart(), CART_SPEC, options);
  await editor.sees(/▶ Run/);
  await editor.type(':checkhealth jasmine<CR>');
  await editor.sees(/OK jasmine-lsp \d[^]*Node was not found[^]*OK cart: Jasmine [\d.]+, spec files: 1/);
});

check('the server is found on PATH', async (open) => {
  const { options } = checkout();
  fs.symlinkSync(BINARY, path.join(options.env.PATH, 'jasmine-lsp'));
  await (await open(brokenCart(), CART_SPEC, options)).sees(/▶ Run/);
});

check('without a server, the command, :checkhealth and the help say what to do', async (open) => {
  const editor = await open(brokenCart(), CART_SPEC, checkout().options);
  await editor.type(':Jasmine file<CR>');
  await editor.sees(/no server is attached.*:checkhealth jasmine/);
  await editor.type(':checkhealth jasmine<CR>');
  await editor.sees(/jasmine-lsp was not found[^]*cargo build --release/);
  await editor.type(`:execute 'helptags' nvim_get_runtime_file('doc/jasmine.txt', 0)[0]->fnamemodify(':h')<CR>`);
  await editor.type(':help :Jasmine<CR>');
  await editor.sees(/Run the innermost spec/);
});
