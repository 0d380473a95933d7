// Marks, hovers, the gutter and the steps, over the protocol.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { Editor } from '../support/editor.js';
import { clickReport, messages } from '../support/live.js';
import { config, CONFIG, eventually, lines, project, SPEC, write } from '../support/project.js';
import { gutterIs, hintsAre, PRICE, SHOP } from '../support/values.js';

const runFile = (editor, file = SPEC) => editor.run('jasmine.runFile', { uri: editor.uri(file) });
const hover = async (editor, needle, file = PRICE) => (await editor.hover(needle, file))?.replaceAll('\\', '');
const WRITES =
  "it('writes', () => { require('fs').appendFileSync('log', 'x'); expect(require('../src/price').gross(4, 1)).toBe(5); });";

async function start(t, files, { settings, ...options } = {}) {
  const editor = await Editor.start(t, project({ ...SHOP, ...files }), {
    settings: { ...settings },
    open: [SPEC, PRICE],
    ...options,
  });
  await runFile(editor);
  return editor;
}

for (const runtime of ['embedded', 'node'])
  it(`shows marks and lines as they are typed, on ${runtime}`, async (t) => {
    const editor = await start(t, {}, { settings: { runtime } });
    await gutterIs(editor, PRICE, '+xxx +-');
    await gutterIs(editor, SPEC, '++x');
    assert.match(await hover(editor, 'return net'), /execute this line[^]*✗ \[many[^]*✓ \[few/);
    editor.replace('* rate;', '* rate /*?*/; //?', PRICE);
    editor.replace('-net;', '-net; //?', PRICE);
    editor.replace('gross(100, 1)', 'gross(100, 1)/*?*/');
    await hintsAre(editor, PRICE, ['2: = 100 (many) · 25 (few)', '2: = 100 (many) · 25 (few)', '6: not reached']);
    await hintsAre(editor, SPEC, ['1: = 125']);
    // The probe has moved the matcher, and the failure is where the user sees it.
    editor.replace('gross(200, 10)', 'gross(200, 10)/*?*/');
    await hintsAre(editor, SPEC, ['1: = 125', '2: = 300']);
    const [{ column }] = (await clickReport(editor, 2)).specs[0].failures;
    assert.equal(column - 1, editor.at('toBe(250)').character);

    editor.replace('0.5 :', '0.25 :', PRICE);
    assert.equal((await editor.request('jasmine/lines', { uri: editor.uri(PRICE) })).stale, true);
    await gutterIs(editor, PRICE, '++++ +-');
    editor.replace(' /*?*/', '', PRICE);
    editor.replace('exports.gross', '\nexports.gross', PRICE);
    await hintsAre(editor, PRICE, ['3: = 25 (few) · 50 (many)', '7: not reached']);
    await gutterIs(editor, PRICE, ' ++++ +-');
    assert.notDeepEqual(editor.received('jasmine/linesChanged'), []);
  });

it('rewrites only a file that has a mark for a verdict, and runs the marked code once', async (t) => {
  const editor = await start(t, {
    [SPEC]: lines(
      "it('a', () => { const list = [1, 2];",
      '  list.pop(); //?',
      "  expect([list, /Probes/.test(require('../src/price').gross)]).toEqual([[1], false]);",
      '});',
    ),
  });
  await hintsAre(editor, SPEC, ['1: = 2']);
  await gutterIs(editor, PRICE, '+--- +-');
  assert.deepEqual(await runFile(editor), ['passed: a']);
});

it('answers a first mark with no click, and a selection with no edit', async (t) => {
  const files = { [PRICE]: SHOP[PRICE], 'spec/price.spec.js': SHOP[SPEC] };
  const editor = await Editor.start(t, project(files), { settings: {}, open: [PRICE] });
  editor.replace('net + tax;', 'net + tax; //?', PRICE);
  await hintsAre(editor, PRICE, ['3: = 300 (many) · 125 (few)']);
  editor.replace(' //?', '', PRICE);

  const range = { start: editor.at('count > 9', 0, PRICE), end: editor.at('count > 9', 9, PRICE) };
  const act = async (title) => {
    const { command } = (await editor.ask('codeAction', { range, context: { diagnostics: [] } }, PRICE)).find(
      (action) => action.title === title,
    );
    await editor.start(command.command, ...command.arguments);
  };
  await act('Show the value');
  await hintsAre(editor, PRICE, ['1: = true (many) · false (few)']);
  editor.replace('> 9', '>= 0', PRICE);
  await hintsAre(editor, PRICE, ['1: = true · in 2 specs']);
  await act('Clear the shown values');
  await hintsAre(editor, PRICE, []);
});

it('bounds a hint, and keeps values as text', async (t) => {
  const editor = await start(t, {
    [SPEC]: lines(
      "it('a', () => { let sum = 0;",
      '  for (let n = 0; n < 1e7; n++) sum += n; //?',
      "  const text = '```\\n[x](command:y)\\x1b'; //?",
      '  expect(sum).toBeGreaterThan(0); Math.abs /*?*/ (1);',
      '});',
    ),
  });
  const [loop, text, none] = (await editor.hints()).filter((hint) => !hint.startsWith('0:'));
  assert.match(loop, /^1: = 0, 1, 3, 6, .{60,90}… \(10000000 times\)$/);
  assert.deepEqual([text, none], ["2: = '```\\n[x](command:y)\\x1b'", '3: no value here']);
  assert.match(await editor.hover('ext ='), /````js\n'```\\n\[x\]\(command:y\)\\x1b'\n````/);
});

it('shows a variable on hover, by spec, with failed specs first', async (t) => {
  const editor = await start(t, {
    [PRICE]: SHOP[PRICE].replace('  return net +', '  const row = { net }; row.net += tax;\n  return net +'),
  });
  for (const [needle, many, few] of [
    ['rate;', 0.5, 0.25],
    ['count)', 10, 1],
    ['tax =', 100, 25],
    ['net }', 200, 100],
    ['net +=', 300, 125],
  ])
    await eventually(async () =>
      assert.match(
        await hover(editor, needle),
        new RegExp(`✗ \\[many[^]*\n${many}\n[^]*✓ \\[few[^]*\n${few}\n`),
        needle,
      ),
    );
  await eventually(async () => assert.match(await hover(editor, 'net;'), /No spec comes here/));
  assert.equal(editor.received('jasmine/runStarted').length, 1);
  const off = await start(t, {}, { settings: { hoverValues: false } });
  assert.doesNotMatch(String(await hover(off, 'rate;')), /Values of/);
});

it('has no side effect for a hover or the gutter, and says what it cannot show', async (t) => {
  const editor = await start(t, { 'spec/b.spec.js': WRITES }, { settings: { live: 'always' } });
  await runFile(editor, 'spec/b.spec.js');
  await eventually(async () =>
    assert.match(
      await hover(editor, 'rate;'),
      /✗ \[many[^]*No guarded run of b.spec.js can be made, because .* write to log/,
    ),
  );
  // No line is called missed, since the other spec may run it.
  assert.match((await gutterIs(editor, PRICE, '+xxx +')).note, /b.spec.js runs are not known, because .* write to log/);
  assert.equal(fs.readFileSync(path.join(editor.root, 'log'), 'utf8'), 'x');
  await editor.run('jasmine.coverage');
  assert.equal((await gutterIs(editor, PRICE, '+xxx +-')).note, null);
});

it('takes a mark in a spec with side effects when the user runs it', async (t) => {
  const editor = await start(t, { [SPEC]: WRITES });
  editor.replace('* rate;', '* rate; //?', PRICE);
  await hintsAre(editor, PRICE, ['2: run a spec to see']);
  await runFile(editor);
  await hintsAre(editor, PRICE, ['2: = 1']);
  await editor.run('jasmine.coverage');
  await hintsAre(editor, PRICE, ['2: not taken']);
});

it('follows a file that changes on disk, and stays stale while a file does not parse', async (t) => {
  const editor = await start(t, {
    [SPEC]: "it('a', () => { expect(require('../call')()).toBeDefined(); });",
    'call.js': "module.exports = () => require('./src/price').gross(1, 1);",
  });
  await gutterIs(editor, PRICE, '++++ +-');
  write(editor.root, { 'call.js': "module.exports = () => require('./src/price').refund(1);" });
  await gutterIs(editor, PRICE, '+--- ++');
  editor.replace('-net;', '-net(;', PRICE);
  const { lines: marks, stale } = await editor.request('jasmine/lines', { uri: editor.uri(PRICE) });
  assert.deepEqual([marks.length, stale], [6, true]);
});

it("keeps a loader's output with probes apart from that without", async (t) => {
  const [source, spec] = ['src/twice.ts', 'spec/a.spec.ts'];
  const root = project(
    {
      'package.json': JSON.stringify({ scripts: { test: 'jasmine --require=ts-node/register' } }),
      [CONFIG]: config({ spec_files: ['*.ts'] }),
      'tsconfig.json': '{ "compilerOptions": { "module": "commonjs" } }',
      [source]: lines('export function twice(n: number) {', '  return n * 2;', '}'),
      [spec]: lines(
        "import { twice } from '../src/twice';",
        "it('a', () => { expect([twice(2), /Probes/.test(`${twice}`)]).toEqual([4, false]); });",
      ),
    },
    { packages: ['ts-node', 'typescript'] },
  );
  const editor = await Editor.start(t, root, { settings: {}, open: [spec, source] });
  await clickReport(editor, 1, spec);
  await gutterIs(editor, source, ' +', 60_000);
  assert.deepEqual(messages(await clickReport(editor, 1, spec)), []);
  const range = { start: editor.at('n * 2', 0, source), end: editor.at('n * 2', 5, source) };
  await editor.start('jasmine.showValue', { uri: editor.uri(source), range });
  await hintsAre(editor, source, ['1: = 4'], 60_000);
  await editor.start('jasmine.clearValues');
  assert.deepEqual(messages(await clickReport(editor, 1, spec)), []);
});

it('gives the steps of a failure to a client of ours, and as a file to any other', async (t) => {
  const ours = await start(t, {}, { capabilities: { experimental: { jasmine: true, jasmineSteps: true } } });
  assert.equal(await ours.lens(1, SPEC, 'jasmine.showSteps'), undefined);
  const lens = await ours.lens(2, SPEC, 'jasmine.showSteps');
  await ours.run(lens.command, ...lens.arguments);
  const [{ title, lines: rows }] = ours.received('jasmine/steps');
  const row = rows.find(({ text }) => /const tax .* tax = 100$/.test(text));
  assert.deepEqual(
    [title, row.location.uri, row.location.range.start.line],
    ['The steps of “many”', ours.uri(PRICE), 2],
  );

  const other = await start(t, {}, { capabilities: { window: { showDocument: { support: true } } } });
  const at = other.at('toBe(250)');
  const actions = await other.ask('codeAction', { range: { start: at, end: at }, context: { diagnostics: [] } });
  const { command } = actions.find((action) => action.title === 'Show the steps');
  await other.run(command.command, ...command.arguments);
  const file = fileURLToPath(await eventually(() => other.received('window/showDocument')[0].uri));
  assert.match(fs.readFileSync(file, 'utf8'), /^src\/price.js:3 .* tax = 100$/m);
  assert.equal(fs.statSync(file).mode & 0o222, 0);
});

it('runs nothing in a workspace that is not trusted', async (t) => {
  const capabilities = { experimental: { jasmine: true, jasmineUntrusted: true } };
  const editor = await Editor.start(t, project(SHOP), { settings: {}, capabilities, open: [SPEC] });
  const target = {
    uri: editor.uri(SPEC),
    line: 1,
    range: { start: editor.at('gross(100'), end: editor.at(').toBe', 1) },
  };
  for (const command of ['jasmine.showValue', 'jasmine.showSteps'])
    await assert.rejects(editor.start(command, target), /not trusted/);
});
