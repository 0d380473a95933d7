// The packaged extension, in VS Code.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import {
  ADDS,
  failsWith,
  HALF_COVERED,
  MANIFEST,
  POLLUTED,
  PRICED,
  specRunner,
  TYPED,
  WITH_DATABASE,
} from './support/projects.js';
import { BINARY, REPOSITORY, TESTS } from './support/places.js';
import { brokenCart, CART_SPEC, eventually, folder, lines, tip, TIP_SPEC, write } from './support/scratch.js';
import { Host } from './support/vscode.js';

// So that each result is that of the run which the test asked for.
const NOT_LIVE = { 'jasmine.live': 'off' };

let host;

function useHost(options) {
  before(async () => (host = await Host.start(options)));
  after(() => host.stop());
}

/** A test that fails leaves a picture in failures/. */
function check(name, body) {
  test(name, { timeout: 300_000 }, async () => {
    let window;
    try {
      await body(async (...args) => (window = await host.open(...args)));
    } catch (error) {
      await window?.page.screenshot({ path: path.join(TESTS, 'failures', `${name.replace(/\W+/g, '-')}.png`) });
      throw error;
    } finally {
      await window?.page.close();
    }
  });
}

describe('in a trusted workspace', () => {
  // A result in a lens tells these tests when a run is over, and when it is stale.
  useHost({ settings: { ...NOT_LIVE, 'jasmine.lensResults': true, 'jasmine.inlayHints': true } });

  check('a lens runs a spec, which fails with a diff, is corrected, and passes', async (open) => {
    const root = brokenCart();
    const window = await open({ folder: root }, path.join(root, CART_SPEC));
    const { page } = window;
    // VS Code drops a pending request for lenses when the editor loses the focus.
    await window.lenses.first().waitFor();
    await window.showTests('cart', CART_SPEC, 'Cart', 'total');
    await window.row('lists what was added', 'Not yet run').waitFor();

    await window.clickLens('lists what was added');
    await window.row('lists what was added', 'Failed').waitFor();
    await window.row('refuses a count of zero', 'Not yet run').waitFor();
    await page.locator('.glyph-margin-widgets .codicon-testing-failed-icon').first().waitFor();
    await page.locator('.test-error-content-widget').click();
    await page.locator('.zone-widget .editor.original .view-line', { hasText: /count:\s3/ }).waitFor();
    await page.locator('.zone-widget .editor.modified .view-line', { hasText: /count:\s2/ }).waitFor();
    assert.equal(await page.locator('.squiggly-error').count(), 0, 'the failure is not a diagnostic too');
    await window.press('Escape');

    await window.goTo('cart.items');
    await window.press(...Array(' }]);'.length).fill('ArrowLeft'), 'Backspace', '2');
    await window.lenses.filter({ hasText: 'stale' }).first().waitFor();
    await window.command('Jasmine: Rerun Failed Specs');
    await window.row('lists what was added', 'Passed').waitFor();
    await window.status(/1 passed/);
    assert.match(fs.readFileSync(path.join(root, CART_SPEC), 'utf8'), /count: 3/, 'the edit was not saved');

    // A run from the Testing view shows in the lenses, and reveals the specs of a loop.
    await window.runRow('total');
    await window.lenses.filter({ hasText: '✓ 3 passed' }).waitFor();
    await window.expand('takes off');
    await window.row('takes off 25%', 'Passed').waitFor();

    await window.goTo('cart.items');
    await window.press('Enter');
    await window.type('expect(cart).toBeInstanceO');
    await window.suggestions.filter({ hasText: 'toBeInstanceOf' }).click();
    await window.line(/toBeInstanceOf\(\w+\)/).waitFor();
  });

  check('the tree follows edits and the disk, in each folder, and outlives a crash', async (open) => {
    const waits = "it('waits', () => new Promise((resolve) => setTimeout(resolve, 1e6)), 1e6);\n";
    const first = folder('first', { 'package.json': MANIFEST, 'spec/a.spec.js': ADDS });
    const second = folder('second', { 'package.json': MANIFEST, 'spec/b.spec.js': waits });
    const folders = JSON.stringify({ folders: [{ path: first }, { path: second }] });
    const workspace = path.join(folder('both', { 'both.code-workspace': folders }), 'both.code-workspace');
    const earlier = host.servers();
    const window = await open({ workspace });
    await window.openFile('a.spec.js');
    await window.showTests('first', 'spec/a.spec.js', 'second', 'spec/b.spec.js');
    await window.goTo('});');
    await window.press('Enter');
    await window.page.keyboard.insertText("it('is new', () => { expect(1).toBe(1); });");
    await window.row('is new').waitFor();

    const spinner = window.row('waits').locator('.codicon-loading');
    await window.command('Jasmine: Run All Specs');
    await spinner.waitFor();
    await window.command('Test: Cancel Test Run');
    await window.status(/cancelled/i);

    await window.command('Jasmine: Rerun Last Run');
    await spinner.waitFor();
    const [server] = host.servers().filter((id) => !earlier.includes(id));
    process.kill(server, 'SIGKILL');
    await spinner.waitFor({ state: 'detached' });
    await eventually(() => assert.ok(host.servers().some((id) => id !== server && !earlier.includes(id))));
    await window.command('Jasmine: Run Current File');
    await window.status(/: 2 passed\s*$/);

    write(second, {
      'spec/b.spec.js': ADDS.replace('adds', 'was replaced'),
      'spec/c.spec.js': "throw new Error('early');\n",
    });
    await window.row('was replaced').waitFor();
    await window.runRow('spec/c.spec.js');
    await window.row('spec/c.spec.js', 'Errored').waitFor();
  });

  check('a run shows output, a stack that can be clicked, and a seed that can be replayed', async (open) => {
    const root = folder('thrown', {
      'package.json': MANIFEST,
      'src/parse.js': lines('exports.parse = function parse() {', "  throw new Error('no input');", '};'),
      'spec/a.spec.js': lines(
        "const { parse } = require('../src/parse.js');",
        "it('parses', () => {",
        "  console.log(['about', 'to', 'parse'].join('-'));",
        '  parse();',
        '});',
      ),
    });
    const window = await open({ folder: root }, path.join(root, 'spec/a.spec.js'));
    const { page } = window;
    await window.lenses.first().waitFor();
    await window.goTo('console.log');
    await window.command('Jasmine: Run Spec at Cursor');
    await window.status(/1 failed/);
    await window.command('Test: Show Output');
    const terminal = page.locator('.part.panel .xterm-rows');
    await terminal.filter({ hasText: /about-to-parse.*no.input.*Seed:.\d+/ }).waitFor();
    const [seed] = /Seed:.\d+/.exec(await terminal.textContent());

    await window.goTo('console.log');
    await window.type(" console.log('again');");
    await window.command('Jasmine: Replay Last Run with the Same Seed');
    await window.lenses.filter({ hasText: /✗[^(]*$/ }).waitFor();
    await eventually(async () => {
      await window.command('Test: Show Output');
      await terminal.filter({ hasText: new RegExp(`again.*${seed}`) }).waitFor({ timeout: 3000 });
    });

    await window.command('View: Toggle Panel Visibility');
    await page.locator('.test-error-content-widget').click();
    await page.locator('.tab.active', { hasText: 'parse.js' }).waitFor();
    const caller = page.locator('.zone-widget .multiCallStackFrame .header', { hasText: 'a.spec.js' });
    await caller.locator('.codicon-go-to-file').click();
    await page.locator('.tab.active', { hasText: 'a.spec.js' }).waitFor();
  });

  check('a matcher that TypeScript offers is listed once', async (open) => {
    const root = folder('typed', {
      'package.json': MANIFEST,
      'tsconfig.json': '{}',
      'globals.d.ts': 'declare function expect(actual: unknown): { toBeTrue(): void; toBeTruly(): void };\n',
      'spec/a.spec.ts': lines("it('is typed', () => {", '  expect(true).toBeTru', '});'),
    });
    const window = await open({ folder: root }, path.join(root, 'spec/a.spec.ts'));
    await window.lenses.first().waitFor();
    await window.goTo('toBeTru');
    await eventually(async () => {
      await window.press('Escape', 'Control+Space');
      await window.suggestions.filter({ hasText: 'toBeTruly' }).waitFor({ timeout: 5000 });
      const names = await window.suggestions.locator('.label-name').allTextContents();
      assert.deepEqual(names.filter((name) => name.startsWith('toBeTru')).sort(), [
        'toBeTrue',
        'toBeTruly',
        'toBeTruthy',
      ]);
    });
  });

  check('with @types/jasmine, a whole spec is still offered', async (open) => {
    const root = folder('snippets', {
      'package.json': MANIFEST,
      'tsconfig.json': '{ "compilerOptions": { "types": ["jasmine"] } }',
      'globals.d.ts': 'declare const beforeAnything: number;\n',
      'spec/a.spec.ts': lines("describe('a', () => {", '  before', '});'),
    });
    fs.cpSync(
      path.join(REPOSITORY, 'tests/browser-packages/node_modules/@types/jasmine'),
      path.join(root, 'node_modules/@types/jasmine'),
      {
        recursive: true,
      },
    );
    const window = await open({ folder: root }, path.join(root, 'spec/a.spec.ts'));
    await window.lenses.first().waitFor();
    await window.goTo('before');
    await eventually(async () => {
      await window.press('Escape', 'Control+Space');
      await window.suggestions.filter({ hasText: 'beforeAnything' }).waitFor({ timeout: 5000 });
    });
    const snippets = window.suggestions.filter({ has: window.page.locator('.codicon-symbol-snippet') });
    await snippets.filter({ hasText: 'beforeEach' }).click();
    await window.line(/beforeEach\(\(\).=>.\{/).waitFor();
  });

  check('specs that no longer load are not green, and a label has the key that differs', async (open) => {
    const spec = (title, zip) =>
      lines(
        "const { user } = require('../src/app');",
        `it('${title}', () => {`,
        `  expect(user).toEqual({ age: 36, city: 'London', home: { zip: ${zip} }, name: 'Ada Lovelace' });`,
        '});',
      );
    const root = folder('app', {
      '.vscode/settings.json': '{ "jasmine.live": "type", "jasmine.liveOnOpen": true }',
      'package.json': MANIFEST,
      'src/app.js': lines(
        '// The app.',
        "exports.user = { age: 36, city: 'London', home: { zip: 1 }, name: 'Ada Lovelace' };",
      ),
      'spec/a.spec.js': spec('differs', 2),
      'spec/b.spec.js': spec('agrees', 1),
    });
    const window = await open({ folder: root }, path.join(root, 'spec/a.spec.js'));
    const { page } = window;
    await page.locator('.test-error-content-widget', { hasText: /home\.zip.=.1.to.equal.2/ }).click();
    await page.locator('.zone-widget', { hasText: /-\s+zip:.2,\s*\+\s+zip:.1,/ }).waitFor();
    await window.openFile('b.spec.js');
    await window.status(/: 1 passed, 1 failed\s*$/);
    await window.showTests('app', 'spec/a.spec.js', 'spec/b.spec.js');

    await window.openFile('app.js');
    await window.goTo('The app');
    await page.keyboard.insertText("\nrequire('./missing');");
    await window.status(/: 2 did not load\s*$/);
    await window.row('agrees', 'Errored').waitFor();
    await page.locator('.statusbar-item[id="status.problems"] [aria-label="Errors: 1"]').waitFor();
    await window.press('ControlOrMeta+/');
    await window.status(/: 1 passed, 1 failed\s*$/);
    await window.row('spec/b.spec.js', 'Passed').waitFor();
  });

  check('the Testing view runs what npm test runs, and another project runs by name', async (open) => {
    const root = folder('shop', WITH_DATABASE);
    const window = await open({ folder: root }, path.join(root, 'spec/a.spec.js'));
    await window.lenses.filter({ hasText: 'Run npm test' }).waitFor();
    await window.showTests();
    await window.page.locator('.test-explorer .monaco-list-row', { hasText: /test:db.*not in npm test/ }).waitFor();
    await window.press('ControlOrMeta+;', 'a');
    await window.status(/Jasmine: 1 passed\s*$/);
    await window.command('Jasmine: Run a Project...');
    const choices = window.page.locator('.quick-input-list .label-name');
    await choices.first().getByText('npm test', { exact: true }).waitFor();
    await choices.filter({ hasText: 'test:db' }).click();
    await window.status(/Jasmine: 3 passed . last run: 2 passed/);
    await window.command('Jasmine: Run What npm test Runs');
    await window.status(/last run: 1 passed/);
  });

  check('a spec file with no folder runs from the gutter', async (open) => {
    const window = await open({}, path.join(folder('lone', { 'a.spec.js': ADDS }), 'a.spec.js'));
    await window.page.locator('.glyph-margin-widgets .codicon-testing-run-icon').click();
    await window.page.locator('.glyph-margin-widgets .codicon-testing-passed-icon').waitFor();
    await window.lenses.filter({ hasText: '✓' }).waitFor();
  });

  check('the debugger stops in TypeScript on Node, past the timeout, and ending it stops the run', async (open) => {
    const root = folder('typed', TYPED);
    const window = await open({ folder: root }, path.join(root, 'src/double.ts'));
    await window.setBreakpoint('return');
    await window.openFile('double.spec.ts');
    await window.clickLens('doubles', 'Debug');
    await window.stopsAt('double.ts', 'return');
    await window.debugBar.locator('.codicon-debug-continue').click();
    await window.status(/1 passed\s*$/);
    await window.debugBar.waitFor({ state: 'hidden' });

    await window.command('Test: Debug All Tests');
    await window.stopsAt('double.ts', 'return');
    await window.debugBar.locator('.codicon-debug-disconnect').click();
    await window.status(/cancelled/i);
  });

  check('the debugger stops in a page, and stopping the run ends it', async (open) => {
    const root = specRunner();
    const window = await open({ folder: root }, path.join(root, 'spec/note.js'));
    await window.lenses.first().waitFor();
    await window.setBreakpoint('expect');
    await window.clickLens('reads', 'Debug');
    await window.stopsAt('note.js', 'expect');
    await window.debugBar.locator('.codicon-debug-continue').click();
    await window.status(/1 passed\s*$/);
    await window.debugBar.waitFor({ state: 'hidden' });

    await window.clickLens('reads', 'Debug');
    await window.stopsAt('note.js', 'expect');
    await window.command('Jasmine: Stop All Runs');
    await window.status(/cancelled/i);
    await window.debugBar.waitFor({ state: 'hidden' });
  });

  check('coverage shows lines, branches and functions', async (open) => {
    const root = folder('covered', HALF_COVERED);
    const window = await open({ folder: root }, path.join(root, 'src/sign.js'));
    const { page } = window;
    await window.status(/Jasmine\s*$/);
    await window.command('Test: Run All Tests with Coverage');
    const marked = (kind) => page.locator(`.line-numbers.coverage-deco-${kind}`).allTextContents();
    await eventually(async () => {
      assert.deepEqual((await marked('miss')).sort(), ['2', '5']);
      assert.ok((await marked('hit')).includes('2'), 'the line with a branch is both');
    });
    await window.showTests();
    const file = page.locator('.pane:has([aria-label^="Test Coverage"]) .monaco-list-row', { hasText: 'sign.js' });
    await file.locator('.monaco-tl-twistie').click();
    await page.locator('.monaco-list-row', { hasText: 'unused' }).waitFor();
  });

  check('the cause of a failure is found, and a source line leads to its specs and their coverage', async (open) => {
    const root = folder('polluted', POLLUTED);
    const window = await open({ folder: root }, path.join(root, 'spec/mode.spec.js'));
    const { page } = window;
    await window.lenses.filter({ hasText: 'Run project' }).click();
    await window.status(/1 passed, 1 failed/);
    await window.press('Escape');
    await window.clickLens('is day');
    await window.clickLens('is day', 'Find the cause');
    await window.status(/passes alone/);
    await window.command('Problems: Focus on Problems View');
    await page
      .locator('.markers-panel .monaco-list-row', { hasText: '“is day” passes alone, and fails after' })
      .waitFor();
    await page.locator('.markers-panel .monaco-list-row', { hasText: 'The cause: “darkens”' }).waitFor();

    await window.command('Jasmine: Go to the Spec File or Its Source');
    await page.locator('.tab.active', { hasText: 'mode.js' }).waitFor();
    await window.goTo('isNight = true');
    await window.command('Jasmine: Run the Specs for This Line');
    await window.status(/: 1 passed\s*$/);
    await window.command('Show or Focus Hover');
    await page.locator('.monaco-hover', { hasText: /Specs that execute this line\s*✓ darkens/ }).waitFor();

    await window.command('Test: Run All Tests with Coverage');
    const missed = () => page.locator('.line-numbers.coverage-deco-miss').allTextContents();
    await page.locator('.line-numbers.coverage-deco-hit').first().waitFor();
    assert.deepEqual(await missed(), []);
    await window.command('Test: Filter Coverage by Test');
    await page.locator('.quick-input-list .monaco-list-row', { hasText: 'darkens' }).click();
    await eventually(async () => assert.ok((await missed()).includes('2') && !(await missed()).includes('5')));
  });

  check('a continuous run follows the disk, until it is turned off', async (open) => {
    const root = folder('watched', HALF_COVERED);
    const window = await open({ folder: root }, path.join(root, 'spec/sign.spec.js'));
    await window.showTests('watched', 'spec/sign.spec.js');
    await window.command('Test: Start Continuous Run');
    await window.row('is positive', 'Passed').waitFor();
    write(root, { 'src/sign.js': 'exports.sign = () => 0;\n' });
    await window.row('is positive', 'Failed').waitFor();

    await window.command('Test: Stop Continuous Run');
    // The server takes commands in order, so after this run it has heard of the end.
    write(root, { 'spec/b.spec.js': ADDS });
    await window.row('spec/b.spec.js').waitFor();
    await window.command('Jasmine: Run All Specs');
    await window.status(/1 passed/);
    write(root, HALF_COVERED);
    await window.lenses.filter({ hasText: 'stale' }).first().waitFor();
    await window.runRow('spec/b.spec.js');
    await window.status(/: 1 passed\s*$/);
    await window.row('is positive', 'Failed').waitFor();
  });

  check('results follow typing, and leave the focus where it is', async (open) => {
    const live = { '.vscode/settings.json': '{ "jasmine.live": "type" }' };
    const spec = ADDS + lines("it('differs', () => {", '  expect(7).toBe(8);', '});');
    const root = folder('live', { ...live, 'package.json': MANIFEST, 'spec/a.spec.js': spec });
    const window = await open({ folder: root }, path.join(root, 'spec/a.spec.js'));
    const { page } = window;
    const label = (hasText) => page.locator('.test-error-content-widget', { hasText });
    await window.clickLens('adds', 'Run file');
    await window.status(/1 passed/);
    await window.goTo('1 + 1');
    await window.press('ArrowLeft', 'ArrowLeft', '0');
    await label('20').waitFor();
    assert.equal(await page.locator('.zone-widget, .part.panel:visible').count(), 0, 'nothing has opened');

    await window.press('Backspace', 'End', 'Enter');
    await window.status(/: 1 passed, 1 failed\s*$/);
    await label('20').waitFor({ state: 'detached' });
    // The failure that was not run again keeps its label, which has moved with it.
    await eventually(async () => {
      const [{ y, height }, line] = await Promise.all([label('8').boundingBox(), window.line('toBe(8)').boundingBox()]);
      assert.ok(line.y < y + height / 2 && y + height / 2 < line.y + line.height);
    });
  });

  check('it is idle until a project takes up Jasmine', async (open) => {
    const root = folder('other', { 'package.json': '{ "devDependencies": { "jest": "*" } }', 'spec/a.spec.js': ADDS });
    const earlier = host.servers();
    const window = await open({ folder: root }, path.join(root, 'spec/a.spec.js'));
    await window.command('Developer: Show Running Extensions');
    await window.page.locator('.runtime-extensions-editor').getByText('Jasmine LSP').waitFor();
    assert.deepEqual(
      host.servers().filter((id) => !earlier.includes(id)),
      [],
    );
    assert.equal(await window.statusItem.count(), 0);
    // The workspace's file watcher starts some time after the window, and misses what comes before.
    await eventually(() => {
      write(root, { 'package.json': MANIFEST });
      return window.statusItem.waitFor({ timeout: 2000 });
    });
  });
});

describe('with the default settings', () => {
  useHost();

  check('an edit to an Angular template reruns its specs, and a click saves nothing', async (open) => {
    const root = tip();
    const window = await open({ folder: root }, path.join(root, TIP_SPEC));
    await window.lenses.filter({ hasText: 'Run file' }).click();
    await window.status(/3 passed/);
    await window.openFile('tip.html');
    await window.goTo('tip()');
    await window.press(...Array('</p>'.length).fill('ArrowLeft'), '0');
    await window.status(/2 failed/);
    await window.openFile('tip.spec.ts');
    await window.clickLens('keeps the button apart');
    await window.status(/(?<!, )1 passed(?!,)/);
    assert.doesNotMatch(fs.readFileSync(path.join(root, 'src/tip.html'), 'utf8'), /0<\/p>/);
  });

  check('the debugger stops in a spec of Angular’s direct build', async (open) => {
    const root = tip();
    const window = await open({ folder: root }, path.join(root, TIP_SPEC));
    await window.lenses.first().waitFor();
    await window.setBreakpoint('Tip: 5');
    await window.clickLens('starts at a tenth', 'Debug');
    await window.stopsAt('tip.spec.ts', 'Tip: 5');
    await window.debugBar.locator('.codicon-debug-continue').click();
    await window.status(/1 passed\s*$/);
  });

  check("a failure shows at once, and goes when the project's own build overrules it", async (open) => {
    const root = write(tip(), {
      'src/leans.spec.ts': "it('leans', () => { expect((window as any).shared).toBe(1); }); export {};\n",
      'src/shares.spec.ts': "(window as any).shared = 1; it('shares', () => { expect(1).toBe(1); }); export {};\n",
    });
    const window = await open({ folder: root }, path.join(root, 'src/leans.spec.ts'));
    await window.lenses.first().waitFor();
    await window.showTests('tip', 'src/leans.spec.ts');
    await window.lenses.filter({ hasText: 'Run file' }).click();
    await window.page.locator('.test-error-content-widget').waitFor();
    await window.row('leans', 'Passed').first().waitFor();
    await window.page.locator('.test-error-content-widget').waitFor({ state: 'detached' });
  });

  check('values and the gutter follow typing, and the steps of a failure lead to the source', async (open) => {
    const root = folder('priced', PRICED);
    const window = await open({ folder: root }, path.join(root, 'spec/price.spec.js'));
    const { page } = window;
    const hasBars = (expected) =>
      eventually(async () => {
        const bars = await window.bars();
        assert.deepEqual(Object.fromEntries(Object.keys(expected).map((line) => [line, bars[line]])), expected);
      });
    await window.lenses.filter({ hasText: 'Run file' }).click();
    await window.status(/1 passed, 1 failed/);
    await hasBars({ 3: 'solid', 6: 'double' });
    await page.locator('.glyph-margin-widgets .codicon-testing-failed-icon').waitFor();
    // These two come in the same answers as a repeated result would.
    await window.lenses.filter({ hasText: 'Run failed' }).waitFor();
    await window.line(/».hello/).waitFor();
    assert.doesNotMatch(await page.locator('.editor-instance').textContent(), /✗/, 'a result shows only as an icon');

    await window.clickLens('many', 'Show the steps');
    await window.steps.filter({ hasText: /total\s+=\s+100(?!0)/ }).waitFor();
    await window.type('x');
    await page.locator('.monaco-editor-overlaymessage', { hasText: 'read-only' }).waitFor();
    await window.press('Escape');
    assert.equal(await page.locator('.test-error-content-widget').count(), 1, 'the failure keeps its label');
    await window.press('Enter');
    await page.locator('.editor-group-container.active .tab.active', { hasText: 'price.spec.js' }).waitFor();
    await page.locator('.statusbar-item', { hasText: 'Ln 6,' }).waitFor();
    await window.steps.locator('.detected-link', { hasText: 'price.js:2' }).click({ modifiers: ['ControlOrMeta'] });
    await page.locator('.editor-group-container.active .tab.active', { hasText: 'price.js' }).waitFor();
    await page.locator('.statusbar-item', { hasText: 'Ln 2,' }).waitFor();
    await window.steps.waitFor();
    await window.command('View: Close Editors in Other Groups');

    await window.line(/\/\/\?.*=.100.\(many\).*25.\(few\)/).waitFor();
    await hasBars({ 2: 'double', 4: 'double', 5: undefined, 7: 'dotted', 9: 'solid' });
    await window.goTo('total - 10');
    await window.press('ArrowLeft', ...Array('total - 10'.length).fill('Shift+ArrowLeft'));
    await window.press('Shift+F10');
    await window.choose('Show the Value of the Selection');
    await window.line(/total.-.10.*=.90/).waitFor();
    await window.command('Jasmine: Clear the Shown Values');
    await window.line(/total.-.10;$/).waitFor();

    // While the file does not parse, no run can bring its lines up to date.
    await window.goTo('count > 3');
    await window.press('ArrowLeft', 'ArrowLeft', 'ArrowLeft', '+');
    await hasBars({ 2: 'double dimmed', 7: 'dotted dimmed', 9: 'solid dimmed' });
    await window.press('1');
    await hasBars({ 2: 'solid', 4: 'dotted', 7: 'dotted', 9: 'solid' });
    await window.goTo('count * 25');
    await window.press('Home', ...Array('const total = count * 25'.length).fill('ArrowRight'), '0');
    await window.line(/=.*1000.\(many\)/).waitFor();

    const [margin, line] = [
      await page.locator('.glyph-margin').boundingBox(),
      await window.line('throw').boundingBox(),
    ];
    await page.mouse.click(margin.x + margin.width / 2, line.y + line.height / 2);
    await page.locator('.glyph-margin-widgets .codicon-debug-breakpoint').waitFor();
    await window.command('Jasmine: Toggle the Gutter');
    await eventually(async () => assert.deepEqual(await window.bars(), {}));
    await window.command('Jasmine: Toggle the Gutter');
    await hasBars({ 2: 'double', 7: 'dotted' });

    // VS Code still holds the document of the first steps.
    await window.openFile('price.spec.js');
    await window.goTo('price(4)');
    await window.command('Jasmine: Show the Steps');
    await window.steps.filter({ hasText: /total\s+=\s+1000/ }).waitFor();
  });

  check('a failure in a browser shows its markup, and its page is drawn with no script or network', async (open) => {
    let connections = 0;
    const bait = http.createServer((_, response) => response.end()).on('connection', () => connections++);
    await once(bait.listen(0, '127.0.0.1').unref(), 'listening');
    const url = `http://127.0.0.1:${bait.address().port}`;
    const root = specRunner(
      failsWith(
        `<p class="alarm" onclick="this.remove()" style="background: url(${url}/p)">**Sold** &lt;b&gt;out\x1b[2J</p>` +
          `<a href="${url}/a" target="_self">link</a><form action="${url}/form"><button>send</button></form>` +
          `<img src="${url}/img"><iframe src="${url}/frame"></iframe><style>@import "${url}/import";</style>` +
          `<link rel="stylesheet" href="${url}/css"><link rel="preconnect" href="${url}">`,
      ),
    );
    // The gutter would run the spec once more, at a time of its own.
    write(root, { '.vscode/settings.json': '{ "jasmine.gutter": false }' });
    const window = await open({ folder: root }, path.join(root, 'spec/note.js'));
    const { page, drawnPage } = window;
    await window.clickLens('draws');
    await window.status(/1 failed/);
    await window.press('Escape');
    await page.locator('.test-error-content-widget').click();
    await page
      .locator('.zone-widget')
      .getByRole('button', { name: /Next Test Failure/ })
      .click();
    await page.locator('.zone-widget', { hasText: /class="alarm"[^]*\*\*Sold\*\*.&lt;b&gt;out/ }).waitFor();

    // The spec's own browser has loaded all of that. Only what comes from here on is VS Code's.
    connections = 0;
    await page.locator('.zone-widget .floating-click-widget', { hasText: 'Show the Page' }).click();
    const alarm = drawnPage.locator('.alarm', { hasText: '**Sold** <b>out' });
    await alarm.waitFor();
    assert.equal(
      await alarm.evaluate((it) => it.ownerDocument.defaultView.getComputedStyle(it).color),
      'rgb(200, 0, 0)',
    );
    for (const text of ['Sold', 'link', 'send']) await drawnPage.getByText(text).click({ force: true });
    await page.locator('.glyph-margin-widgets .codicon-testing-failed-icon').click({ button: 'right' });
    await page.locator('.monaco-menu .action-label', { hasText: 'Show the Page' }).waitFor();
    assert.ok(await alarm.isVisible(), 'no script has removed it, and no link has replaced it');
    assert.equal(page.context().pages().length, 1);
    assert.equal(connections, 0);
    await window.choose('Show the Steps');
    await window.steps.filter({ hasText: /Failed:/ }).waitFor();
    bait.close().closeAllConnections();
  });

  check('it starts in a Karma or Angular project with no file open, whatever its package.json says', async (open) => {
    const karma = "module.exports = (config) => config.set({ frameworks: ['jasmine'], files: ['*.spec.js'] });";
    const angular = write(tip(), { 'package.json': '{}' });
    for (const root of [folder('karma', { 'web/karma.conf.js': karma, 'web/a.spec.js': ADDS }), angular]) {
      const window = await open({ folder: root });
      await window.statusItem.waitFor();
      await window.page.close();
    }
  });

  check('it has a walkthrough with pictures, and a page with an icon', async (open) => {
    const window = await open({ folder: brokenCart() });
    const isDrawn = (image) => eventually(async () => assert.ok(await image().evaluate((it) => it.naturalWidth > 100)));
    await window.command('Welcome: Open Walkthrough...');
    await window.page.locator('.quick-input-list .label-name', { hasText: 'Get Started with Jasmine' }).click();
    await window.page.locator('.getting-started-step', { hasText: 'Keep typing' }).waitFor();
    await isDrawn(() => window.page.locator('.getting-started-media img'));

    await window.command('Extensions: Show Installed Extensions');
    await window.page.locator('.extension-list-item', { hasText: 'Jasmine LSP' }).click();
    await isDrawn(() => window.page.locator('.extension-editor .header img').first());
    await window.page
      .frameLocator('iframe.webview')
      .last()
      .frameLocator('#active-frame')
      .getByText('Keep typing')
      .waitFor();
  });
});

describe('with the features for agents', () => {
  useHost({ settings: { ...NOT_LIVE, 'chat.disableAIFeatures': false, 'jasmine.runtime': 'node' } });

  check('the MCP server is offered, and starts with the settings', async (open) => {
    const root = brokenCart();
    const window = await open({ folder: root }, path.join(root, CART_SPEC));
    await window.statusItem.waitFor();
    const choice = (name) => window.page.locator('.quick-input-list .label-name').getByText(name, { exact: true });
    await eventually(async () => {
      await window.command('MCP: List Servers');
      await choice('Jasmine').click({ timeout: 3000 });
    });
    await choice('Start Server').click();
    await window.page.locator('.view-line', { hasText: /Discovered\s6\stools/ }).waitFor();
    assert.equal(host.servers(`mcp ${root} --runtime=node`).length, 1);
  });
});

describe('in a workspace that is not trusted', () => {
  useHost({ asksForTrust: true, settings: { ...NOT_LIVE, 'security.workspace.trust.startupPrompt': 'never' } });

  check('no program of its own starts and nothing runs, until it is trusted', async (open) => {
    const root = brokenCart({ '.vscode/settings.json': '{ "jasmine.serverPath": "./server.sh" }' });
    const trace = path.join(root, 'started');
    fs.writeFileSync(path.join(root, 'server.sh'), lines('#!/bin/sh', `: >'${trace}'`, `exec '${BINARY}' "$@"`), {
      mode: 0o755,
    });
    const window = await open({ folder: root }, path.join(root, CART_SPEC));
    await window.status(/restricted/);
    await window.showTests('cart', CART_SPEC, 'Cart');
    await window.row('lists what was added').waitFor();
    assert.equal(await window.lenses.count(), 0);
    assert.ok(!fs.existsSync(trace));

    await window.runRow('lists what was added');
    await window.page
      .locator('.monaco-dialog-box')
      .getByRole('button', { name: /^Trust/ })
      .click();
    await window.lenses.first().waitFor();
    await eventually(() => assert.ok(fs.existsSync(trace)));
    await window.row('lists what was added', 'Failed').waitFor();
  });
});
