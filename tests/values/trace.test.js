// `jasmine-lsp trace`
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { cli, lines, project, SPEC } from '../support/project.js';
import { ask, PRICE, SHOP, short } from '../support/values.js';

const trace = (root, line = 1, ...more) => ask(root, ['trace', `${SPEC}:${line}`, ...more]);

it('lists each line with what it set, and each call with its arguments and its result', async () => {
  for (const [jasmine, runtime] of [
    ['2', 'node'],
    ['5', 'embedded'],
    ['7', 'node'],
  ]) {
    const { status, steps, failures, exit } = await trace(project(SHOP, { jasmine }), 3, `--runtime=${runtime}`);
    assert.deepEqual([status, exit, failures.map(({ line, column }) => [line, column])], ['failed', 0, [[3, 43]]]);
    assert.deepEqual(
      steps.map(short),
      ['3', '3', '.1 net=200 count=10', '.2 rate=0.5', '.3 tax=100', '.4 → 300 ✗'],
      jasmine,
    );
  }
  const { stdout } = await cli(project(SHOP), ['trace', `${SPEC}:3`]);
  assert.match(
    stdout,
    new RegExp(`${PRICE}:4 +return net \\+ tax; +// returns 300\n +${SPEC}:3 +✗ Expected 300 to be 250`),
  );
});

it('follows hooks, awaits, generators and errors', async () => {
  const root = project(
    lines(
      'const box = {};',
      'beforeEach(() => { box.n = 1; });',
      'async function wait(ms) {',
      '  await new Promise(setTimeout);',
      '  box.n++;',
      '}',
      'function* one() { yield 1; }',
      'function refuse() { throw new Error("no"); }',
      "it('a', async () => {",
      '  await Promise.all([wait(1), wait(2)]);',
      '  const list = [...one()];',
      '  list.push(2);',
      '  try { refuse(); } catch (error) { return; }',
      '});',
    ),
  );
  assert.deepEqual((await trace(root, 9)).steps.map(short), [
    ...['2', '2 box.n=1', '9', '10', '.3 ms=1', '.4', '.3 ms=2', '.4', '.5 box.n=2', '.5 box.n=3'],
    ...['11 list=[1]', '.7', '.7', '12 list=[1, 2]', '13', '13', '.8', '.8', '13 error=Error: no', '13'],
  ]);
});

it('changes nothing that the code does', async () => {
  const root = project(
    lines(
      'class Base { constructor(n) { this.n = n; } get twice() { return this.n * 2 } }',
      'class Sub extends Base { #own = 1; constructor(n) { super(n); this.#own += n } own() { return this.#own } }',
      "function strict() { 'use strict'",
      '  return this }',
      "it('a', async () => { const seen = [], named = () => {}; let late, count = 0, none",
      '  late = function () {}',
      '  count++',
      '  ;[count, none] = [count + 1]',
      '  outer: for (const x of [1, 2]) { for (;;) { const x = 5; seen.push(x); continue outer } }',
      '  for (const x of [1]) { const x = 6; seen.push(x) }',
      '  if (count) seen.push(7); else seen.push(8)',
      '  do seen.push(count--); while (count)',
      '  switch (count) { case 0: seen.push(9); default: seen.push(10) }',
      '  const pair = await (async (n) => ({ n }))(1), sub = new Sub(2)',
      '  expect([seen, named.name, late.name, none?.a.b, strict(), pair, sub.twice, sub.own(), typeof missing])',
      "    .toEqual([[5, 5, 6, 7, 2, 1, 9, 10], 'named', 'late', undefined, undefined, { n: 1 }, 4, 3, 'undefined'])",
      '});',
    ),
  );
  for (const runtime of ['embedded', 'node']) {
    const { status, steps, failures, notes } = await trace(root, 5, `--runtime=${runtime}`);
    assert.deepEqual([status, failures, notes, steps.length > 40], ['passed', [], [], true]);
  }
});

it('folds a loop of ten million turns, and the calls of a callback', async () => {
  const root = project(
    lines(
      "it('a', () => { const state = { sum: 0 };",
      '  for (let n = 0; n < 1e7; n++) state.sum += 1;',
      '  Array.from({ length: 9 }, (_, n) => n);',
      '  expect(state.sum).toBe(0);',
      '});',
    ),
  );
  const { steps, cutBefore } = await trace(root);
  const firsts = (kind) => steps.filter((step) => step.kind === kind && step.line > 1).map(short);
  assert.deepEqual(firsts('turn'), ['2 n=0', '2 n=1', '2 n=2', '(9999994) 2 n=9999997', '2 n=9999998', '2 n=9999999']);
  assert.deepEqual(
    firsts('call').map((step) => step.replace(/ _=.* →/, '')),
    ['.3 0', '.3 1', '.3 2', '(3) .3 6', '.3 7', '.3 8'],
  );
  assert.deepEqual([cutBefore, short(steps.at(-1))], [0, '4 ✗']);
});

it('keeps the steps nearest the failure', async () => {
  const root = project(
    lines(
      'const deep = (n) => (n > 0 ? deep(n - 1) : 0);',
      "it('expects', () => { deep(2000);",
      '  for (let n = 0; n < 100; n++) expect(n).not.toBe(50);',
      '  deep(2000); });',
      "describe('throws', () => { afterEach(() => void deep(2000));",
      "  it('early', () => { throw new Error('no'); }); });",
    ),
  );
  const { steps, cutBefore, cutAfter } = await trace(root, 2);
  const at = steps.findIndex(({ fails }) => fails);
  assert.deepEqual([short(steps[at - 1]), steps.length - 1 - at], ['3 n=50', 100]);
  assert.ok(at > 990 && at < 1000 && cutBefore > 990 && cutAfter > 1000, `${at}, ${cutBefore}, ${cutAfter}`);
  assert.deepEqual((await trace(root, 6)).steps.slice(0, 2).map(short), ['6', '6 ✗']);
});

it('marks the step that calls fail(), though the spec goes on', async () => {
  const root = project(lines("it('a', () => {", "  fail('no');", '  const later = 1;', '});'));
  for (const runtime of ['--runtime=embedded', '--runtime=node']) {
    const { steps, failures } = await trace(root, 1, runtime);
    assert.deepEqual([steps.map(short), failures[0].line], [['1', '2 ✗', '3 later=1'], 2], runtime);
  }
});

it("shows what a loop's head sets beside the loop's own variables", async () => {
  const root = project(
    lines("it('a', () => { let left = 5;", '  for (let n = 0; n < 1; n++, left--)', '    expect(n).toBe(0);', '});'),
  );
  assert.deepEqual((await trace(root)).steps.map(short), ['1', '1 left=5', '2', '2 n=0', '3 left=4']);
});

it('stops printing a large object in a long loop, and says if its probes may have failed the spec', async () => {
  const root = project(
    lines(
      'const pick = (table, key) => table[key];',
      "it('is long', () => { const table = Object.fromEntries(Array(5e4).fill(0).entries());",
      '  for (let n = 0; n < 100; n++) pick(table, n);',
      '});',
      "it('is deep', () => { const down = () => down(); down(); });",
    ),
  );
  const tables = (await trace(root, 2)).steps.flatMap(({ line, values }) => (line === 1 ? values.table : []));
  assert.deepEqual([tables[0].slice(0, 7), tables.at(-1)], ['{ 0: 0,', '<not kept, in so long a loop>']);
  assert.match((await trace(root, 5)).notes.join(), /needs time and stack/);
});

it('has the steps of an endless loop', async () => {
  const { status, steps, failures } = await trace(
    project("it('a', () => { for (let n = 0; ; n++); });"),
    1,
    '--hang-timeout=2',
  );
  assert.deepEqual([status, steps.at(-3).folded > 1e6], ['failed', true]);
  assert.match(failures[0].message, /endless loop/);
});

it('takes one spec, and says which files have no steps', async () => {
  const root = project({
    'old.js': Buffer.from('exports.f = () => "caf\xe9";', 'latin1'),
    [SPEC]: lines(
      "describe('all', () => {",
      "  for (const n of [1, 2]) it(`is ${n}`, () => { require('../old').f(); });",
      '});',
    ),
  });
  for (const line of [1, 2]) {
    const { exit, errors } = await trace(root, line);
    assert.deepEqual([exit, /there are 2 here/.test(errors[0].message)], [1, true]);
  }
  const { spec, notes } = await trace(root, '2#2');
  assert.deepEqual([spec.path, notes], [['all', 'is 2'], ['old.js has no steps, because it is not in UTF-8.']]);
  assert.match((await cli(root, ['trace', SPEC])).stderr, /takes SPEC:LINE/);
});
