// `--reporter brief`.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { cli, config, CONFIG, lines, passing, project, run, SPEC } from '../support/project.js';

const brief = (root, ...args) => cli(root, ['run', '--reporter=brief', ...args]);

it('prints one line for a run that passes', async () => {
  const { exit, stdout } = await brief(
    project(lines(passing('a'), "it('b', () => { console.log('noise'); expect(1).toBe(1); });")),
  );
  assert.equal(exit, 0);
  assert.match(stdout, /^2 passed[^\n]*\n$/);
});

it('gives each failure its place, its difference, and a command that reruns it alone', async () => {
  const spec = lines(
    passing('fine'),
    'for (const n of [1, 2]) it(`is ${n}`, () => {',
    "  expect({ n, word: 'same' }).toEqual({ n: 1, word: 'same' });",
    '});',
  );
  const root = project({ [CONFIG]: config({ random: false }), [SPEC]: spec });
  const { exit, stdout } = await brief(root, '--runtime=node');
  assert.equal(exit, 3);
  assert.match(
    stdout,
    /^✗ is 2\n {2}spec\/a\.spec\.js:3:\d+: Expected \$\.n = 2 to equal 1\.\n[^]*- .*n: 1[^]*\+ .*n: 2[^]*\n2 passed, 1 failed[^\n]*\n$/,
  );
  const args = /jasmine-lsp run (.*)/.exec(stdout)[1].replace(/["']/g, '').split(' ');
  const again = await run(root, args);
  assert.deepEqual([again.outcomes, again.runtimes], [['failed: is 2'], 'node']);
});

it('tells of a file that cannot load, and of a focus', async () => {
  const broken = await brief(project("\nrequire('./none');"));
  assert.deepEqual([broken.exit, /a\.spec\.js:2.*Cannot find module/.test(broken.stdout)], [1, true], broken.stdout);
  assert.match((await brief(project("fit('a', () => expect(1).toBe(1));"))).stdout, /^1 passed.*incomplete/);
});
