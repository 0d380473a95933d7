// Results that follow typing, and logs in place.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { eventually, lines, outcomes, project, SPEC } from '../support/project.js';

const TOTAL = 'src/total.js';
const OTHER = 'spec/other.spec.js';
const CART = {
  [TOTAL]: 'module.exports = (a, b) => a + b;',
  [SPEC]: lines(
    "const total = require('../src/total');",
    "it('adds', () => { expect(total(1, 2)).toBe(3); });",
    "it('fails', () => { expect(total(1, 1)).toBe(3); });",
    "it('zero', () => { expect(total(0, 0)).toBe(0); });",
  ),
  [OTHER]: "const one = 1; it('other', () => { expect(one).toBe(1); });",
};
const FAILURE = '2: Expected 2 to be 3.';
const STALE = '\n(stale: the code has changed since this ran)';

async function ran(t, files = CART, settings = { live: 'type' }) {
  const open = [SPEC, TOTAL, OTHER].filter((file) => file in files);
  const editor = await Editor.start(t, project(files), { settings, open });
  await editor.run('jasmine.run');
  return editor;
}

/** The reports of the live runs so far. */
function liveRuns(editor) {
  const ids = editor.received('jasmine/runStarted').flatMap(({ cause, runId }) => (cause === 'live' ? [runId] : []));
  return editor.received('jasmine/runFinished').flatMap(({ runId, report }) => (ids.includes(runId) ? [report] : []));
}
const liveOutcomes = (editor, wanted) =>
  eventually(() =>
    assert.deepEqual(
      liveRuns(editor)
        .filter(({ status }) => status !== 'cancelled')
        .map(outcomes),
      wanted,
    ),
  );
/** An edit outside any spec, in the file that sorts last, has its result after all earlier edits have had theirs. */
async function settle(editor) {
  editor.replace('one = 1', 'one = 2', OTHER);
  await editor.shows(['0: Expected 2 to be 1.'], OTHER);
}

it('reruns the edited spec alone, and is not what "run last" repeats', async (t) => {
  const editor = await ran(t);
  editor.replace('total(1, 1)', 'total(2, 1)');
  await editor.shows([]);
  await liveOutcomes(editor, [['passed: fails']]);
  assert.equal((await editor.run('jasmine.runLast')).length, 4);
});

it('reruns the failing specs first, and no file that does not load the edited one', async (t) => {
  const editor = await ran(t);
  editor.replace('a + b', 'b + a', TOTAL);
  await liveOutcomes(editor, [['failed: fails'], ['failed: fails', 'passed: adds', 'passed: zero']]);
  await editor.shows([FAILURE]);
});

it('runs a spec that has just been written', async (t) => {
  const editor = await ran(t);
  editor.replace("it('zero'", "it('new', () => { expect(5).toBe(6); });\nit('zero'");
  await editor.shows([FAILURE, '3: Expected 5 to be 6.']);
});

it('runs nothing in a file that the user has not run', async (t) => {
  const editor = await Editor.start(t, project(CART), { settings: {}, open: [SPEC, OTHER] });
  await editor.click(0, OTHER);
  editor.replace('total(1, 2)', 'total(1, 3)');
  await settle(editor);
  await liveOutcomes(editor, [['failed: other']]);
});

it('keeps results, marked stale, while code does not parse', async (t) => {
  const editor = await ran(t);
  editor.replace('a + b', 'a + (', TOTAL);
  await settle(editor);
  await editor.shows([FAILURE + STALE]);
  assert.deepEqual([editor.diagnostics(TOTAL), liveRuns(editor).length], [[], 1]);
  editor.replace('a + (', 'b + a', TOTAL);
  await editor.shows([FAILURE]);
});

it('shows an error in loading, and takes it back', async (t) => {
  const editor = await ran(t);
  editor.replace('const total', 'missing; const total');
  await eventually(() => assert.match(editor.diagnostics()[0].message, /ReferenceError/));
  editor.replace('missing; ', '');
  await editor.shows([FAILURE]);
});

it('gives an endless loop one try', async (t) => {
  const editor = await ran(t);
  editor.replace('a + b', '{ for (;;); }', TOTAL);
  await eventually(() => assert.equal(liveRuns(editor).length, 1));
  await settle(editor);
  assert.deepEqual(
    liveRuns(editor).map(({ status }) => status),
    ['cancelled', 'failed'],
  );
  await editor.shows([FAILURE + STALE]);
});

it('has no side effects', async (t) => {
  const files = { ...CART, [SPEC]: "it('a', () => { expect(1).toBe(1); });" };
  const editor = await ran(t, files);
  editor.replace('expect(1)', "require('fs').writeFileSync('touched', ''); expect(1)");
  await settle(editor);
  assert.deepEqual(await editor.hints(), ['0: ✓ T (stale)']);
  assert.ok(!fs.existsSync(path.join(editor.root, 'touched')));
});

it('reruns on Node a file that has needed it', async (t) => {
  const editor = await ran(t, { ...CART, [SPEC]: "it('a', () => { require('zlib'); expect(1).toBe(1); });" });
  editor.replace('expect(1)', 'expect(5)');
  await editor.shows(['0: Expected 5 to be 1.']);
  assert.match(await editor.hover('it('), /Ran on Node, because its code was edited/);
});

it('waits for a save, if that is the setting', async (t) => {
  const editor = await ran(t, CART, { live: 'save' });
  editor.replace('total(1, 1)', 'total(2, 1)');
  await editor.shows([FAILURE + STALE]);
  assert.deepEqual(liveRuns(editor), []);
  fs.writeFileSync(path.join(editor.root, SPEC), editor.texts.get(SPEC));
  editor.notify('textDocument/didSave', { textDocument: { uri: editor.uri(SPEC) } });
  await editor.shows([]);
});

for (const runtime of ['embedded', 'node']) {
  it(`shows what a line printed at its end, and in full on hover, on ${runtime}`, async (t) => {
    const files = {
      [TOTAL]: lines('module.exports = (n) => {', "  console.log('n is', n);", '};'),
      [SPEC]: lines(
        "console.log('loading');",
        "it('a', () => {",
        "  [1, 2].forEach((n) => require('../src/total')(n));",
        "  console.log('x'.repeat(90) + '\\n```end');",
        '});',
      ),
    };
    const editor = await ran(t, files, { runtime, live: 'off' });
    assert.deepEqual(await editor.hints(), ['1: ✓ T', '0: » loading', `3: » ${'x'.repeat(80)}…`]);
    assert.match(await editor.hover('repeat'), /````text\nx{90}\n```end\n````/);
    editor.replace('module', '\nmodule', TOTAL);
    assert.deepEqual(await editor.hints(TOTAL), ['2: » n is 1, n is 2']);
    editor.replace("console.log('loading');", '');
    await editor.run('jasmine.run');
    assert.equal((await editor.hints()).length, 2);
  });
}

it('reruns for an edit that is made during the very first run', async (t) => {
  const editor = await Editor.start(t, project("it('a', () => expect(1).toBe(2));"), { settings: {} });
  const started = editor.start('jasmine.run');
  editor.replace('2', '3');
  await editor.report(await started);
  await editor.shows(['0: Expected 1 to be 3.']);
});
