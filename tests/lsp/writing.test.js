import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { config, CONFIG, eventually, lines, project, SPEC, write } from '../support/project.js';

const HELPER = 'spec/helpers/matchers.js';
const FACTORY = '() => ({ compare: (actual, limit, unit = 1) => ({ pass: true }) })';

const offered = async (editor, needle, file = SPEC) =>
  (await editor.ask('completion', { position: editor.at(needle, needle.length, file) }, file)).map(
    (item) => item.label,
  );
const where = (editor, { uri, range }) => `${uri.slice(editor.uri('').length + 1)}:${range.start.line}`;
const codes = (editor, wanted, file = SPEC) =>
  eventually(() =>
    assert.deepEqual(
      editor.diagnostics(file).map(({ code }) => code),
      wanted,
    ),
  );

async function actions(editor, needle, only) {
  const start = editor.at(needle);
  const found = await editor.ask('codeAction', { range: { start, end: start }, context: { diagnostics: [], only } });
  return Object.fromEntries(found.map((action) => [action.title, action]));
}

/** Applies an action to the buffer, and returns the new text. */
function apply(editor, action) {
  let text = editor.texts.get(SPEC);
  const rows = text.split('\n');
  const offset = ({ line, character }) => rows.slice(0, line).reduce((sum, row) => sum + row.length + 1, character);
  for (const edit of action.edit.changes[editor.uri(SPEC)].toReversed()) {
    text = text.slice(0, offset(edit.range.start)) + edit.newText + text.slice(offset(edit.range.end));
    editor.change({ range: edit.range, text: edit.newText });
  }
  editor.texts.set(SPEC, text);
  return text;
}

it('finds custom matchers wherever their tables lead', async (t) => {
  const root = project({
    [CONFIG]: config({ requires: ['./setup.js'] }),
    'setup.js': `const more = {};\nmore.toBeRequired = ${FACTORY};\nbeforeEach(() => jasmine.addMatchers(more));`,
    [HELPER]: lines(
      "const { table } = require('../../lib/table');",
      "const toBeAlone = require('../../lib/alone');",
      'beforeEach(() => {',
      "  jasmine.addMatchers({ ...table, toBeAlone, 'toBeQuoted'() {} });",
      '  jasmine.addMatchers(sharedMatchers);',
      '});',
    ),
    'spec/helpers/shared.js': `\nglobal.sharedMatchers = { toBeShared: ${FACTORY} };`,
    'lib/table.js': `exports.table = Object.assign({}, {\n  toBeImported: ${FACTORY},\n});`,
    'lib/alone.js': `\n\nmodule.exports = function toBeAlone() {};`,
    'lib/async.ts': `\n\n\nexport const toBeOk: Factory = ${FACTORY};`,
    'spec/other.spec.js': "describe('b', () => { beforeEach(() => jasmine.addMatchers({ toBePrivate() {} })); });",
    [SPEC]: lines(
      "import * as all from '../lib/async';",
      "it('a', async () => {",
      '  jasmine.addAsyncMatchers(all);',
      ...['Required', 'Imported', 'Alone', 'Quoted', 'Shared', 'Missing'].map((name) => `  expect(1).toBe${name}();`),
      '  await expectAsync(p).toBeOk();',
      '});',
    ),
  });
  const editor = await Editor.start(t, root);
  await codes(editor, ['unknown-matcher']);
  const places = {};
  for (const name of ['toBeRequired', 'toBeImported', 'toBeAlone', 'toBeQuoted', 'toBeShared', 'toBeOk'])
    places[name] = where(editor, await editor.ask('definition', { position: editor.at(name, 2) }));
  assert.deepEqual(places, {
    toBeRequired: 'setup.js:1',
    toBeImported: 'lib/table.js:1',
    toBeAlone: 'lib/alone.js:2',
    toBeQuoted: `${HELPER}:3`,
    toBeShared: 'spec/helpers/shared.js:1',
    toBeOk: 'lib/async.ts:3',
  });
  const [plain, async] = [await offered(editor, 'expect(1).'), await offered(editor, 'expectAsync(p).')];
  assert.ok(plain.includes('toBeShared') && !plain.includes('toBeOk') && !plain.includes('toBePrivate'));
  assert.ok(async.includes('toBeOk') && !async.includes('toBeShared'));
});

it('explains a custom matcher, and finds its uses from either end', async (t) => {
  const root = project({
    [HELPER]: `beforeEach(() => jasmine.addMatchers({\n  /**\n   * Is *small*.\n   */\n  toBeBelow: ${FACTORY},\n}));`,
    [SPEC]: "it('a', () => {\n  expect(1).toBeBelow(2, 3); // expect(1).toBeBelow\n  ruler.toBeBelow();\n});",
    'spec/b.spec.js': "it('b', () => expect(1)\n  .not.toBeBelow(0));",
  });
  const editor = await Editor.start(t, root, { open: [SPEC, HELPER] });
  await eventually(async () =>
    assert.match(await editor.hover('toBeBelow'), /toBeBelow\(limit, unit\?\)[^]*\nIs \*small\*\.\n/),
  );
  const help = await editor.ask('signatureHelp', { position: editor.at('3)') });
  assert.equal(help.signatures[0].parameters[help.activeParameter].label, 'unit?');
  for (const file of [SPEC, HELPER]) {
    const asked = { position: editor.at('toBeBelow', 1, file), context: { includeDeclaration: true } };
    assert.deepEqual(
      (await editor.ask('references', asked, file)).map((place) => where(editor, place)),
      [`${HELPER}:4`, `${SPEC}:1`, 'spec/b.spec.js:1'],
    );
  }
});

it('follows matchers as helpers are written, edited and deleted', async (t) => {
  const root = project("it('a', () => { expect(1).toBeOdd(); });");
  const editor = await Editor.start(t, root);
  await codes(editor, ['unknown-matcher']);
  write(root, { [HELPER]: `beforeEach(() => jasmine.addMatchers({ toBeOdd: ${FACTORY} }));` });
  await codes(editor, []);
  editor.open(HELPER);
  editor.replace('toBeOdd', 'toBeOddly', HELPER);
  await codes(editor, ['unknown-matcher']);
  editor.close(HELPER);
  await codes(editor, []);
  fs.rmSync(path.join(root, HELPER));
  await codes(editor, ['unknown-matcher']);
});

it('learns the matchers of a package from a run', async (t) => {
  const root = project({
    'node_modules/shiny/index.js': `beforeEach(() => jasmine.addMatchers({ ['toBe' + 'Shiny']: ${FACTORY} }));`,
    [HELPER]: "require('shiny');",
    [SPEC]: "it('a', () => { expect(1).toBeShiny(); });",
  });
  const editor = await Editor.start(t, root);
  assert.ok(!(await offered(editor, 'expect(1).')).includes('toBeShiny'));
  assert.deepEqual(await editor.click(0), ['passed: a']);
  await eventually(async () => assert.ok((await offered(editor, 'expect(1).')).includes('toBeShiny')), 5000);
  assert.match(await editor.hover('toBeShiny'), /custom matcher/);
});

it("explains Jasmine's API, beside the result of a spec", async (t) => {
  const text = lines(
    "it('a', () => {",
    '  const pending = jasmine.createSpy().and.returnValue(1);',
    '  expect(pending([1, 2], 3)).toBeCloseTo((0.5 + 0.5), 2);',
    '  if (false) expect([]).toHaveSize(0);',
    '});',
  );
  const editor = await Editor.start(t, project(text, { jasmine: '2' }));
  assert.match(await editor.hover('returnValue'), /returnValue\(value\?\)[^]*every call[^]*spyOn\(stock/);
  assert.match(await editor.hover('toHaveSize'), /Since Jasmine 3\.6\.0\. \*\*This project has 2\.99/);
  assert.equal(await editor.hover('pending ='), undefined);
  await editor.click(0);
  assert.match(await editor.hover('it('), /Passed in[^]*Declares a spec/);

  const help = async (needle) => {
    const found = await editor.ask('signatureHelp', { position: editor.at(needle) });
    return found && `${found.signatures[0].label} ${found.activeParameter}`;
  };
  assert.equal(await help('0.5)'), 'toBeCloseTo(expected, precision?) 0');
  assert.equal(await help('2);'), 'toBeCloseTo(expected, precision?) 1');
  assert.equal(await help("a'"), 'it(title, body?, timeout?) 0');
  assert.deepEqual([await help('2], 3'), await help('const')], [null, null]);
});

it('lints as the user types, at the levels that are set', async (t) => {
  const editor = await Editor.start(t, project("fit('a', () => {\n  expect(1).toBe(1);\n});\n"));
  await codes(editor, ['focused']);
  editor.replace('fit', '\n(fit');
  await eventually(() => assert.equal(editor.diagnostics()[0].range.start.line, 1));
  editor.replace('(fit', 'fit');
  editor.replace('.toBe(1)', '');
  await codes(editor, ['focused', 'missing-matcher']);

  const lint = { focused: 'off', 'missing-matcher': 'hint', focussed: 'off', disabled: 'loud' };
  editor.notify('workspace/didChangeConfiguration', { settings: { jasmine: { lint } } });
  await codes(editor, ['missing-matcher']);
  assert.equal(editor.diagnostics()[0].severity, 4);
  const said = editor.received('window/showMessage').map(({ message }) => message);
  assert.match(said.join('\n'), /^.*lint\.disabled .*"loud".*\n.*lint\.focussed .*nearest is "focused"\.$/);
  editor.close(SPEC);
  await codes(editor, []);
});

it('fixes and silences findings', async (t) => {
  const text = lines(
    "it('🧺', () => {",
    '  expect(1).ToBeFalsy;',
    '  expect([]).toBe([]);',
    '  expect(2);',
    '  expectAsync(p).toBeResolved();',
    '});',
  );
  const editor = await Editor.start(t, project(text));
  apply(editor, (await actions(editor, 'expect([])'))['Change to `toEqual`']);
  apply(editor, (await actions(editor, 'expect(2)'))['Silence missing-matcher here']);
  await codes(editor, ['unknown-matcher', 'unawaited-expectation']);
  const [all, ...others] = Object.values(await actions(editor, 'it(', ['source.fixAll']));
  assert.deepEqual(others, []);
  assert.equal(
    apply(editor, all),
    lines(
      "it('🧺', async () => {",
      '  expect(1).toBeFalsy();',
      '  expect([]).toEqual([]);',
      '  // jasmine-lsp-disable-next-line missing-matcher',
      '  expect(2);',
      '  await expectAsync(p).toBeResolved();',
      '});',
    ),
  );
  await codes(editor, []);
});

it('runs, focuses and disables what is at the cursor', async (t) => {
  const root = project(lines("describe('s', () => {", "  it('a', () => {});", "  it('b', () => {});", '});'));
  const editor = await Editor.start(t, root);
  const { command } = (await actions(editor, "  it('b'"))['Run this spec'];
  assert.deepEqual(await editor.run(command.command, ...command.arguments), ['passed: s b']);
  for (const [needle, title, wanted] of [
    ["'b'", 'Focus this spec', /\bfit\('b'/],
    ["'b'", 'Unfocus this spec', /\bit\('b'/],
    ["'s'", 'Disable this suite', /^xdescribe/],
    ["'s'", 'Enable this suite', /^describe/],
  ])
    assert.match(apply(editor, (await actions(editor, needle))[title]), wanted);

  const untrusted = await Editor.start(t, root, { capabilities: { experimental: { jasmineUntrusted: true } } });
  assert.deepEqual(Object.keys(await actions(untrusted, "'b'")), ['Focus this spec', 'Disable this spec']);
});

for (const jasmine of ['2', '7']) {
  it(`accepts the actual value, on Jasmine ${jasmine}`, async (t) => {
    const ACCEPT = 'Accept the actual value';
    const text = lines(
      "it('text', () => { expect(`it's\\n` + 1).toBe(''); });",
      "it('list', () => { expect([1, { 'a b': null }]).toBe(0); });",
      "it('long', () => {",
      "  expect({ a: 'x'.repeat(60), b: [-0] })",
      '    .toEqual({',
      '      old: 1,',
      '    });',
      '});',
      "it('date', () => { expect([new Date(0)]).toEqual([]); });",
      "it('named', () => { const two = 2; expect([1]).toEqual([two]); });",
      "it('negated', () => { expect([3]).not.toEqual([3]); });",
      "for (const n of [5, 6]) it('loop ' + n, () => { expect(n).toBe(7); });",
      "it('stale', () => { expect(8).toBe(9); });",
      "it('cut', () => { expect(Array(6000).fill(1)).toEqual([0]); });",
    );
    const editor = await Editor.start(t, project(text, { jasmine }));
    const run = () => editor.run('jasmine.runFile', { uri: editor.uri(SPEC) });
    await run();
    editor.replace('expect(8)', 'expect(88)');
    for (const needle of ['new Date', '[two]', 'not.toEqual', 'toBe(7)', 'toBe(9)', '[0]'])
      assert.equal((await actions(editor, needle))[ACCEPT], undefined, needle);
    for (const needle of ["toBe('')", 'toBe(0)', 'old: 1']) apply(editor, (await actions(editor, needle))[ACCEPT]);
    assert.match(editor.texts.get(SPEC), /toBe\('it\\'s\\n1'\)[^]*toEqual\(\[1, \{ 'a b': null \}\]\)/);
    assert.match(editor.texts.get(SPEC), /toEqual\(\{\n {6}a: 'x{60}',\n {6}b: \[\n {8}-0,\n {6}\],\n {4}\}\);/);
    assert.deepEqual(
      (await run()).filter((outcome) => outcome.startsWith('passed')),
      ['passed: list', 'passed: long', 'passed: text'],
    );
  });
}
