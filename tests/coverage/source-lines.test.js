// From a line of a source to the specs that execute it.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { config, CONFIG, lines, outcomes, passing, project, run, SPEC } from '../support/project.js';
import { ANGULAR, IN_BROWSER, site, standalone } from '../support/sites.js';

const source = (lead, type = '') =>
  lines(
    `${lead}var RATE = 10;`,
    `${lead}function gross(n${type}) {`,
    '  if (n < 0)',
    '    return 0;',
    '  return Math.max(',
    '    n + n / RATE,',
    '  );',
    '}',
    `${lead}var half = (n${type}) => n / 2;`,
    `${lead}function never() {`,
    '  return 1;',
    '}',
  );
const specs = (lead) =>
  lines(
    lead,
    "it('gross', () => { expect(gross(10)).toBe(11); });",
    "for (const n of [-1, 0]) it('of ' + n, () => { expect(gross(n)).toBe(0); });",
    `describe('halves', () => { beforeAll(() => { half(2); }); ${passing('a')} ${passing('b')} });`,
  );
const WANTED = { 2: 'gross,of -1,of 0', 4: 'of -1', 6: 'gross,of 0', 9: 'halves a,halves b', 11: '' };
const names = ({ specs }) =>
  specs
    .map(({ path }) => path.join(' '))
    .sort()
    .join();

async function check(root, file, wanted = WANTED) {
  for (const [line, titles] of Object.entries(wanted)) {
    const report = await run(root, ['--related', `${file}:${line}`]);
    assert.deepEqual([report.exit, names(report)], [0, titles], `line ${line}: ${report.said}`);
  }
}

const COMMON_JS = {
  'src/price.js': `${source('')}module.exports = { gross, half };`,
  [SPEC]: specs("const { gross, half } = require('../src/price');"),
  'spec/other.spec.js': passing('other'),
};
const TYPESCRIPT = {
  [CONFIG]: config({ spec_files: ['*.ts'] }),
  'src/price.ts': source('export ', ': number'),
  'spec/a.spec.ts': specs("import { gross, half } from '../src/price';"),
};

for (const jasmine of ['2', '5', '7'])
  it(`follows CommonJS on Jasmine ${jasmine}`, () => check(project(COMMON_JS, { jasmine }), 'src/price.js'));

it('follows ES modules, with CRLF', () => {
  const files = { 'package.json': '{"type": "module"}', 'src/price.js': source('export ').replaceAll('\n', '\r\n') };
  return check(project({ ...files, [SPEC]: specs("import { gross, half } from '../src/price.js';") }), 'src/price.js');
});

it('follows TypeScript, by itself and through ts-node', async () => {
  await check(project(TYPESCRIPT), 'src/price.ts');
  const more = {
    [CONFIG]: config({ spec_files: ['*.ts'], requires: ['ts-node/register/transpile-only'], jsLoader: 'require' }),
    'tsconfig.json': '{"compilerOptions": {"module": "commonjs", "target": "es5"}}',
  };
  await check(project({ ...TYPESCRIPT, ...more }, { packages: ['ts-node', 'typescript'] }), 'src/price.ts', {
    4: WANTED[4],
    9: WANTED[9],
  });
});

const page = (jasmine) =>
  standalone({ 'price.js': source(''), 'spec/a.js': specs('') }, { jasmine, scripts: ['price.js', 'spec/a.js'] });

it("follows a page's scripts", IN_BROWSER, () => check(page('5'), 'price.js'));

it("follows Angular's build", IN_BROWSER, () => {
  const files = {
    'src/price.ts': TYPESCRIPT['src/price.ts'],
    'src/price.spec.ts': specs("import { gross, half } from './price';"),
  };
  return check(site({ ...ANGULAR, ...files }), 'src/price.ts', { 4: WANTED[4], 9: WANTED[9] });
});

it('runs whole files, and says so, where it cannot tell the specs', IN_BROWSER, async () => {
  const [old, atLoad] = [
    await run(page('2'), ['--related', 'price.js:4']),
    await run(project(COMMON_JS), ['--related', 'src/price.js:1']),
  ];
  assert.match(`${old.specs.length} ${old.notes}`, /^5 The specs that execute price\.js:4 cannot be told here/);
  assert.match(`${atLoad.specs.length} ${atLoad.notes}`, /^5 src\/price\.js:1 is executed outside any spec/);
});

it('says so for a line that no spec executes, or that is not there', async () => {
  const root = project(COMMON_JS);
  assert.deepEqual((await run(root, ['--related', 'src/price.js:11'])).notes, ['No spec executes src/price.js:11.']);
  const { exit, said } = await run(root, ['--related', 'src/price.js:99']);
  assert.deepEqual([exit, said], [1, 'This file has no line 99.']);
});

async function actions(editor, needle, file) {
  const start = editor.at(needle, 0, file);
  const found = await editor.ask('codeAction', { range: { start, end: start }, context: { diagnostics: [] } }, file);
  return Object.fromEntries(found.map(({ title, command }) => [title, command]));
}

it("offers a source's specs in an editor, once a run has loaded it", async (t) => {
  const file = 'src/price.js';
  const capabilities = { experimental: { jasmine: true }, window: { showDocument: { support: true } } };
  const editor = await Editor.start(t, project(COMMON_JS), { capabilities, open: [SPEC, file] });
  assert.deepEqual(await actions(editor, 'return 0', file), {});
  await editor.run('jasmine.run');
  assert.match(await editor.hover('function gross', file), /Specs that load this file[^]*✓ \[halves a\]/);

  editor.replace('var RATE', '\n\nvar RATE', file);
  const { 'Run the specs for this line': forLine, 'Go to the spec file': jump } = await actions(
    editor,
    'return 0',
    file,
  );
  assert.deepEqual(await editor.run(forLine.command, ...forLine.arguments), ['passed: of -1']);
  editor.replace('var RATE', '\nvar RATE', file);
  assert.match(
    await editor.hover('return 0', file),
    /^\*\*Specs that execute this line\*\*\n\n- ✓ \[of \\?-1\]\(<.*a\.spec\.js#L3>\) \(stale\)$/,
  );

  const back = (await actions(editor, "it('gross'", SPEC))['Go to the source file'];
  const shown = async ({ command, arguments: args }) =>
    (await editor.request('workspace/executeCommand', { command, arguments: args })).uri;
  assert.deepEqual([await shown(jump), await shown(back)], [editor.uri(SPEC), editor.uri(file)]);
});

it('still knows the spec of a line once it has moved and has another title', async (t) => {
  const file = 'src/price.js';
  const editor = await Editor.start(t, project(COMMON_JS), { open: [SPEC, file] });
  await editor.run('jasmine.coverage');
  editor.replace("it('gross'", "\n\nit('with tax'");
  await editor.run('jasmine.run');
  assert.match(await editor.hover('return Math.max', file), /execute this line[^]*✓ \[with tax\]\(<.*#L4>\)/);
});

const COVERED = { Node: [() => project(COMMON_JS), {}], 'a page': [() => page('5'), IN_BROWSER] };
for (const [name, [make, options]] of Object.entries(COVERED)) {
  it(`gives an editor the coverage of each spec and of all, on ${name}`, options, async (t) => {
    const editor = await Editor.start(t, make(), { open: [] });
    await editor.run('jasmine.coverage');
    const [{ specs, lines }] = editor.received('jasmine/runFinished')[0].coverage;
    assert.deepEqual(specs.map(({ lines }) => lines.join()).sort(), ['2,3', '2,4', '2,4', '8', '8']);
    assert.deepEqual(
      lines.filter(({ line }) => [2, 3, 4, 10].includes(line)).map(({ count }) => count),
      [3, 1, 2, 0],
    );
  });
}

it('gives the same verdicts under zone.js while it follows the lines', IN_BROWSER, async (t) => {
  const editor = await Editor.start(t, site(ANGULAR), { open: [] });
  const report = await editor.report(await editor.start('jasmine.coverage'), 180_000);
  assert.deepEqual(outcomes(report), ['failed: Badge counts', 'passed: Badge ticks']);
  assert.deepEqual(report.errors, []);
});

it('shows a failure on the line of the source that threw', async (t) => {
  const root = project({
    'src/a.js': 'exports.f = () => {\n  throw new Error("no");\n};',
    [SPEC]: "it('a', () => require('../src/a').f());",
  });
  const editor = await Editor.start(t, root);
  await editor.run('jasmine.run');
  assert.deepEqual(
    editor.diagnostics('src/a.js').map(({ range, message }) => [range.start.line, message]),
    [[1, 'Error: no\nin “a”']],
  );
});
