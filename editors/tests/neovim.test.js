// The plugin, in each release of Neovim.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { Neovim } from './support/neovim.js';
import { neovimReleases } from './support/neovim-releases.js';
import { BINARY, PLUGIN, REPOSITORY } from './support/places.js';
import { ADDS, failsWith, HALF_COVERED, POLLUTED, PRICED, specRunner, WITH_DATABASE } from './support/projects.js';
import { brokenCart, CART_SPEC, eventually, folder, lines, tip, TIP_SPEC, write } from './support/scratch.js';

// So that each result is that of the run which the test asked for.
const NOT_LIVE = "vim.lsp.config('jasmine', { settings = { jasmine = { live = 'off' } } })";

const RELEASES = neovimReleases();
const IS_WINDOWS = process.platform === 'win32';
const SERVER = IS_WINDOWS ? 'jasmine-lsp.exe' : 'jasmine-lsp';

function check(name, body) {
  for (const { executable, version } of RELEASES) {
    test(`${name}, in Neovim ${version}`, { timeout: 180_000 }, (t) =>
      body(async (root, file, options) => {
        const editor = await Neovim.open(executable, root, file, { config: [NOT_LIVE], ...options });
        t.after(() => editor.close());
        return editor;
      }),
    );
  }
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
  await editor.seesLens(/lists what was added/);
  await editor.type('11G:lua vim.lsp.codelens.run()<CR>');
  await editor.seesLens(
    /^✗ +it\('lists what was added.* ✗ [\d.]+ m?s/,
    editor.isBefore012 ? /s +▶ Run \| Show the steps$/ : /▶ Run · ✗/,
  );
  await editor.sees(/Jasmine: 1 failed/);
  assert.deepEqual(await quickfix(editor), [12]);
  assert.match(await editor.evaluate('vim.diagnostic.get(0)[1].message'), /count = 2 to equal 3/);

  await editor.type(':Jasmine output<CR>');
  await editor.sees(/✗ Cart › lists what was added[^]*- +count: 3,\n +\+ +count: 2,/);
  await editor.type('q:cfirst<CR>:s/count: 3/count: 2/<CR>');
  await editor.sees(/lists what was added.*\(stale\)/);
  await editor.type(':Jasmine failed<CR>');
  await editor.seesLens(/^✓ +it\('lists what was added.* ✓ [\d.]+ m?s/, editor.isBefore012 ? /s +▶ Run$/ : /▶ Run · ✓/);
  await eventually(async () => assert.deepEqual(await quickfix(editor), []));
  assert.deepEqual(await editor.evaluate('vim.diagnostic.get(0)'), []);
});

check('a new spec gets a lens, and a matcher completes', async (open) => {
  const editor = await open(folder('lone', { 'a.spec.js': ADDS }), 'a.spec.js');
  await editor.seesLens(/adds/);
  await editor.type("Goit('compares', () => {<CR>expect(2).toBeGreaterThanO<CR>});<Esc>");
  await editor.seesLens(/compares/);
  await editor.type(':set completeopt+=menuone<CR>kA<C-x><C-o>');
  await editor.sees(/toBeGreaterThanOrEqual\(limit\)/);
  const words = await editor.evaluate('vim.tbl_map(function(item) return item.word end, vim.fn.complete_info().items)');
  await editor.type(`${'<C-n>'.repeat(words.indexOf('toBeGreaterThanOrEqual'))}<C-y>`);
  // From 0.12, the snippet is expanded, and its parameter is selected.
  if (!editor.isBefore012) await editor.sees(/-- SELECT --/);
  await editor.type(`${editor.isBefore012 ? '(2)' : '2'}<Esc>A;<Esc>:Jasmine file<CR>`);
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
  await editor.sees(/"nothing" is none of all, clear/);
});

check('what npm test runs is offered first, and another project by name', async (open) => {
  const editor = await open(folder('shop', WITH_DATABASE), 'spec/a.spec.js');
  await editor.sees(/Run npm test/);
  await editor.type(':Jasmine test<CR>');
  await editor.sees(/Jasmine: 1 passed/);
  await editor.type(':Jasmine project<CR>');
  await editor.sees(/1: npm test\n2: .*test:db/);
  await editor.type('2<CR>');
  await editor.sees(/Jasmine: 2 passed/);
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

check('the output of a run in a fixed order has no seed', async (open) => {
  const editor = await open(folder('ordered', POLLUTED), 'spec/mode.spec.js');
  await editor.seesLens(/is day/);
  await editor.type(':Jasmine output<CR><C-w>p:Jasmine file<CR>');
  await editor.sees(/^1 passed\n\n✓ is day$[^]*Jasmine: 1 passed/m);
});

check('the output shows a load error, and a failure that has no diff', async (open) => {
  const files = { 'package.json': '{}', 'a.spec.js': lines("throw new Error('early');") + ADDS };
  const editor = await open(folder('unloaded', files), 'a.spec.js');
  await editor.seesLens(/adds/);
  await editor.type(':Jasmine output<CR><C-w>p:Jasmine file<CR>');
  await editor.sees(/✗ Outside any spec\n +a\.spec\.js:1: .*early[^]*Jasmine: .*See :copen/);
  await editor.type("ggccit('gives up', () => fail('no luck'));<Esc>:Jasmine file<CR>");
  await editor.sees(/✗ gives up\n +a\.spec\.js:1: .*no luck\n✓ adds[^]*Jasmine: 1 passed, 1 failed/);
});

check('no null reaches the plugin, at any depth, and an emptied object stays an object', async (open) => {
  const editor = await open(folder('lone', { 'a.spec.js': ADDS }), 'a.spec.js');
  const sent = JSON.stringify({ a: null, list: [null, false, { b: null }, [null], null, 0], empty: {} });
  const wrappers = {
    handlers: `server.handlers({ m = function(_, value) seen = value end }).m(nil, sent)`,
    commands: `server.commands({ c = function(value) seen = value end }).c(sent)`,
  };
  for (const [name, call] of Object.entries(wrappers)) {
    const seen = await editor.evaluate(`(function(server, sent, seen) ${call} return vim.json.encode(seen) end)(
      require('jasmine.server'), vim.json.decode('${sent}'))`);
    assert.deepEqual(JSON.parse(seen), { list: [false, {}, [], 0], empty: {} }, name);
  }
});

test('the plugin asks the server only through server.lua', () => {
  const modules = fs.readdirSync(PLUGIN, { recursive: true }).filter((name) => name.endsWith('.lua'));
  const asks = (name) => /:request|buf_request|json\.decode/.test(fs.readFileSync(path.join(PLUGIN, name), 'utf8'));
  assert.deepEqual(modules.filter(asks), [path.normalize('lua/jasmine/server.lua')]);
});

check('lenses follow a run that comes after an edit', async (open) => {
  const editor = await open(folder('edited', { 'a.spec.js': ADDS }), 'a.spec.js');
  await editor.seesLens(/adds/);
  await editor.type("Goit('fails', () => fail());<Esc>");
  await editor.seesLens(/fails/);
  await editor.type(':Jasmine file<CR>');
  await editor.seesLens(/adds/, /Run failed/);
});

check('results follow typing, and leave the quickfix list alone', async (open) => {
  const editor = await open(folder('live', { 'a.spec.js': ADDS }), 'a.spec.js', { config: [] });
  await editor.seesLens(/adds/);
  await editor.type(':Jasmine<CR>');
  await editor.sees(/^✓ +it\('adds/m);
  await editor.type('2G$hi0');
  await editor.sees(/^✗ +it\('adds[^]*-- INSERT --/m);
  assert.deepEqual(await quickfix(editor), []);
  await editor.type('<BS>');
  await editor.sees(/^✓ +it\('adds/m);
});

check('a file runs as it opens, and its specs fail once it no longer loads', async (open) => {
  const config = ["vim.lsp.config('jasmine', { settings = { jasmine = { liveOnOpen = true } } })"];
  const editor = await open(folder('opened', HALF_COVERED), 'spec/sign.spec.js', { config });
  await editor.sees(/^✓ +it\('is positive/m);
  await editor.type(":split src/sign.js<CR>Orequire('./missing');<Esc>");
  await editor.sees(/^✗ +it\('is positive.*did not load/m);
});

check('values and the gutter follow typing, and the steps of a failure lead to the source', async (open) => {
  const editor = await open(folder('priced', PRICED), 'spec/price.spec.js', { config: [] });
  await editor.seesLens(/many/);
  await editor.type(':Jasmine file<CR>');
  await editor.sees(/^✓ it\('few.*\n│ +expect\(price\(1[^]*^✗ it\('many/m);
  await editor.seesLens(/many/, /Show the steps/);

  await editor.type('6G:Jasmine steps<CR>');
  await editor.sees(/price\.js:2\b.*total = 100/);
  assert.match(await editor.evaluate('vim.api.nvim_get_current_line()'), /price\.spec\.js:6\b/);
  assert.equal(await editor.evaluate('vim.bo.modifiable'), false);
  await editor.type('?total = 100<CR><CR>');
  await editor.sees(/^║ +const total.*\/\/\? += 100 \(many\) · 25 \(few\)/m);
  assert.deepEqual(await editor.evaluate("{ vim.fn.expand('%:t'), vim.fn.line('.') }"), ['price.js', 2]);
  assert.deepEqual(await quickfix(editor), [6], 'the failure is still listed');
  await editor.sees(/^║ +return total - 10;\n +}\n│ +if.*\n· +throw.*\n +}\n│ +return/m);

  // Columns after the € differ in bytes and in UTF-16.
  await editor.type(':only<CR>9G$hvFt;:Jasmine value<CR>');
  await editor.sees(/&& total \* 1.*= 25/);
  await editor.type(':Jasmine clear values<CR>');
  await editor.sees(/&& total \* 1;$/m);

  // While the file does not parse, no run can bring its lines up to date.
  const highlights = () =>
    editor.evaluate(`vim.tbl_map(function(mark) return mark[4].sign_hl_group end,
      vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_create_namespace('jasmine.gutter'), 0, -1, { details = true }))`);
  await editor.type('3G0f3a+');
  await eventually(async () => assert.deepEqual([...new Set(await highlights())], ['JasmineStale']));
  await editor.type('1');
  await editor.sees(/^│ +const total.*\n│ +if.*\n· +return total - 10;[^]*-- INSERT --/m);
  await eventually(async () => assert.ok(!(await highlights()).includes('JasmineStale')));
  await editor.type('<Esc>2G0f5a0<Esc>');
  await editor.sees(/^║ +const total.*= .*1000 \(many\)/m);

  assert.deepEqual(await editor.evaluate("vim.fn.getcompletion('Jasmine gutter o', 'cmdline')"), ['off', 'on']);
  await editor.type(':Jasmine gutter off<CR>');
  await editor.sees(/^ +throw[^]*the gutter is off/m);
  await editor.type(':Jasmine gutter<CR>');
  await editor.sees(/^· +throw[^]*the gutter is on/m);
});

check('watching reruns what a change on disk affects, until it is turned off', async (open) => {
  const root = folder('watched', { ...HALF_COVERED, 'spec/b.spec.js': ADDS });
  const editor = await open(root, 'spec/sign.spec.js');
  await editor.sees(/▶ Run/);
  await editor.type(':Jasmine watch<CR>');
  await editor.sees(/Jasmine: 2 passed/);
  write(root, { 'src/sign.js': 'exports.sign = () => 0;\n' });
  await editor.sees(/Jasmine: 1 failed\. See :copen/);

  await editor.type(':Jasmine watch<CR>');
  await editor.sees(/no longer watching/);
  write(root, { 'src/sign.js': HALF_COVERED['src/sign.js'] });
  await editor.sees(/is positive.*\(stale\)/);
  await editor.type(':split spec/b.spec.js<CR>');
  await editor.seesLens(/adds/);
  await editor.type(':Jasmine file<CR>');
  await editor.sees(/is positive.*\(stale\)[^]*Jasmine: 1 passed/);
});

check('coverage signs show in a file that is opened later, and can be cleared', async (open) => {
  const editor = await open(folder('covered', HALF_COVERED), 'spec/sign.spec.js');
  await editor.sees(/▶ Run/);
  await editor.type(':Jasmine coverage<CR>');
  await editor.sees(/Jasmine: 1 passed\. \d+% of \d+ lines covered/);
  await editor.type(':edit src/sign.js<CR>');
  await editor.sees(/^│ exports\.sign.*\n┆ +return n[^]*^█ +return 0/m);
  await editor.type(':Jasmine clear<CR>');
  // The gutter's signs were under them.
  await editor.sees(/^│ +return n[^]*^· +return 0/m);
  await editor.type(':Jasmine gutter off<CR>');
  await editor.sees(/^exports\.sign/m);
});

check('debugging says what it lacks', async (open) => {
  const editor = await open(folder('lone', { 'a.spec.js': ADDS }), 'a.spec.js');
  await editor.seesLens(/adds/, /▶ Run \| Run file/);
  await editor.type(':Jasmine debug<CR>');
  await editor.sees(/debugging needs the plugin nvim-dap/);
  await editor.type(':lua package.loaded.dap = { adapters = {} }<CR>:Jasmine debug<CR>');
  await editor.sees(/nvim-dap has no "pwa-node" adapter/);
});

// A stand-in for nvim-dap and js-debug's adapter.
const FAKE_DAP = lines(
  "package.loaded.dap = { adapters = { ['pwa-node'] = {} }, listeners = { on_session = {} } }",
  'function package.loaded.dap.run(config)',
  '  Session = { config = config, on_close = {}, disconnect = function(self) self.closed = true end }',
  '  package.loaded.dap.listeners.on_session.jasmine(nil, Session)',
  'end',
);

check("a stand-in for nvim-dap gets Node's inspector, and the session and the run end each other", async (open) => {
  const editor = await open(folder('lone', { 'a.spec.js': ADDS }), 'a.spec.js', { config: [NOT_LIVE, FAKE_DAP] });
  await editor.seesLens(/adds/, /▶ Run.*Debug/);
  await editor.type(':Jasmine debug<CR>');
  const { port, websocketAddress } = await eventually(() => editor.evaluate('Session.config'));
  const [target] = await (await fetch(`http://127.0.0.1:${port}/json/list`)).json();
  assert.equal(target.webSocketDebuggerUrl, websocketAddress);
  await editor.type(':lua Session.on_close.jasmine(); Session = nil<CR>');
  await editor.sees(/Jasmine: .*cancelled/i);

  await editor.type(':Jasmine debug<CR>');
  await eventually(() => editor.evaluate('Session.config'));
  await editor.type(':Jasmine stop<CR>');
  await eventually(async () => assert.equal(await editor.evaluate('Session.closed'), true));
});

check('a spec that needs a browser is not debugged, and its failure shows the markup', async (open) => {
  const root = specRunner(failsWith('<p class="alarm">Sold out</p>'));
  const editor = await open(root, 'spec/note.js', { config: [NOT_LIVE, FAKE_DAP] });
  await editor.sees(/Debug/);
  await editor.type(':Jasmine debug<CR>');
  await editor.sees(/Neovim debugs on Node alone/);
  await editor.type(':Jasmine output<CR><C-w>p:Jasmine file<CR>');
  await editor.sees(/The page as the spec failed:\n[^]*^ +<div id="fixture">\n +<p class="alarm">\s*Sold out/m);
});

check('the server is found in the checkout, and :checkhealth lists its project', async (open) => {
  const { root, options } = checkout();
  fs.mkdirSync(path.join(root, 'target/release'), { recursive: true });
  fs.symlinkSync(BINARY, path.join(root, 'target/release', SERVER));
  const editor = await open(brokenCart(), CART_SPEC, options);
  await editor.sees(/▶ Run/);
  await editor.type(':checkhealth jasmine<CR>');
  await editor.sees(/OK jasmine-lsp \d[^]*Node was not found[^]*OK cart: Jasmine [\d.]+, spec files: 1/);
});

check(':checkhealth tells a sound project from one whose config is broken', async (open) => {
  const editor = await open(folder('shop', { ...WITH_DATABASE, 'db/jasmine.json': '{' }), 'spec/a.spec.js');
  await editor.seesLens(/adds/);
  await editor.type(':checkhealth jasmine<CR>');
  await editor.sees(/OK shop.*: Jasmine [\d.]+, spec files: 1/);
  await editor.sees(/ERROR shop \(test:db\): This config is not valid JSON/);
  assert.doesNotMatch(editor.screen.text, /vim\.NIL|userdata/);
});

check('the server is found on PATH', async (open) => {
  const { options } = checkout();
  fs.symlinkSync(BINARY, path.join(options.env.PATH, SERVER));
  await (await open(brokenCart(), CART_SPEC, options)).sees(/▶ Run/);
});

/** Installs the tarballs of `npm run dist`. */
function npmInstall(prefix, ...flags) {
  const dist = path.join(REPOSITORY, 'dist');
  const tarballs = fs.readdirSync(dist).filter((name) => name.endsWith('.tgz'));
  const files = tarballs.map((name) => path.join(dist, name));
  const args = ['install', '--offline', '--ignore-scripts', '--prefix', prefix, ...flags, ...files];
  // On Windows, npm is a batch file.
  execFileSync('npm', IS_WINDOWS ? args.map((arg) => `"${arg}"`) : args, { shell: IS_WINDOWS });
  return prefix;
}

check('the plugin and the server come from one global npm install', async (open) => {
  const prefix = npmInstall(folder('global'), '--global');
  const plugin = path.join(prefix, IS_WINDOWS ? '' : 'lib', 'node_modules/jasmine-lsp/editors/nvim');
  await (await open(brokenCart(), CART_SPEC, { ...checkout().options, plugin })).sees(/▶ Run/);
});

check("the server is found in the project's node_modules, unless that is turned off", async (open) => {
  const root = npmInstall(brokenCart());
  const editor = await open(folder('elsewhere'), path.join(root, CART_SPEC), checkout().options);
  await editor.sees(/▶ Run/);
  await editor.type(':checkhealth jasmine<CR>');
  await editor.sees(/OK jasmine-lsp \d[^]*node_modules/);
  const wary = await open(root, CART_SPEC, { ...checkout().options, config: ['vim.g.jasmine_project_server = false'] });
  await wary.type(':checkhealth jasmine<CR>');
  await wary.sees(/jasmine-lsp was not found[^]*No server is running/);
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

check('an edit to an Angular template reruns its specs, and a run saves nothing', async (open) => {
  const root = tip();
  const editor = await open(root, TIP_SPEC, { config: [] });
  await editor.sees(/▶ Run/);
  await editor.type(':Jasmine file<CR>');
  await editor.sees(/Jasmine: 3 passed/);
  await editor.type(':split src/tip.html<CR>f:a!<Esc><C-w>j');
  await editor.sees(/^✗ +it\('starts at a tenth/m);
  await editor.type(':Jasmine file<CR>');
  await editor.sees(/Jasmine: 1 passed, 2 failed/);
  assert.doesNotMatch(fs.readFileSync(path.join(root, 'src/tip.html'), 'utf8'), /!/);

  await editor.type(`:split ${write(folder('site'), { 'a.html': '<p>' })}/a.html<CR>`);
  await editor.sees(/a\.html/);
  assert.equal(await editor.evaluate('#vim.lsp.get_clients({ bufnr = 0 })'), 0);
});

check('the cause of a failure is found, and a source line leads to its specs', async (open) => {
  const editor = await open(folder('polluted', POLLUTED), 'spec/mode.spec.js');
  await editor.seesLens(/is day/);
  await editor.type(':Jasmine all<CR>');
  await editor.sees(/Jasmine: 1 passed, 1 failed/);
  await editor.type('2G:Jasmine<CR>');
  await editor.seesLens(/is day/, /Find the cause/);
  await editor.type(':Jasmine why<CR>');
  await editor.sees(/Jasmine: “is day” passes alone, and fails after “darkens”/);
  assert.match(await editor.evaluate('vim.diagnostic.get(0)[1].message'), /The global isNight is set/);

  await editor.type(':Jasmine switch<CR>');
  await editor.sees(/exports\.isDay/);
  await editor.type('5G:Jasmine line<CR>');
  await editor.sees(/Jasmine: 1 passed\s*$/m);
  await editor.type(':lua vim.lsp.buf.hover()<CR>');
  await editor.sees(/Specs that execute this line[^]*✓ \[?darkens/);
});
