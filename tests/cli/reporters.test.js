// What the command line prints.
import assert from 'node:assert/strict';
import path from 'node:path';
import { it } from 'node:test';
import { cli, lines, passing, project, REPOSITORY, run, SPEC } from '../support/project.js';

const root = project(
  lines(
    "describe('Cart', () => {",
    "  it('adds', () => { console.log('hi'); });",
    "  xit('rests', () => {});",
    "  describe('total', () => {",
    "    it('rounds', () => {",
    '      expect({ n: 3 }).toEqual({ n: 4 });',
    '    });',
    '  });',
    '});',
  ),
);
const timeless = (text) => text.replace(/ in [\d.]+ m?s/, '').replace(/ \([\d.]+ m?s\)/g, '');

it('spec: nests in the order of writing, with a diff, a code frame and the seed', async () => {
  const { stdout, exit } = await cli(root, ['run', '--seed=7']);
  const wanted = `spec/a.spec.js
  Cart
    ✓ adds
      │ hi
    ○ rests (Temporarily disabled with xit)
    total
      ✗ rounds

● Cart › total › rounds
  Expected $.n = 3 to equal 4.

  - expected
  + actual

    {
  -   n: 4,
  +   n: 3,
    }

    4 │   describe('total', () => {
    5 │     it('rounds', () => {
  > 6 │       expect({ n: 3 }).toEqual({ n: 4 });
      │                        ^
    7 │     });
    8 │   });

  at spec/a.spec.js:6:24

1 passed, 1 failed, 1 pending
Randomized with seed 7 (replay with --seed 7)
`;
  assert.deepEqual([timeless(stdout), exit], [wanted, 3]);
});

it('colours only when asked to or on a terminal', async () => {
  assert.ok((await cli(root, ['run'], { CLICOLOR_FORCE: '1' })).stdout.includes('\x1b[32m✓'));
});

it('dots', async () => {
  assert.match((await cli(root, ['run', '--reporter', 'dots', '--random=false'])).stdout, /^hi\n\.\*F\n\n● Cart/);
});

it('json', async () => {
  const { status, seed, specs, errors } = await run(root, [`${SPEC}:5`, '--seed=7']);
  const place = { file: SPEC, line: 6, column: 24 };
  const failure = {
    message: 'Expected $.n = 3 to equal 4.',
    ...place,
    matcher: 'toEqual',
    expected: '{\n  n: 4,\n}',
    actual: '{\n  n: 3,\n}',
    stack: [place],
  };
  const spec = {
    file: SPEC,
    line: 5,
    path: ['Cart', 'total', 'rounds'],
    status: 'failed',
    runtime: 'node',
    durationMs: specs[0].durationMs,
    output: '',
    failures: [failure],
  };
  assert.deepEqual({ status, seed, specs, errors }, { status: 'failed', seed: '7', specs: [spec], errors: [] });
});

it('junit', async () => {
  const { stdout } = await cli(root, ['run', '--reporter=junit']);
  assert.match(stdout, /<testsuite name="spec\/a\.spec\.js" tests="3" (disabled|skipped)="1" errors="0" failures="1"/);
  assert.match(
    stdout,
    /<testcase name="Cart total rounds" [^>]*line="5">\s*<failure message="Expected \$\.n = 3 to equal 4\."/,
  );
});

it("keeps a project's text from steering the terminal or breaking the XML", async () => {
  const hostile = project(
    "it('\\x1b]0;x\\x07\\x1b[2J<a>\\0', () => { console.log('\\x1b[1A\\r]]>'); fail('\\x9b&'); });",
  );
  for (const reporter of ['spec', 'dots', 'junit']) {
    const { stdout } = await cli(hostile, ['run', '--reporter', reporter], { CLICOLOR_FORCE: '1' });
    const steering = [
      '\x1b]',
      '\x1b[2J',
      '\x1b[1A',
      '\x07',
      '\0',
      ...(reporter === 'junit' ? ['<a>', ']]>'] : ['\r', '\x9b']),
    ];
    assert.deepEqual(
      steering.filter((text) => stdout.includes(text)),
      [],
      reporter,
    );
  }
});

it("exits with Jasmine's codes", async () => {
  const exit = async (source, ...args) => (await cli(project(source), ['run', ...args])).exit;
  assert.deepEqual(
    [
      await exit(passing('a')),
      await exit('('),
      await exit('', '--nonsense'),
      await exit(`f${passing('a')}`),
      await exit(''),
    ],
    [0, 1, 1, 2, 2],
  );
});

it('lists the outline as JSON', async () => {
  const [file] = JSON.parse((await cli(root, ['list', '--json', SPEC])).stdout).files;
  assert.deepEqual(file.children[0].children[1], {
    kind: 'spec',
    title: 'rests',
    mode: 'disabled',
    line: 3,
    column: 3,
  });
});

it("runs the README's example in the embedded engine", async () => {
  const report = await run(REPOSITORY, [path.join('examples', 'cart')]);
  assert.deepEqual([report.exit, report.specs.length, report.runtimes], [0, 6, 'embedded']);
});

it('prints the licence of the built-in Jasmine', async () => {
  assert.match((await cli(root, ['licenses'])).stdout, /jasmine-core [\d.]+ ====\s+Copyright/);
});
