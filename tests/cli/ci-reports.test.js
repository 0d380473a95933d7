// Reports for CI systems.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { BINARY, cli, execute, lines, passing, project, SPEC } from '../support/project.js';
import { onlyOnLinux } from '../support/systems.js';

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

it("adds every failure to GitHub's job summary, as text, and stays within its size", async () => {
  const summarise = async (count, message) => {
    const root = project(`for (let n = 0; n < ${count}; n++) it('<b>' + n, () => fail(${message}));`);
    const file = path.join(root, 'summary.md');
    fs.writeFileSync(file, 'Earlier\n');
    assert.equal((await cli(root, ['run', '--reporter=github'], { GITHUB_STEP_SUMMARY: file })).exit, 3);
    return fs.readFileSync(file, 'utf8');
  };
  const text = await summarise(12, "'a\\n\\n# </pre>'");
  assert.match(text, /^Earlier\n\n### ❌ Jasmine failed\n\n12 failed in /);
  const entries = text.match(
    /<b>&lt;b&gt;\d+<\/b> <code>spec\/a\.spec\.js:1<.*<pre>Failed: a&#10;&#10;# &lt;\/pre&gt;<\/pre>$/gm,
  );
  assert.equal(entries.length, 12);
  const long = await summarise(400, "'x'.repeat(5000)");
  assert.deepEqual([long.match(/<pre>/g).length, Buffer.byteLength(long) < 2 ** 20], [400, true]);
});

it('gives Jenkins a case that says why no spec ran', async () => {
  const root = project({ ...FILES, 'notes.md': '' });
  const unaffected = await cli(root, ['run', '--reporter=jenkins', '--related', 'notes.md']);
  assert.match(
    `${unaffected.exit} ${unaffected.stdout}`,
    /^0 [^]*tests="1"[^]*<skipped message="No spec file is affected/,
  );
  const none = await cli(root, ['run', '--reporter=jenkins', '--filter=none']);
  assert.match(`${none.exit} ${none.stdout}`, /^2 [^]*<error message="No specs found"/);
});

it(
  'fails when standard output cannot take the report, but not when its reader has left',
  onlyOnLinux('It writes to /dev/full.'),
  async () => {
    const root = project(passing('a'));
    const shell = (script) => execute('bash', ['-o', 'pipefail', '-c', script, BINARY], { cwd: root });
    for (const command of ['run --reporter=junit', 'run --reporter=json', 'run', 'list --json']) {
      const { exit, stderr } = await shell(`"$0" ${command} > /dev/full`);
      assert.match(`${exit} ${stderr}`, /^1 Standard output cannot be written to: No space left/, command);
    }
    assert.equal((await shell('"$0" run --reporter=json | true')).exit, 0);
  },
);
