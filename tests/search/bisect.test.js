// `jasmine-lsp bisect` on Node.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { it } from 'node:test';
import { bisect, replay, summaries } from '../support/bisect.js';
import { scripted } from '../support/package-sets.js';
import { BINARY, cli, config, CONFIG, lines, passing, project, run } from '../support/project.js';

const range = (count) => [...Array(count).keys()];
const CROWD = Object.fromEntries(
  range(4).map((file) => [`spec/m${file}.spec.js`, lines(...range(5).map((n) => passing(`${file}.${n}`)))]),
);
const IN_ORDER = { ...CROWD, [CONFIG]: config({ random: false }) };
const victim = (condition) => `it('victim', () => { expect(${condition}).toBeFalsy(); });`;
const doing = (code) => `it('cause', () => { ${code}; expect(1).toBe(1); });`;
const POLLUTED = { 'spec/a.spec.js': doing('globalThis.dirt = 1'), 'spec/z.spec.js': victim('globalThis.dirt') };

for (const jasmine of ['2.0', '2.4', '2', '3.1', '3', '4', '5', '6', '7']) {
  it(`finds a polluter and replays it, on Jasmine ${jasmine}`, async () => {
    const files = {
      'spec/a.spec.js': `describe('outer', () => { ${passing('x')}\n describe('inner', () => { beforeEach(() => { globalThis.dirt = 1; });\n ${passing('cause')} }); });`,
      'spec/z.spec.js': `describe('z', () => { ${victim('globalThis.dirt')} });`,
    };
    const root = project({ ...IN_ORDER, ...files }, { jasmine });
    const found = await bisect(root);
    assert.deepEqual([found.exit, summaries(found)], [3, ['polluted spec/z.spec.js:1 spec/a.spec.js:3']]);
    assert.deepEqual(found.findings[0].causes[0].path, ['outer', 'inner', 'cause']);
    assert.deepEqual(await replay(root, found.findings[0]), ['passed: outer inner cause', 'failed: z victim']);
  });
}

it('finds exactly the polluters that are planted among several hundred specs', async () => {
  let state = 20261224;
  const random = (limit) => (state = (state * 48271) % 2147483647) % limit;
  for (const count of [1, 2, 1, 2]) {
    const bodies = range(300).map((n) => passing(n));
    const places = new Set();
    while (places.size <= count) places.add(random(300));
    const [own, ...causes] = places;
    causes.forEach(
      (place) => (bodies[place] = `it('${place}', () => { globalThis.dirt = (globalThis.dirt ?? 0) + 1; });`),
    );
    bodies[own] = victim(`globalThis.dirt === ${count}`);
    const file = (n) => `describe('${n}', () => {\n${lines(...bodies.slice(n * 20, n * 20 + 20))}});`;
    const root = project(Object.fromEntries(range(15).map((n) => [`spec/${n}.spec.js`, file(n)])));
    let seed = 1;
    while ((await run(root, [`--seed=${seed}`])).exit !== 3) seed++;
    const { findings, runs } = await bisect(root, `--seed=${seed}`);
    const place = ({ file, line }) => parseInt(file.slice(5), 10) * 20 + line - 2;
    assert.deepEqual(
      findings.map(({ kind, spec }) => [kind, place(spec)]),
      [['polluted', own]],
    );
    assert.deepEqual(new Set(findings[0].causes.map(place)), new Set(causes));
    assert.ok(runs <= 14 + 9 * (2 * count - 1) + 2 * count, `${runs} runs`);
  }
});

it('tries seeds until one fails, and explains the spec that it is asked for', async () => {
  const root = project({ ...CROWD, ...POLLUTED, 'spec/b.spec.js': "it('broken', () => fail());" });
  for (const target of ['spec/z.spec.js:1', 'spec/z.spec.js'])
    assert.deepEqual(summaries(await bisect(root, target, '--tries=30')), [
      'polluted spec/z.spec.js:1 spec/a.spec.js:1',
    ]);
});

it('blames a file whose loading does the harm', async () => {
  const root = project({
    ...IN_ORDER,
    'spec/a.spec.js': victim('globalThis.dirt'),
    'spec/z.spec.js': `\n${passing('z')}\nglobalThis.dirt = 1;`,
  });
  const { findings } = await bisect(root);
  assert.deepEqual(findings[0].causes, [{ file: 'spec/z.spec.js', line: 1, path: [] }]);
  assert.deepEqual(
    [findings[0].leaks, await replay(root, findings[0])],
    [['The global dirt is set.'], ['failed: victim']],
  );
});

it('tells one spec of a loop from the others', async () => {
  const root = project({
    ...IN_ORDER,
    ...POLLUTED,
    'spec/a.spec.js': "for (const n of [0, 1, 2]) it('same', () => { if (n === 1) globalThis.dirt = 1; });",
  });
  const [finding] = (await bisect(root)).findings;
  assert.equal(finding.command, 'jasmine-lsp run --in-order spec/a.spec.js:1#2 spec/z.spec.js:1');
  assert.deepEqual(await replay(root, finding), ['passed: same', 'failed: victim']);
});

it('finds what a spec leans on, and blames nobody for a plain failure', async () => {
  const root = project({
    ...IN_ORDER,
    ...POLLUTED,
    'spec/z.spec.js': lines(victim('!globalThis.dirt'), "it('broken', () => fail());"),
  });
  assert.deepEqual(summaries(await bisect(root, 'spec/z.spec.js:1')), ['dependent spec/z.spec.js:1 spec/a.spec.js:1']);
  assert.deepEqual(summaries(await bisect(root)), ['broken spec/z.spec.js:2']);
});

it('calls a spec flaky that passes and fails in the same order', async () => {
  const counted =
    "(() => { const fs = require('fs'); fs.appendFileSync('runs', '.'); return fs.statSync('runs').size; })()";
  for (const fails of ['=== 1', '% 2 === 1', '% 3 !== 2', '< 3']) {
    const root = project({ ...IN_ORDER, 'spec/z.spec.js': victim(`${counted} ${fails}`) });
    assert.deepEqual(summaries(await bisect(root)), ['flaky spec/z.spec.js:1'], fails);
  }
});

const LEAKS = {
  'The environment variable STAGE is set.': ["process.env.STAGE = 'secret'", 'process.env.STAGE'],
  'A mock clock is still installed.': ['jasmine.clock().install()', "!String(setTimeout).includes('Timeout(callback')"],
  'A timer is still pending.': [
    'setInterval(() => {}, 9000)',
    "process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length > 1",
  ],
  'The global Math.random is changed.': ['Math.random = () => 7; void new TextEncoder()', 'Math.random() === 7'],
};
for (const [leak, [code, condition]] of Object.entries(LEAKS)) {
  it(`names the leak: ${leak}`, async () => {
    const helper = { 'spec/helpers/time.js': 'globalThis.startedAt = Date.now();' };
    const root = project({
      ...IN_ORDER,
      ...helper,
      'spec/a.spec.js': doing(code),
      'spec/z.spec.js': victim(condition),
    });
    assert.deepEqual(
      (await bisect(root)).findings.map(({ leaks }) => leaks),
      [[leak]],
    );
  });
}

it("works under the project's own runner, and a config that stops at a failure", async () => {
  const runner = "const runner = new (require('jasmine'))(); runner.loadConfigFile().then(() => runner.execute());";
  const files = {
    ...POLLUTED,
    [CONFIG]: config({ random: false, stopOnSpecFailure: true }),
    'spec/b.spec.js': "it('b', () => fail());",
  };
  const found = await bisect(scripted('node run-specs.js', { ...files, 'run-specs.js': runner }));
  assert.deepEqual(summaries(found), ['broken spec/b.spec.js:1', 'polluted spec/z.spec.js:1 spec/a.spec.js:1']);
});

it('says so when nothing fails, and when nothing loads', async () => {
  const { exit, findings, notes } = await bisect(project(CROWD), '--tries=3');
  assert.deepEqual([exit, findings, notes], [0, [], ['No failure could be reproduced in 3 runs.']]);
  const broken = await bisect(project('('));
  assert.match(`${broken.exit} ${broken.errors}`, /^1 spec\/a\.spec\.js.*SyntaxError/);
});

it('is mentioned after a failure in random order, and prints for people', async () => {
  const root = project({ ...CROWD, 'spec/z.spec.js': "it('z', () => fail());" });
  assert.match((await cli(root, ['run', '--seed=7'])).stderr, /jasmine-lsp bisect --seed 7\n/);
  assert.match((await cli(root, ['run'])).stdout, /with seed (\d+) [^]*jasmine-lsp bisect --seed \1\n/);
  const { stdout, stderr } = await cli(project({ ...IN_ORDER, ...POLLUTED }), ['bisect', 'MODE=a b']);
  assert.match(
    stdout,
    /● victim spec\/z\.spec\.js\n[^]*It passes alone, and fails after “cause”\.\n {2}Cause: spec\/a\.spec\.js\n/,
  );
  assert.match(stdout, /Replay: jasmine-lsp run .MODE=a b. --in-order spec\/a\.spec\.js:1 spec\/z\.spec\.js:1\n/);
  assert.match(stderr, /^run 2: “victim” alone$/m);
});

it('can be stopped', { skip: process.platform === 'win32' && 'Windows has no signals.' }, async () => {
  const child = spawn(BINARY, ['bisect', '--tries=100000', '--json'], { cwd: project(CROWD) });
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  assert.match(JSON.parse(Buffer.concat(await child.stdout.toArray())).notes[0], /stopped before its end/);
});
