// The command, and what a project's other files mean for a lint. The rules themselves have unit tests.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { cli, config, CONFIG, lines, oracle, project, REPOSITORY, SPEC } from '../support/project.js';

async function lint(root, ...args) {
  const { exit, stdout, stderr } = await cli(root, ['lint', '--json', ...args]);
  assert.match(stdout, /^\{/, stderr);
  const report = JSON.parse(stdout);
  return { ...report, exit, found: report.findings.map(({ severity, code }) => `${severity} ${code}`) };
}

it('finds nothing in the example', async () => {
  const { exit, stdout } = await cli(path.join(REPOSITORY, 'examples/cart'), ['lint']);
  assert.deepEqual([exit, stdout], [0, 'No findings in 2 files.\n']);
});

it('prints the findings of specs and helpers, and exits by their level', async () => {
  const root = project({
    [SPEC]: "xit('🧺', () => { expect(1).toBeNull; });",
    'spec/helpers/h.js': 'beforeEach(() => { expect(1); });',
  });
  assert.deepEqual(await cli(root, ['lint']), {
    exit: 3,
    stderr: '',
    stdout: lines(
      'spec/a.spec.js:1:1: information: This spec is disabled. [disabled]',
      'spec/a.spec.js:1:29: warning: `toBeNull` is never called, so it checks nothing. [uncalled-matcher]',
      'spec/helpers/h.js:1:20: warning: This `expect` has no matcher, so it checks nothing. [missing-matcher]',
      '',
      '2 warnings, 1 note in 2 files. --fix can fix 1.',
    ),
  });
  const quiet = await lint(root, SPEC, '--severity', 'uncalled-matcher=off');
  assert.deepEqual([quiet.exit, quiet.found], [0, ['information disabled']]);
});

it('says what is wrong with its arguments, or with a file', async () => {
  const root = project("it('a', () => {\n  const = ;\n});");
  for (const [args, wanted] of [
    [['--severity=focussed=off'], /nearest is "focused"/],
    [['--severity=focused=loud'], /"loud" is none of/],
    [['--severity=focused'], /focused=error/],
    [['nowhere.js'], /no such file/],
    [['--config=nowhere.json'], /does not exist/],
  ]) {
    const { exit, stderr } = await cli(root, ['lint', ...args]);
    assert.equal(exit, 1);
    assert.match(stderr, wanted);
  }
  const { found, findings } = await lint(root, '--fix');
  assert.deepEqual([found, findings[0].line], [['information unparsed-file'], 2]);
});

it('fixes only what is safe, so that real Jasmine runs the checks', async () => {
  const root = project(
    lines(
      "describe('a', async () => {",
      '  beforeEach(() => jasmine.clock().install());',
      "  it('passes', (done) => { expect([1]).toBe([1]); expect([1].toHaveLength(1)); });",
      "  it('fails', () => { expectAsync(Promise.resolve()).toBeRejected; });",
      "  xit('waits', () => { expect(1).toEqaul(1); });",
      '});',
    ),
  );
  const { found, exit } = await lint(root, '--fix');
  assert.deepEqual([exit, found], [3, ['information disabled', 'error unknown-matcher']]);
  assert.deepEqual((await oracle(root)).outcomes, ['failed: a fails', 'passed: a passes', 'pending: a waits']);
});

it('keeps the encoding, the byte order mark and the line endings', async () => {
  const text = (call) => `it('é', () => {\r\n  expect(null).toBeNull${call};\n});\r`;
  const encoders = {
    plain: (text) => Buffer.from(text),
    marked: (text) => Buffer.from(`\ufeff${text}`),
    latin: (text) => Buffer.from(text, 'latin1'),
    little: (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    big: (text) => Buffer.from(text, 'utf16le').swap16(),
  };
  const files = Object.entries(encoders).map(([name, encode]) => [`spec/${name}.spec.js`, encode]);
  const root = project(Object.fromEntries(files.map(([file, encode]) => [file, encode(text(''))])));
  const { exit, fixed } = await lint(root, '--fix');
  assert.deepEqual([exit, fixed], [0, 5]);
  for (const [file, encode] of files) assert.deepEqual(fs.readFileSync(path.join(root, file)), encode(text('()')));

  const torn = Buffer.concat([encoders.marked(`${text('')}//`), Buffer.from([0xff])]);
  fs.writeFileSync(path.join(root, SPEC), torn);
  assert.match((await cli(root, ['lint', '--fix'])).stderr, /a\.spec\.js: This file cannot be fixed/);
  assert.deepEqual(fs.readFileSync(path.join(root, SPEC)), torn);
});

it('stays quiet where matchers are out of sight, or expect is replaced', async () => {
  const spec = { [SPEC]: "it('a', () => { expect(1).toShine(); });" };
  const helper = (text) => ({ 'spec/helpers/h.js': text });
  const harmless = {
    ...helper("require('jasmine-spec-reporter');"),
    'types/jasmine.d.ts': 'declare namespace jasmine { function addMatchers(all: any): void; }',
    'vendor/jasmine.js': 'getJasmineRequireObj().Env = function () { this.addMatchers = function (all) {}; };',
  };
  assert.deepEqual((await lint(project({ ...spec, ...harmless }))).found, ['error unknown-matcher']);
  for (const files of [
    helper("require('jasmine-expect');"),
    helper('beforeEach(() => jasmine.addMatchers(build()));'),
    helper('const all = {}; for (const name of names) all[name] = f; beforeEach(() => jasmine.addMatchers(all));'),
    helper('for (const file of files) require(file);'),
    helper('globalThis.expect = other;'),
    helper('expect = other;'),
    helper('Object.assign(global, { expect });'),
    { ...helper("require('shiny');"), 'node_modules/shiny/index.js': 'jasmine.addMatchers(all);' },
    { [CONFIG]: config({ requires: ['chai/register-expect'] }) },
    { [CONFIG]: config({ helpers: ['../node_modules/jasmine-expect/index.js'] }) },
    { [CONFIG]: config({ helpers: ['h.coffee'] }), 'spec/h.coffee': 'beforeEach -> jasmine.addMatchers all' },
    { 'launch.js': 'beforeEach(() => jasmine.addMatchers({ toShine() {} }));' },
  ])
    assert.deepEqual((await lint(project({ ...spec, ...files }))).found, [], JSON.stringify(files));
});

it('calls twins an error just where Jasmine rejects them', async () => {
  const twins = { [SPEC]: "it('a', () => {});\nit('a', () => {});" };
  const apart = { [SPEC]: "it('a', () => {});", 'spec/b.spec.js': "it('a', () => {});" };
  const forbid = (forbidDuplicateNames) => ({ [CONFIG]: config({ env: { forbidDuplicateNames } }) });
  for (const [files, jasmine, wanted] of [
    [twins, '5', ['warning']],
    [{ ...twins, ...forbid(true) }, '5', ['error']],
    [twins, '6', ['error']],
    [{ ...twins, ...forbid(false) }, '6', ['warning']],
    [apart, '5', []],
    [apart, '7', ['error', 'error']],
  ]) {
    const root = project(files, { jasmine });
    const levels = (await lint(root)).findings.map(({ severity }) => severity);
    assert.deepEqual([levels, (await oracle(root)).outcomes.length === 0], [wanted, wanted.includes('error')]);
  }
});

it('uses only the config that a file belongs to', async () => {
  const twins = "it('a', () => {});\nit('a', () => {});";
  const root = project({
    'package.json': '{"scripts": {"test": "jasmine", "test:api": "jasmine --config=api/jasmine.json"}}',
    [CONFIG]: config({ env: { forbidDuplicateNames: true } }),
    'api/jasmine.json': '{"spec_files": ["api/*.js"]}',
    ...Object.fromEntries([SPEC, 'api/a.js', 'loose/a.spec.js'].map((file) => [file, twins])),
  });
  const levels = async (file) => (await lint(root, file)).findings.map(({ severity }) => severity);
  assert.deepEqual(await Promise.all([SPEC, 'api/a.js', 'loose/a.spec.js'].map(levels)), [
    ['error'],
    ['warning'],
    ['warning'],
  ]);
});

it('does not guess the version of a Jasmine that is not installed', async () => {
  const files = { [SPEC]: "it('a', () => { jasmine.createSpy().and.identity(); });" };
  assert.deepEqual((await lint(project(files, { jasmine: null }))).found, ['error unavailable-api']);
  const asking = { ...files, 'package.json': '{ "devDependencies": { "jasmine": "2" } }' };
  assert.deepEqual((await lint(project(asking, { jasmine: null }))).found, []);
});
