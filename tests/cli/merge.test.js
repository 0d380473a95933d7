// `jasmine-lsp merge`
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { scripted } from '../support/package-sets.js';
import { commitAll } from '../support/git.js';
import { cli, lines, outcomes, passing, project, run, SPEC, write } from '../support/project.js';

const calls = (name) => `it('${name}', () => { expect(require('../src/price').${name}(1)).toBe(1); });`;
const SHOP = {
  '.gitignore': 'node_modules\nparts\ncoverage',
  '.nycrc': '{"check-coverage": true, "lines": 100, "all": true, "include": "src"}',
  'src/price.js': lines('exports.gross = (n) => {', '  return n;', '};', 'exports.net = (n) => {', '  return n;', '};'),
  [SPEC]: calls('gross'),
  'spec/b.spec.js': calls('net'),
};

/** Runs one shard, and returns its report's path. */
async function shard(root, part, ...args) {
  const file = path.join(root, `parts/${part.replace('/', '-of-')}.json`);
  await cli(root, ['run', '--shard', part, '--output', file, ...args]);
  return file;
}
const shards = (root, ...args) => Promise.all(['1/2', '2/2'].map((part) => shard(root, part, ...args)));

async function merge(root, ...args) {
  const { exit, stdout, stderr } = await cli(root, ['merge', '--reporter=json', ...args]);
  assert.match(stdout, /^\{/, stderr);
  const report = JSON.parse(stdout);
  return { ...report, exit, said: report.errors.map(({ message }) => message).join('\n') };
}

it('gives the report of the whole run, from machines with other paths', async () => {
  const files = {
    ...SHOP,
    'spec/c.spec.js':
      "describe('C', () => { it('fails', () => { console.log('hi'); expect([1]).toEqual([2]); }); xit('later'); });",
  };
  const [one, two, here] = ['one', 'tw ö', 'here'].map((folder) => project(files, { folder }));
  const args = ['--coverage', '--seed=5'];
  const parts = [await shard(one, '1/2', ...args), await shard(two, '2/2', ...args)];
  // Each shard loads the module, so the counts of its top level differ.
  const lcov = () => fs.readFileSync(path.join(here, 'coverage/lcov.info'), 'utf8').replace(/^(DA:[14]),[12]$/gm, '$1');
  const steady = ({ exit, status, seed, specs, errors }) => {
    const sorted = specs.map((spec) => JSON.stringify({ ...spec, durationMs: 0 })).sort();
    return { exit, status, seed, errors, sorted, lcov: lcov() };
  };
  const merged = steady(await merge(here, '--coverage', ...parts.toReversed()));
  assert.deepEqual(merged, steady(await run(here, args)));
  assert.equal(merged.exit, 3);
});

it('checks the thresholds that no shard reaches alone, with no project at hand', async () => {
  const empty = project({}, { jasmine: null });
  assert.equal((await merge(empty, '--coverage', ...(await shards(project(SHOP), '--coverage')))).exit, 0);
  for (const [more, message] of [
    [{ 'src/never.js': 'exports.a = 1;' }, 'The coverage of lines is 80%, below the threshold of 100%.'],
    [
      {
        'src/never.js': 'exports.a = 1;',
        '.nycrc': '{"check-coverage": true, "per-file": true, "all": true, "include": "src"}',
      },
      'The coverage of lines in src/never.js is 0%, below the threshold of 90%.',
    ],
  ]) {
    const parts = await shards(project({ ...SHOP, ...more }), '--coverage');
    const { exit, said } = await merge(empty, '--coverage', ...parts);
    assert.deepEqual([exit, said], [5, message]);
    assert.equal((await merge(empty, ...parts)).exit, 0);
  }
  assert.match((await merge(empty, '--coverage', ...(await shards(project(SHOP))))).said, /has no coverage/);
});

it('holds the shards of `test` to the thresholds of the script', async () => {
  const root = scripted('nyc jasmine', { ...SHOP, 'spec/b.spec.js': passing('idle') });
  for (const part of [1, 2])
    assert.equal((await cli(root, ['test', `--shard=${part}/2`, `--output=parts/${part}.json`])).exit, 0);
  assert.equal((await merge(root, 'parts/*.json')).exit, 5);
});

it('fails if a shard is missing, repeated, unreadable or of another run', async () => {
  const root = project(SHOP);
  const [one, two] = await shards(root);
  write(root, { 'cut.json': fs.readFileSync(two, 'utf8').slice(0, 200) });
  await cli(root, ['run', '--output=whole.json']);
  const edited = await shard(project({ ...SHOP, 'spec/b.spec.js': passing('other') }), '2/2');
  for (const [parts, message] of [
    [[one], /^Shard 2\/2 is missing\.$/],
    [[one, one, two], /^Shard 1\/2 is repeated/],
    [[one, await shard(root, '2/3')], /This is shard 2\/3, and .* is shard 1\/2/],
    [[one, edited], /dealt from other spec files/],
    [[one, 'cut.json'], /no JSON report of jasmine-lsp/],
    [[one, 'whole.json'], /not the report of a shard/],
    [['none/*.json'], /cannot be read/],
  ]) {
    const { exit, status, said } = await merge(root, ...parts);
    assert.deepEqual([exit, status], [1, 'failed'], said);
    assert.match(said, message);
  }
});

it('fails for a shard of another commit', async () => {
  const root = project(SHOP);
  await commitAll(root);
  const [one, two] = await shards(root);
  assert.equal((await merge(root, one, two)).exit, 0);
  await commitAll(root);
  assert.match((await merge(root, one, two)).said, /The shards come from the commit \w{12}, and this folder is at/);
  await shard(root, '2/2');
  assert.match(
    (await merge(project({}), one, two)).said,
    /This shard comes from the commit \w{12}, and .* from the commit/,
  );
});

it('is complete with a shard that got no file, and incomplete with a focus or with no spec at all', async () => {
  const exitOf = async (files) => {
    const root = project(files);
    return (await merge(root, ...(await shards(root)))).exit;
  };
  assert.equal(await exitOf({ [SPEC]: passing('a') }), 0);
  assert.equal(await exitOf({ [SPEC]: passing('a'), 'spec/b.spec.js': `f${passing('b')}` }), 2);
  assert.equal(await exitOf({}), 2);
});

it('prints with any reporter, and reads what PowerShell has written', async () => {
  const root = project({
    [SPEC]: `describe('A', () => { ${passing('a')} });`,
    'spec/b.spec.js': "it('b', () => { fail('no'); });",
    'lister.js': `module.exports = class {
      suiteStarted({ fullName }) { console.log('>', fullName); }
      specDone({ status, fullName, failedExpectations }) { console.log(status, fullName, failedExpectations.length); }
      jasmineDone({ overallStatus }) { console.log(overallStatus); }
    };`,
  });
  const [one, two] = await shards(root);
  fs.writeFileSync(two, `\ufeff${fs.readFileSync(two, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
  for (const [reporter, output] of Object.entries({
    spec: /A\n {4}✓ a\n[^]*Failed: no[^]*1 passed, 1 failed/,
    dots: /^\.F$/m,
    github: /^::error file=spec\/b\.spec\.js,line=1/m,
    junit: /tests="2" skipped="0" failures="1"/,
    './lister.js': /^> A\npassed A a 0\nfailed b 1\nfailed\n$/,
  })) {
    const { exit, stdout } = await cli(root, ['merge', one, two, '--reporter', reporter, '--output=all.json']);
    assert.match(stdout, reporter === 'junit' ? /1 passed/ : output);
    assert.equal(exit, 3);
    const written = fs.readFileSync(path.join(root, 'all.json'), 'utf8');
    if (reporter === 'junit') assert.match(written, output);
    else assert.deepEqual(outcomes(JSON.parse(written)), ['failed: b', 'passed: A a']);
  }
  assert.equal((await cli(root, ['merge', one, two, '--reporter=./none.js'])).exit, 1);
});
