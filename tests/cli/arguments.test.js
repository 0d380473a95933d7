// The arguments of the `jasmine` command, with the meaning that they have there.
import assert from 'node:assert/strict';
import path from 'node:path';
import { it } from 'node:test';
import { cli, config, CONFIG, execute, lines, passing, project, run, SPEC } from '../support/project.js';

const FILES = {
  'package.json': '{}',
  'boot.js': "globalThis.loaded = ['boot'];",
  'more.js': "(globalThis.loaded ??= []).push('more');",
  'spec/helpers/usual.js': "(globalThis.loaded ??= []).push('usual');",
  'spec/extra/helper.js': "(globalThis.loaded ??= []).push('extra');",
  [SPEC]: lines(
    "describe('A', () => {",
    "  const rest = process.argv.includes('--') ? process.argv.slice(process.argv.indexOf('--')) : [];",
    '  it(`sees ${loaded} ${process.env.MODE} ${rest}`, () => {});',
    "  describe('B', () => { it('c', () => {}); it('c d', () => {}); });",
    '});',
  ),
  'spec/deep/b.spec.js': passing('b'),
  'spec/deep/c.spec.js': passing('c'),
  'other.json': config({ spec_files: ['deep/b.spec.js'] }),
  'lister.js': lines(
    'module.exports = class {',
    "  specDone({ status, fullName }) { if (status !== 'excluded') console.log(`\\x1b[1m${status}: ${fullName}`); }",
    '  jasmineDone({ overallStatus }) { console.log(overallStatus); }',
    '};',
  ),
};

const CALLS = [
  ['--require=./boot.js', '--require=./more.js'],
  ['--helper=extra/*.js'],
  ['MODE=quick'],
  ['spec/deep/*.spec.js'],
  ['spec/**/*.spec.js', '!spec/deep/c.*'],
  ['spec/deep/{c,b}.spec.js', 'spec/a.spec.js'],
  ['spec/none/*.js'],
  ['--no-color', '--color', '--', '--theirs', 'word'],
  ['--filter=b', '--filter=c d'],
  ['--filter-path=["A","B","c"]'],
  ['--filter-path=["A","B"]'],
  ['JASMINE_CONFIG_PATH=other.json'],
];

for (const jasmine of ['5', '6', '7']) {
  it(`prints and exits as jasmine ${jasmine} does, with a reporter of the project's`, async () => {
    const root = project(FILES, { jasmine });
    for (const call of CALLS) {
      const args = ['--random=true', '--random=false', '--reporter=./lister.js', ...call];
      const theirs = await execute(process.execPath, [path.join('node_modules/jasmine/bin/jasmine.js'), ...args], {
        cwd: root,
      });
      const ours = await cli(root, ['run', ...args]);
      const lists = ({ stdout }) => stdout.replace(/^incomplete\n/, '');
      assert.deepEqual([ours.exit, lists(ours)], [theirs.exit, lists(theirs)], `${call.join(' ')}\n${ours.stderr}`);
    }
  });
}

it('gives the embedded engine the same arguments', async () => {
  const root = project({ ...FILES, [SPEC]: 'it(`${loaded} ${process.env.MODE}`, () => {});' });
  const args = [SPEC, '--runtime=embedded', '--require=./boot.js', '--helper=extra/*.js', 'MODE=x'];
  assert.deepEqual((await run(root, args)).outcomes, ['passed: boot,usual,extra x']);
});

it('still takes a file after -- as a target', async () => {
  assert.deepEqual((await run(project(FILES), ['--', 'spec/deep/b.spec.js'])).outcomes, ['passed: b']);
});

it('leaves a run incomplete whose filter matches nothing', async () => {
  assert.equal((await run(project(FILES), ['--filter-path=["none"]'])).exit, 2);
});

it('colours, and tells what it loads, when asked', async () => {
  const root = project(FILES);
  assert.ok((await cli(root, ['run', '--color'])).stdout.includes('\x1b[32m'));
  assert.ok(!(await cli(root, ['run', '--no-color'], { CLICOLOR_FORCE: '1' })).stdout.includes('\x1b'));
  assert.match((await cli(root, ['run', '--verbose'])).stderr, /helper: .*usual\.js[^]*spec file: .*b\.spec\.js/);
});

it('says what is wrong with an argument', async () => {
  const root = project(FILES);
  const cases = {
    '--parallel=many': /"auto", or a number of workers/,
    '--filter-path=A': /JSON list of titles/,
    '--reporter=jsno': /The reporter jsno cannot be used: .* one of spec, dots, json/,
    '--output=report.txt': /--output needs a file that ends in \.xml or \.json/,
    '--require=./none.js': /none\.js/,
  };
  for (const [argument, message] of Object.entries(cases)) {
    const { exit, stdout, stderr } = await cli(root, ['run', argument]);
    assert.match(stdout + stderr, message);
    assert.equal(exit, 1, argument);
  }
});

it('follows a test script that calls jasmine-lsp in place of jasmine', async () => {
  const scripts = { test: 'jasmine-lsp run --require ./boot.js --reporter dots --coverage "spec/a.*.js"' };
  const root = project({ ...FILES, [CONFIG]: config({ helpers: [] }), 'package.json': JSON.stringify({ scripts }) });
  assert.deepEqual((await run(root, ['--filter=sees|^b'])).outcomes, ['passed: A sees boot undefined ']);
});
