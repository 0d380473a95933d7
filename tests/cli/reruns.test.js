// `--retry` and `--repeat`.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { cli, lines, passing, project, run, SPEC } from '../support/project.js';

/** A spec that fails in those of its runs, counted from 1, for which `condition` holds of `n`. */
const failing = (condition, title = 'wobbles') =>
  `it('${title}', () => { const fs = require('fs'); fs.appendFileSync('${title}', '.'); const n = fs.statSync('${title}').size; if (${condition}) fail('run ' + n); });`;
const files = (condition) => ({
  [SPEC]: lines(failing(condition), failing('false', 'steady')),
  'spec/b.spec.js': passing('b'),
});

for (const more of [[], ['--parallel=2']]) {
  it(`retries the failed specs alone, and keeps the first failure ${more}`, async () => {
    const root = project(files('n < 3'));
    const { exit, status, specs } = await run(root, ['--retry=5', ...more]);
    const flaky = specs
      .filter((spec) => spec.flaky)
      .map(({ path, status, failures }) => [...path, status, failures[0].message]);
    assert.deepEqual([exit, status, specs.length, flaky], [0, 'passed', 3, [['wobbles', 'passed', 'Failed: run 1']]]);
    assert.deepEqual(
      ['wobbles', 'steady'].map((name) => fs.statSync(path.join(root, name)).size),
      [3, 1],
    );
  });
}

it('retries only when asked, and only so often', async () => {
  assert.equal((await run(project(files('n < 2')))).exit, 3);
  assert.equal((await run(project(files('n < 3')), ['--retry=1'])).exit, 3);
});

it('lets no retry hide an error, a focus, or specs that did not run', async () => {
  const exit = async (source) => (await run(project(source), ['--retry=1', '--random=false', '--runtime=node'])).exit;
  assert.equal(await exit(lines(failing('n < 2'), "afterAll(() => fail('late'));")), 3);
  assert.equal(await exit(lines(`f${failing('n < 2')}`, passing('left out'))), 2);
  assert.equal(await exit(lines(failing("n < 2 && process.kill(process.pid, 'SIGKILL')"), passing('never'))), 3);
});

it('marks a flaky spec in every reporter', async () => {
  const marks = {
    spec: /● wobbles: flaky[^]*Failed: run 1[^]*3 passed, 1 of them flaky/,
    dots: /● wobbles: flaky/,
    junit: /<flakyFailure message="Failed: run 1"/,
    github: /^::warning .*title=wobbles%3A flaky/m,
    './quiet.js': /● wobbles: flaky/,
  };
  for (const [reporter, mark] of Object.entries(marks)) {
    const root = project({ ...files('n < 2'), 'quiet.js': 'module.exports = class {};' });
    const { exit, stdout, stderr } = await cli(root, ['run', '--retry=1', `--reporter=${reporter}`]);
    assert.match(stdout + stderr, mark);
    assert.equal(exit, 0);
  }
});

it("repeats with new seeds, and gives each spec's rate of failure", async () => {
  const { exit, specs } = await run(project(files('n % 4 === 2')), ['--repeat=8']);
  const rates = Object.fromEntries(
    specs.map(({ path, status, runs, failureRate }) => [path, [status, runs, failureRate]]),
  );
  assert.deepEqual([exit, rates], [3, { wobbles: ['failed', 8, 0.25], steady: ['passed', 8, 0], b: ['passed', 8, 0] }]);
  const { stdout } = await cli(project(files('n === 2')), ['run', '--repeat=3', '--seed=5']);
  assert.match(
    stdout,
    /Run 1 of 3, with seed 5: 3 passed\.\nRun 2 of 3, with seed (\d{5}): [^]*● wobbles: failed 1 of 3 runs \(33%\), first with seed \1\n/,
  );
});
