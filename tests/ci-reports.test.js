// Reports for CI systems.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { cli, lines, passing, project, SPEC } from './support/project.js';

const FILES = {
  [SPEC]: lines(
    "describe('Cart v1.2', () => {",
    passing('adds'),
    "it('adds', () => fail('50%,\\nor less'));",
    passing('adds (2)'),
    '});',
  ),
  'spec/b.spec.js': passing('alone'),
};
const cases = (xml) =>
  [...xml.matchAll(/<testcase name="(.*?)" classname="(.*?)".* line="(\d+)"/g)]
    .map((match) => match.slice(1).join(' | '))
    .sort();

it('gives equal names numbers that no order changes', async () => {
  const root = project(FILES);
  for (const args of [['--seed=1'], ['--seed=4'], ['--parallel=2']]) {
    const { stdout } = await cli(root, ['run', '--reporter=junit', ...args], { JENKINS_URL: undefined });
    assert.deepEqual(cases(stdout), [
      'Cart v1.2 adds (2) | spec/a.spec.js | 4',
      'Cart v1.2 adds (3) | spec/a.spec.js | 3',
      'Cart v1.2 adds | spec/a.spec.js | 2',
      'alone | spec/b.spec.js | 1',
    ]);
    assert.match(
      stdout,
      /^<\?xml.*\n<testsuites name="jasmine" tests="4" skipped="0" failures="1" errors="0".*\n {4}<testsuite [^]*<\/testsuite>\n<\/testsuites>\n$/,
    );
  }
});

it('gives Jenkins the file as the package, and the suite as the class', async () => {
  const root = project(FILES);
  for (const [name, env] of [['jenkins'], ['junit', { JENKINS_URL: 'set' }]]) {
    const { stdout } = await cli(root, ['run', '--reporter', name], env);
    const classes = new Set(cases(stdout).map((row) => row.split(' | ')[1]));
    assert.deepEqual([...classes], ['spec/a.spec.js.Cart v1·2', 'spec/b.spec.js.b']);
  }
});

it('annotates each failure for GitHub, with a path from the root of the repository', async () => {
  const root = project(FILES);
  const { exit, stdout } = await cli(root, ['run', '--reporter=github'], { GITHUB_WORKSPACE: path.dirname(root) });
  assert.match(stdout, /3 passed, 1 failed/);
  assert.deepEqual(
    [exit, stdout.match(/^::.*/gm)],
    [3, ['::error file=project/spec/a.spec.js,line=3,col=18,title=Cart v1.2 › adds::Failed: 50%25,%0Aor less']],
  );
});

it('prints and writes in one run', async () => {
  const root = project(FILES);
  const read = (file) => fs.readFileSync(path.join(root, file), 'utf8');
  assert.match((await cli(root, ['run', '--output=out/report.json'])).stdout, /✓ alone/);
  assert.equal(JSON.parse(read('out/report.json')).specs.length, 4);
  assert.match(
    (await cli(root, ['run', '--reporter=junit', '--reporter=github', '--output', 'report'])).stdout,
    /^::error/m,
  );
  assert.equal(cases(read('report')).length, 4);
  const { exit, stderr } = await cli(root, ['run', 'spec/b.spec.js', '--output=report/below.xml']);
  assert.match(`${exit} ${stderr}`, /^1 The report cannot be written to report.below\.xml/);
});
