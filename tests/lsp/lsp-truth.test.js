// What an editor shows when files do not load, when several specs print, and when a large value differs.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { nextLiveRun } from '../support/live.js';
import { config, CONFIG, eventually, lines, passing, project, SPEC } from '../support/project.js';

const states = async (editor, file) => {
  const flat = (nodes) => nodes.flatMap((node) => [`${node.title}: ${node.state}`, ...flat(node.children)]);
  return flat((await editor.request('jasmine/tree', { uri: editor.uri(file) })).children);
};

/** Every diagnostic that stands, in any file, as "file:line: message". */
function problems(editor) {
  const latest = new Map(editor.received('textDocument/publishDiagnostics').map((it) => [it.uri, it.diagnostics]));
  return [...latest].flatMap(([uri, all]) =>
    all.map(({ range, message }) => `${path.basename(uri)}:${range.start.line}: ${message}`),
  );
}

const APP = 'src/app.ts';
const USERS = ['a', 'b'].map((name) => `spec/${name}.spec.ts`);
const APART = 'spec/d.spec.ts';
const withTsNode = () =>
  project(
    {
      [CONFIG]: config({ spec_files: ['*.spec.ts'], requires: ['ts-node/register'], jsLoader: 'require' }),
      'tsconfig.json': JSON.stringify({
        compilerOptions: { module: 'commonjs', types: [] },
        'ts-node': { files: true },
      }),
      'globals.d.ts': 'declare const it: any, expect: any;',
      [APP]: lines('// The app.', 'export const port: number = 80;'),
      ...Object.fromEntries(
        USERS.map((file) => [
          file,
          lines("import { port } from '../src/app';", `it('${file[5]}', () => { expect(port).toBe(80); });`),
        ]),
      ),
      [APART]: passing('d'),
    },
    { packages: ['ts-node', 'typescript'] },
  );

it('shows one missing import once, and no spec as passed that it keeps from loading', async (t) => {
  const editor = await Editor.start(t, withTsNode(), { open: [APP, USERS[0]] });
  const run = async (...targets) => editor.report(await editor.start('jasmine.run', ...targets), 120_000);
  const all = async () => (await Promise.all([...USERS, APART].map((file) => states(editor, file)))).join();
  await run();
  editor.replace('export', "import './missing';\nexport", APP);
  for (const file of USERS) await run({ uri: editor.uri(file) });
  assert.equal(await all(), 'a: failed,b: failed,d: passed');
  assert.deepEqual(problems(editor), ["app.ts:1: Error: Cannot find module './missing'"]);
  assert.doesNotMatch(JSON.stringify(editor.inbox), /\[jasmine-lsp\]/);
  await run();
  assert.deepEqual([await all(), problems(editor).length], ['a: failed,b: failed,d: passed', 1]);
});

const LIB = 'src/lib.js';
const OTHER = 'spec/b.spec.js';
const using = (title, body) => lines("const lib = require('../src/lib');", `it('${title}', () => { ${body} });`);
const SHARED = {
  [LIB]: lines('module.exports = (n) => {', "  if (n) console.log('got', n);", '  return n;', '};'),
  [SPEC]: using('one', 'expect(lib(1)).toBe(1);'),
  [OTHER]: using('two', 'expect(lib(2)).toBe(3);') + lines("it('zero', () => { expect(lib(0)).toBe(0); });"),
};

it('follows the typing of an import that has no file, and names it as the cause', async (t) => {
  const editor = await Editor.start(t, project(SHARED), { settings: {}, open: [SPEC, LIB] });
  await editor.run('jasmine.run');
  const unloaded = () => editor.received('jasmine/runFinished').flatMap((run) => run.unloaded.map(({ uri }) => uri));
  for (const [old, text, name] of [
    ['module', "require('./mis');\nmodule", 'mis'],
    ['mis', 'missing', 'missing'],
  ]) {
    editor.inbox.length = 0;
    editor.replace(old, text, LIB);
    await eventually(() => assert.deepEqual(unloaded(), [editor.uri(SPEC), editor.uri(OTHER)]));
    assert.deepEqual(
      problems(editor).filter((it) => it.startsWith('lib')),
      [`lib.js:0: Error: Cannot find module './${name}'`],
    );
  }
  assert.deepEqual(await editor.hints(), ['1: ✗ did not load']);
  const hover = await editor.hover('it(');
  assert.match(hover, /Loading stopped at \[src\\\/lib\\\.js:1\][^]*Cannot find module/);
  assert.doesNotMatch(hover, /syntax/);

  editor.replace("require('./missing');\n", '', LIB);
  await editor.shows(['1: Expected 2 to be 3.'], OTHER);
  assert.deepEqual([await states(editor, SPEC), editor.diagnostics(LIB)], [['one: passed'], []]);
});

it('fails the specs of a run that a broken config stops, and reruns them as failures', async (t) => {
  const editor = await Editor.start(t, project(passing('a')), { open: [SPEC, CONFIG] });
  await editor.run('jasmine.run');
  editor.replace('{', '{,', CONFIG);
  await editor.run('jasmine.run');
  assert.deepEqual(await states(editor, SPEC), ['a: failed']);
  editor.replace('{,', '{', CONFIG);
  assert.deepEqual(await editor.run('jasmine.runFailed'), ['passed: a']);
  assert.deepEqual([await states(editor, SPEC), problems(editor)], [['a: passed'], []]);
});

it('fails the specs that are lost when the body of their suite throws', async (t) => {
  const editor = await Editor.start(t, project(lines("describe('s', () => {", passing('a'), passing('b'), '});')));
  await editor.run('jasmine.run');
  editor.replace("it('b'", "missing;\nit('b'");
  await editor.run('jasmine.run');
  assert.deepEqual(await states(editor, SPEC), ['s: failed', 'a: passed', 'b: failed']);
  assert.equal(editor.received('jasmine/runFinished').at(-1).unloaded[0].ids.length, 1);
});

it('tells an explorer that an edit to a source has made results stale, and names a file that does not parse', async (t) => {
  const editor = await Editor.start(t, project(SHARED), { settings: {}, open: [SPEC, LIB] });
  await editor.run('jasmine.run');
  editor.replace('return n', 'return (', LIB);
  const told = () => editor.received('jasmine/treeChanged').findLast(({ uri }) => uri === editor.uri(OTHER));
  await eventually(() => assert.ok(told().children[0].stale));
  assert.match(await editor.hover('it('), /once lib\\\.js is free of syntax errors/);
});

it("shows on a source's line what the latest run printed, a failure first, and names the specs", async (t) => {
  const editor = await Editor.start(t, project(SHARED), { open: [SPEC, OTHER, LIB] });
  await editor.run('jasmine.run');
  assert.deepEqual(await editor.hints(LIB), ['1: » “two”: got 2 (and 1 more)']);
  await editor.click(1, OTHER);
  assert.deepEqual(await editor.hints(LIB), ['1: » got 2']);
  assert.match(
    await editor.hover('console', LIB),
    /^Printed by ✗ \[two\][^]*got 2[^]*earlier run, by ✓ \[one\][^]*got 1/,
  );
  await editor.click(1);
  assert.deepEqual(await editor.hints(LIB), ['1: » “one”: got 1']);
  await editor.click(2, OTHER);
  assert.deepEqual(await editor.hints(LIB), []);
});

it('starts a long failure with the part that differs', async (t) => {
  const long = 'x'.repeat(100);
  const cases = {
    'expect({ a: 1, b: { c: 1 } }).toEqual({ a: 1, b: { c: 2 } })': 'Expected $.b.c = 1 to equal 2.',
    'expect({ a: 1, mail: 2 }).toEqual({ a: 1, email: 2 })': 'Expected object to have email. (and 1 more)',
    "expect({ b: { id: 1 } }).withContext('why').toEqual({ b: {} })": 'Expected $.b not to have id.',
    [`expect({ s: '${long}a' }).toEqual({ s: '${long}b' })`]:
      "Expected $.s = …xxxxxxxxxxxxa' to equal …xxxxxxxxxxxxb'.",
    [`expect('${long}').toContain('y')`]: `Expected '${'x'.repeat(31)}… to contain 'y'.`,
    'const s = jasmine.createSpy(); s({ n: 1 }); expect(s).toHaveBeenCalledWith({ n: 2 })':
      'Expected $[0].n = 1 to equal 2.',
  };
  const specs = Object.keys(cases).map((code, index) => `it('${index}', () => { ${code}; });`);
  const editor = await Editor.start(t, project({ [SPEC]: lines(...specs), [CONFIG]: config({ random: false }) }));
  await editor.run('jasmine.run');
  const failures = editor.received('jasmine/specFinished').flatMap((spec) => spec.failures);
  const shown = editor.diagnostics().filter(({ code }) => !code);
  assert.deepEqual(
    [failures.map(({ headline }) => headline), shown.map(({ message }) => message.split('\n')[0])],
    [Object.values(cases), Object.values(cases)],
  );
  assert.match(failures[0].patch, /^- +c: 2,\n\+ +c: 1,$/m);
});

it('runs a spec file as it opens, if the setting is on, and follows edits from then on', async (t) => {
  const editor = await Editor.start(t, project(SHARED), { settings: {}, open: [OTHER] });
  editor.section = { liveOnOpen: true };
  editor.notify('workspace/didChangeConfiguration', { settings: { jasmine: editor.section } });
  await editor.shows(['1: Expected 2 to be 3.'], OTHER);
  assert.equal((await nextLiveRun(editor, () => editor.open(SPEC))).status, 'passed');
  editor.replace('toBe(1)', 'toBe(5)');
  await editor.shows(['1: Expected 1 to be 5.']);
});

it('has no side effects as a file opens, even where typing may have them', async (t) => {
  const root = project("it('a', () => { require('fs').writeFileSync('touched', ''); expect(1).toBe(1); });");
  const editor = await Editor.start(t, root, { settings: { live: 'always', liveOnOpen: true }, open: [] });
  assert.equal((await nextLiveRun(editor, () => editor.open(SPEC))).status, 'cancelled');
  assert.ok(!fs.existsSync(path.join(root, 'touched')));
  assert.match(await editor.hover('it('), /has not run by itself, because it needs/);
  editor.replace('toBe(1)', 'toBe(2)');
  await editor.shows(['0: Expected 1 to be 2.']);
});

it('runs nothing as a file opens by default, with live runs off, or in a workspace that is not trusted', async (t) => {
  const untrusted = { experimental: { jasmine: true, jasmineUntrusted: true } };
  for (const options of [
    { settings: {} },
    { settings: { liveOnOpen: true, live: 'off' } },
    { settings: { liveOnOpen: true }, capabilities: untrusted },
  ]) {
    const editor = await Editor.start(t, project(passing('a')), options);
    // Each of these comes after a longer pause than a live run waits for.
    for (const text of ['fit(', 'it(']) {
      editor.replace(/f?it\(/.exec(editor.texts.get(SPEC))[0], text);
      await eventually(() => assert.equal(editor.diagnostics().length, text === 'fit(' ? 1 : 0));
    }
    assert.deepEqual(editor.received('jasmine/runStarted'), []);
  }
});
