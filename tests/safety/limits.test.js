// Input that is far beyond real use, under a cap on time and memory.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { Editor } from '../support/editor.js';
import {
  BINARY,
  cli,
  config,
  CONFIG,
  eventually,
  execute,
  lines,
  passing,
  project,
  run,
  SPEC,
} from '../support/project.js';

it('refuses code past its limits, and says which', async () => {
  const deep = project({ 'a.spec.ts': `${'['.repeat(100_000)}${']'.repeat(100_000)}` });
  assert.match((await run(deep, ['a.spec.ts'])).said, /limit of 30000 levels/);
  assert.match((await cli(deep, ['lint', 'a.spec.ts'])).stdout, /a.spec.ts:1:\d+.*limit of 50000 levels/);
  const endless = await run(project(lines('', 'for (let n = 0; ; n++) xit(`${n}`);'), { jasmine: '2' }), [
    '--runtime=node',
  ]);
  assert.match(`${endless.places} ${endless.said}`, /^spec\/a.spec.js:2 .*limit of 200000/);
  const large = project(passing('a'));
  fs.truncateSync(path.join(large, SPEC), 65 << 20);
  assert.match((await run(large, ['--runtime=embedded'])).said, /limit of 64 MiB/);
});

it('lists and runs a file that is too large to lint', async () => {
  const root = project(lines(passing('a'), `// ${'x'.repeat(9 << 20)}`));
  assert.match((await cli(root, ['lint'])).stdout, /not linted, because it is too large/);
  assert.match((await cli(root, ['list'])).stdout, /1 +a\n/);
  assert.deepEqual((await run(root, [`${SPEC}:1`])).outcomes, ['passed: a']);
});

// The other systems do not hold a process to this cap.
if (process.platform === 'linux') {
  it('says so when the system has less memory to give than the limit', async () => {
    const root = project("it('a', () => { const all = []; for (;;) all.push(new Array(1e6).fill(1)); });");
    const capped = ['-c', 'ulimit -d 600000; exec "$0" "$@"', BINARY, 'run', '--runtime=embedded'];
    const { exit, stdout } = await execute('sh', capped, { cwd: root });
    assert.deepEqual([exit, /the system gave the embedded engine no more memory/.test(stdout)], [3, true], stdout);
  });
}

// Each of these would take hours if the time grew with the square of the length.
describe('answers about a file of', () => {
  const many = (text) => text.repeat(100_000);
  const TEXTS = {
    'unclosed calls on one line': many("it('b',("),
    'calls in titles': `${many('it(')}1${many(')')}`,
    'expectations in each other': `${many('expect(')}1${many(').toBe(1)')}`,
    'unclosed comments': many('\n/* '),
    'unclosed templates': many('\n`${'),
    'unclosed patterns': many('(/['),
    'chained calls': `f${many('()')}`,
  };
  for (const [name, text] of Object.entries(TEXTS)) {
    it(name, { timeout: 120_000 }, async (t) => {
      const editor = await Editor.start(t, project(lines(passing('a'), text)));
      const position = { line: 1, character: 0 };
      assert.equal((await editor.ask('documentSymbol'))[0].name, 'a');
      await editor.ask('completion', { position });
      await editor.ask('codeAction', { range: { start: position, end: position }, context: { diagnostics: [] } });
      assert.equal(editor.server.exitCode, null);
    });
  }
});

it('finds a matcher in a huge table, and in tables that spread each other', { timeout: 120_000 }, async (t) => {
  const rows = (count, row) => Array.from({ length: count }, (_, n) => row(n));
  const factory = '() { return { compare() {} }; }';
  const texts = [
    ['const t = {', ...rows(30_000, (n) => `toBe${n}${factory},`), '};'],
    [
      'const t0 = {',
      `toBe0${factory} };`,
      ...rows(60, (n) => `const t${n + 1} = { ...t${n}, ...t${n}, ...t${n} };`),
      'const t = { ...t0, ...t60 };',
    ],
  ];
  for (const text of texts) {
    const uses = ['beforeEach(() => jasmine.addMatchers(t));', "it('a', () => { expect(1).toBe0(2); });"];
    const editor = await Editor.start(t, project(`${text.join('\n')}\n${lines(...uses)}`));
    const position = editor.at('toBe0(2)', 1);
    await eventually(
      async () => assert.equal((await editor.ask('definition', { position })).range.start.line, 1),
      60_000,
    );
  }
});

it('cuts long titles and reasons, and the failures of a spec that has too many', async () => {
  const report = await run(
    project(
      lines(
        "const long = 'x'.repeat(200_000);",
        'it(long, () => { pending(long); });',
        "it('a', () => { for (let n = 0; n < 30; n++) fail(long); });",
      ),
    ),
    ['--random=false'],
  );
  const [pending, failed] = report.specs;
  assert.equal(pending.path[0], `${'x'.repeat(100_000)}… (cut)`);
  assert.ok(JSON.stringify(pending).length < 250_000);
  assert.equal(failed.failures.at(-1).message, '… (19 more failures are cut)');
});

it('cuts what a whole run prints and fails with, and what fails outside its specs', async () => {
  const report = await run(
    project(
      lines(
        "const long = 'x'.repeat(99_000);",
        'for (let n = 0; n < 40; n++) it(`${n}`, () => { for (let m = 0; m < 10; m++) { console.log(long); fail(long); } });',
        'afterAll(() => { for (let n = 0; n < 30; n++) fail(long); });',
      ),
    ),
    ['--random=false', '--runtime=node'],
  );
  const [first, last] = [report.specs[0], report.specs.at(-1)];
  assert.deepEqual([report.specs.length, first.output.length, first.failures.length], [40, 990_010, 10]);
  assert.match(last.output, /^x{1000}\n… \(the rest/);
  assert.match(last.failures.map(({ message }) => message).join(), /^Failed: x{992}… \(cut\),… \(9 more failures/);
  assert.equal(report.errors.at(-1).message, '… (19 more errors are cut)');
});

it('refuses braces that stand for too many patterns', async () => {
  const report = await run(project({ [CONFIG]: config({ spec_files: ['{1..1100}.js'] }), 'spec/1.js': passing('a') }));
  assert.match(`${report.exit} ${report.places} ${report.said}`, /^1 spec\/support\/jasmine.json:1 .*limit of 1024/);
});

it('does not wait for a manifest that is no file', { timeout: 60_000 }, async () => {
  const root = project({ [SPEC]: passing('a'), 'package.json': null });
  assert.equal((await execute('mkfifo', ['package.json'], { cwd: root })).exit, 0);
  assert.match((await cli(root, ['list'])).stdout, /1 +a\n/);
});
