// Specs in TypeScript, for a page that loads what the script's `tsc` writes.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { clickReport, nextLiveRun } from '../support/live.js';
import { scripted } from '../support/package-sets.js';
import { CONFIG, lines, run, write } from '../support/project.js';
import { IN_BROWSER, karmaConfig } from '../support/sites.js';

const spec = (name, wanted = 'HEAD') =>
  lines(
    'interface Unused {}',
    `describe('${name}', () => {`,
    "  it('passes', () => { expect(document.body.tagName).toBe('BODY'); });",
    '',
    "  it('fails', () => {",
    `    expect(document.body.tagName).toBe('${wanted}');`,
    '  });',
    '});',
  );

function compiled(command, files, options) {
  const compilerOptions = { target: 'es2022', types: ['jasmine'], skipLibCheck: true, ...options };
  const sources = { 'spec/a.spec.ts': spec('a'), 'spec/b.spec.ts': spec('b') };
  const tsconfig = JSON.stringify({ compilerOptions, include: ['spec'] });
  return scripted(
    `tsc && ${command}`,
    { [CONFIG]: null, 'tsconfig.json': tsconfig, ...sources, ...files },
    { set: 'browser' },
  );
}

const underRunner = () =>
  compiled(
    'jasmine-browser-runner runSpecs',
    { 'spec/support/jasmine-browser.json': '{"srcDir": "out", "specDir": "out", "specFiles": ["*.spec.js"]}' },
    { outDir: 'out' },
  );

it('runs a line or a file of the source under jasmine-browser-runner', IN_BROWSER, async () => {
  const root = underRunner();
  const first = await run(root, ['spec/a.spec.ts:5']);
  assert.deepEqual([first.outcomes, first.places], [['failed: a fails'], ['spec/a.spec.ts:6']], first.said);

  write(root, { 'spec/a.spec.ts': spec('a', 'BODY') });
  for (const target of ['spec/a.spec.ts', 'out/a.spec.js'])
    assert.deepEqual((await run(root, [target])).outcomes, ['passed: a fails', 'passed: a passes'], target);
  for (const flags of [[], ['--parallel=2']]) {
    const shard = await run(root, ['--shard=2/2', ...flags]);
    assert.deepEqual(shard.outcomes.length, 2, `${flags} ${shard.said}`);
  }
});

for (const options of [
  { outDir: 'out', sourceMap: true },
  { outFile: 'out/all.js', sourceMap: true },
]) {
  it(`runs a line of the source under Karma, with ${Object.keys(options)[0]}`, IN_BROWSER, async () => {
    const root = compiled('karma start --single-run', { 'karma.conf.js': karmaConfig("files: ['out/*.js']") }, options);
    const report = await run(root, ['spec/b.spec.ts:5']);
    assert.deepEqual([report.outcomes, report.places], [['failed: b fails'], ['spec/b.spec.ts:6']], report.said);
  });
}

it('has no live result for a text that tsc has not read', IN_BROWSER, async (t) => {
  const source = 'spec/a.spec.ts';
  const editor = await Editor.start(t, underRunner(), { settings: { live: 'type' }, open: [source] });
  assert.equal((await clickReport(editor, 2, source)).status, 'passed');
  const report = await nextLiveRun(editor, () => editor.replace("'BODY'", "'OTHER'", source));
  assert.equal(report.status, 'cancelled');
});
