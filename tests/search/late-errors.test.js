// A late failure names the spec that started the work: on Node, in the embedded engine, and in each front end.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { bisect, summaries } from '../support/bisect.js';
import { Editor } from '../support/editor.js';
import { assertStarters, leaving, OWN, WAITS, WORK } from '../support/late.js';
import { onNode } from '../support/package-sets.js';
import { cli, config, CONFIG, eventually, lines, passing, project, run, SPEC } from '../support/project.js';

const HELPER = { 'spec/helpers/work.js': `${WORK}\nObject.assign(globalThis, { work, sleep, boom });` };
const inOrder = (specs, options, more) =>
  project({ [CONFIG]: config({ random: false }), ...HELPER, [SPEC]: specs, ...more }, options);
const KINDS = ['timer', 'interval', 'chain', 'then', 'await', 'reject', 'string', 'expect'];
const ALL = KINDS.map((name) => leaving(name)).join('') + OWN;
const IN_AFTER_ALL = lines(
  passing('innocent'),
  "it('timer', () => { work.timer('<timer>'); });",
  `afterAll(${WAITS});`,
);

for (const [runtime, jasmine, node] of [
  ['node', '5', 18],
  ['node', '7', 26],
  ['node', '4'],
  ['embedded', '5'],
]) {
  it(`names the spec behind each kind of late failure: ${runtime} ${node ?? ''}, Jasmine ${jasmine}`, async () => {
    assertStarters(
      await run(inOrder(ALL, { jasmine }), [`--runtime=${runtime}`, '--random=false'], node && onNode(node)),
      KINDS,
    );
  });
}

it('names the spec whose hook, request, listener or late expectation it was', async () => {
  const specs = [
    "const bus = new (require('events'))();",
    `describe('in', () => { beforeEach(async () => { await sleep(1); work.timer('<hook>'); }); it('hook', () => {}); });`,
    `it('after hook', ${WAITS});`,
    "const read = () => require('fs').readFile(__filename, () => work.timer('<request>'));",
    leaving('request', '() => { read(); }'),
    "it('listener', () => { bus.on('news', () => boom('<listener>')); });",
    "it('emits', () => { bus.emit('news'); });",
    "const save = async () => { await null; await null; boom('<promise>'); };",
    leaving('promise', '() => { save(); }'),
    "const check = () => { expectAsync(sleep(30)).withContext('<unawaited>').toBeRejected(); };",
    leaving('unawaited', '() => { check(); }'),
  ];
  const report = await run(inOrder(lines(...specs)), ['--runtime=node'], onNode(22));
  assertStarters(report, ['hook', 'request', 'listener', 'promise', 'unawaited'], []);
});

it('names nobody for what a spec or a suite does itself, through whatever an earlier spec has opened', async () => {
  const specs = lines(
    'const jobs = [];',
    'const serve = () => setInterval(() => jobs.splice(0).forEach((job) => job()), 5).unref();',
    "it('opens', () => { serve(); });",
    "it('queued', (done) => { jobs.push(() => { expect('<queued>').toBe(''); done(); }); });",
    "describe('a', () => { beforeEach((done) => { jobs.push(done); });",
    "  it('resumed', async () => { work.timer('<resumed>'); await sleep(200); }); });",
    "describe('b', () => { beforeAll(() => { work.timer('<suite>'); }); it('first', () => {});",
    `  it('second', ${WAITS}); });`,
  );
  for (const runtime of ['node', 'embedded'])
    assertStarters(await run(inOrder(specs), [`--runtime=${runtime}`]), [], ['queued', 'resumed', 'suite']);
});

it('shows specs nothing of the tracking', async () => {
  const spec = `it('overflows the stack', async () => {
    const [timers, promises] = [() => { clearTimeout(setTimeout(() => {})); timers(); }, () => { Promise.resolve(); promises(); }];
    const awaits = async () => { await awaits(); };
    await expectAsync(awaits()).toBeRejectedWithError(RangeError);
    expect(timers).toThrowError(RangeError);
    expect(promises).toThrowError(RangeError);
    await sleep(1);
  });
  it('sees Node as it is', async () => {
    await null;
    expect(Reflect.ownKeys(Promise.resolve().then())).toEqual([]);
    expect(setTimeout).toBe(require('timers').setTimeout);
    expect(process.listenerCount('unhandledRejection')).toBe(1);
    const store = new (require('async_hooks').AsyncLocalStorage)();
    expect(await store.run(7, () => sleep(1).then(() => store.getStore()))).toBe(7);
  });`;
  for (const node of [18, 20, 22, 24, 26]) {
    const { exit, said } = await run(inOrder(spec), ['--runtime=node'], onNode(node));
    assert.deepEqual([exit, said], [0, ''], `Node ${node}`);
  }
});

it('tells the starter of an error in afterAll in each report, and through merge and parallel runs', async () => {
  const root = inOrder(IN_AFTER_ALL);
  const wanted = { file: SPEC, line: 2, name: 'timer', path: ['timer'] };
  const { exit, errors } = await run(root);
  await cli(root, ['run', '--shard=1/1', '--output=part.json']);
  assert.deepEqual([exit, errors[0].startedBy], [3, wanted]);
  const merged = await cli(root, ['merge', '--reporter=json', 'part.json']);
  assert.deepEqual(JSON.parse(merged.stdout).errors[0].startedBy, wanted);
  const two = inOrder(IN_AFTER_ALL, {}, { 'spec/b.spec.js': passing('b') });
  assert.deepEqual((await run(two, ['--parallel=2'])).errors[0].startedBy, wanted);
  for (const reporter of ['spec', 'junit', 'github'])
    assert.match(
      (await cli(root, ['run', `--reporter=${reporter}`])).stdout,
      /Started by “timer” at spec\/a\.spec\.js:2/,
    );
});

it('links to the starter in an editor', async (t) => {
  const editor = await Editor.start(t, inOrder(leaving('timer')), { open: [SPEC] });
  await editor.run('jasmine.run');
  const { startedBy } = editor.received('jasmine/specFinished').at(-1).failures[0];
  assert.deepEqual([startedBy.name, startedBy.location.range.start.line], ['timer', 0]);
  await eventually(() => {
    const { message, location } = editor
      .diagnostics()
      .find(({ severity }) => severity === 1)
      .relatedInformation.at(-1);
    assert.deepEqual([message, location.uri, location.range.start.line], ['Started by “timer”', editor.uri(SPEC), 0]);
  });
  assert.match(await editor.hover("it('after timer'"), /Started by “timer”/);
});

it('bisects a late error outside specs, and replays it', async () => {
  const root = inOrder(IN_AFTER_ALL);
  const found = await bisect(root, '--tries=1');
  assert.deepEqual([found.exit, summaries(found)], [3, ['error spec/helpers/work.js:2 spec/a.spec.js:2']]);
  assert.match((await run(root, found.findings[0].command.split(' ').slice(2))).said, /<timer>/);
});

it('bisects an error of afterAll to the specs that lead to it, or to none', async () => {
  const suite = (hook) =>
    lines(
      "describe('s', () => { let n = 0;",
      `afterAll(() => { ${hook} });`,
      passing('a'),
      "it('b', () => { n++; });",
      passing('c'),
      "it('d', () => { n++; }); });",
    );
  const find = async (hook) => summaries(await bisect(inOrder(suite(hook)), '--tries=1'));
  assert.deepEqual(await find('expect(n).not.toBe(2);'), ['error spec/a.spec.js:2 spec/a.spec.js:4 spec/a.spec.js:6']);
  assert.deepEqual(await find("throw new Error('always');"), ['suite spec/a.spec.js:2']);
});
