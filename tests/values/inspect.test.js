// `jasmine-lsp inspect`, and how values are printed.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { clickReport } from '../support/live.js';
import { onNode, scripted } from '../support/package-sets.js';
import { cli, config, CONFIG, lines, outcomes, project, SPEC } from '../support/project.js';
import { ask, hintsAre, inspect, PRICE, SHOP } from '../support/values.js';

const RUNTIMES = ['--runtime=embedded', '--runtime=node'];

it('gives a value for each spec that reaches the line, with failed specs first', async () => {
  for (const [jasmine, runtime] of [
    ['2', 0],
    ['3', 1],
    ['5', 0],
    ['6', 1],
    ['7', 0],
    ['7', 1],
  ])
    assert.deepEqual(await inspect(project(SHOP, { jasmine }), [`${PRICE}:4`, 'net + tax', RUNTIMES[runtime]]), [
      'many: 300',
      'few: 125',
    ]);
  const root = project(SHOP);
  assert.deepEqual(await inspect(root, [`${PRICE}:4`, '-rate', '--in', `${SPEC}:2`]), ['few: -0.25']);
  const { stdout, exit } = await cli(root, ['inspect', `${PRICE}:3`, '[rate, "\x1b[2J"]']);
  assert.deepEqual(
    [stdout, exit],
    [lines(`✗ many ${SPEC}:3:1`, "  [0.5, '\\x1b[2J']", `✓ few ${SPEC}:2:1`, "  [0.25, '\\x1b[2J']"), 0],
  );
});

it('finds the place that a line stands for', async () => {
  const root = project(
    lines(
      "it('a', () => { const start = 1;",
      '  const doubles = [start, 2].map((n) => n * 2);',
      '  // Between two statements',
      '  if (start)',
      '    expect(doubles)',
      '      .toEqual([2, 4]);',
      '});',
    ),
  );
  const at = (line, expression) => inspect(root, [`${SPEC}:${line}`, expression]);
  assert.deepEqual(await at(1, 'typeof expect'), ["a: 'function'"]);
  assert.deepEqual(await at(2, 'start'), ['a: 1']);
  assert.deepEqual(await at(2, 'n'), ['a: 1', 'a: 2']);
  for (const line of [3, 5, 6, 7]) assert.deepEqual(await at(line, 'doubles'), ['a: [2, 4]'], `line ${line}`);
});

it('takes a line with else, catch, finally or case for the start of that branch', async () => {
  const root = project(
    lines(
      'function f(n) {',
      '  try {',
      '    if (n === 1) {',
      '      n = 10;',
      '    } else {',
      '      throw n;',
      '    }',
      '  } catch (error) {',
      '    n = 20;',
      '  } finally {',
      '    n++;',
      '  }',
      '  switch (n) {',
      '    case 11:',
      '      return;',
      '    case 21:',
      '    default:',
      '      return;',
      '  }',
      '}',
      "it('a', () => { f(1); f(2); expect().nothing(); });",
    ),
  );
  for (const [line, expression, values] of [
    [5, 'n', [2]],
    [8, 'error', [2]],
    [10, 'n', [10, 20]],
    [14, 'n', [11]],
    [16, 'n', [21]],
    [17, 'n', [21]],
  ])
    assert.deepEqual(
      await inspect(root, [`${SPEC}:${line}`, expression]),
      values.map((n) => `a: ${n}`),
      `line ${line}`,
    );
});

it('answers a wrong expression with an error, and fails no spec', async () => {
  const root = project(SHOP);
  for (const [expression, error] of [
    ['nett', /^ReferenceError: nett is not defined/],
    ['net +', /^SyntaxError/],
    ['1)); throw 1; ((', /^SyntaxError/],
    ['await net', /^SyntaxError: The expression cannot use await/],
    ['this.#secret', /^SyntaxError/],
    ['', /^SyntaxError/],
  ]) {
    const { values, exit } = await ask(root, ['inspect', `${PRICE}:4`, expression, '--in', `${SPEC}:2`]);
    assert.deepEqual([values.length, values[0].spec.status, exit], [1, 'passed', 0], expression);
    assert.match(values[0].error, error);
  }
  assert.deepEqual(await inspect(root, [`${PRICE}:4`, 'exports.gross(1, 1) // again', '--in', `${SPEC}:2`]), [
    'few: 1.25',
  ]);
});

it('says why there is no value', async () => {
  const root = project({
    ...SHOP,
    'src/broken.js': 'let = ;',
    'src/unused.js': 'f();',
    'src/shape.js': lines('class A {', '', '}'),
  });
  for (const [at, exit, said] of [
    [PRICE, 1, /takes FILE:LINE/],
    ['src/none.js:1', 1, /cannot be read/],
    [`${PRICE}:99`, 1, /no line 99/],
    ['package.json:1', 1, /neither JavaScript nor TypeScript/],
    ['src/broken.js:1', 1, /syntax error/],
    ['src/shape.js:2', 1, /No statement runs at this line/],
    ['src/unused.js:1', 2, /No spec file is affected/],
    [`${PRICE}:7`, 0, /No spec reached this line \(1 passed, 1 failed\)/],
  ]) {
    const answer = await cli(root, ['inspect', at, '1']);
    assert.deepEqual(
      [answer.exit, said.test(answer.stdout + answer.stderr)],
      [exit, true],
      answer.stdout + answer.stderr,
    );
  }
});

it('prints a value at its moment, and runs no getter, trap, toString or spy for it', async () => {
  const printed = {
    '[-0, 1n, Symbol("s"), undefined, null, , "it\'s\\n"]':
      "[-0, 1n, Symbol(s), undefined, null, <empty>, 'it\\'s\\n']",
    '{ get a() { touch(); }, toString: touch, toJSON: touch, "b c": () => {} }':
      "{ a: <getter>, toString: <spy>, toJSON: <spy>, 'b c': <function b c> }",
    'new Proxy({}, new Proxy({}, { get: touch }))': '<proxy>',
    'Object.create(new Proxy({}, new Proxy({}, { get: touch })))': '{}',
    'new (class Bag extends Map { get size() { touch(); } entries() { touch(); } })([[{}, new Set([1])]])':
      'Bag { {} => Set { 1 } }',
    'new (class { static get name() { touch(); } get [Symbol.toStringTag]() { touch(); } })()': '{…}',
    '[new URL("http://a.test/b?c"), Promise.resolve(), new (class Empty {})()]':
      "[URL('http://a.test/b?c'), Promise {…}, Empty {}]",
    'Object.assign(new Error("m", { cause: 1 }), { name: "Refusal", code: "E1" })':
      "Refusal: m { code: 'E1', cause: 1 }",
    '[Object.create(Set.prototype), new Set([1])]': '[Set {…}, Set { 1 }]',
    '[new Date(0), /a/gi, new RangeError("far"), new Uint8Array(2)]':
      '[Date(1970-01-01T00:00:00.000Z), /a/gi, RangeError: far, Uint8Array [0, 0]]',
    '((ring) => (ring.self = [ring], ring))({})': '{ self: [<circular>] }',
    '[[[[[1]]]]]': '[[[[[…]]]]]',
  };
  const root = project(
    lines(
      "it('a', () => { const touch = jasmine.createSpy();",
      `  const all = [${Object.keys(printed).join(', ')}];`,
      "  const spies = [[Object, 'keys'], [JSON, 'stringify'], [Map.prototype, 'entries']].map(([o, n]) => spyOn(o, n).and.callThrough());",
      '  for (let index = 0; index < all.length; index++)',
      '    all[index] = null;',
      '  const calls = [touch, ...spies].map((spy) => spy.calls.count());',
      '  expect(calls).toEqual([0, 0, 0, 0]);',
      '});',
    ),
  );
  for (const runtime of RUNTIMES) {
    const { values } = await ask(root, ['inspect', `${SPEC}:5`, 'all[index]', runtime]);
    assert.deepEqual(
      [values.map(({ value }) => value), values[0].spec.status],
      [Object.values(printed), 'passed'],
      runtime,
    );
  }
});

it("prints the objects of Node's web APIs, on old and new releases", async () => {
  const root = project("it('a', () => { expect().nothing(); });");
  const expression = "[new DOMException('why', 'AbortError'), new URLSearchParams('a=1'), new Headers({ a: '1' })]";
  for (const major of [18, 22, 26])
    assert.deepEqual(await inspect(root, [`${SPEC}:1`, expression, '--runtime=node'], onNode(major)), [
      "a: [AbortError: why, URLSearchParams('a=1'), Headers {…}]",
    ]);
});

it('holds its limits in a loop of ten million turns, and with huge values', async () => {
  const root = project(
    lines(
      "it('a', () => { let sum = 0;",
      '  for (let n = 0; n < 1e7; n++)',
      '    sum += n;',
      "  const huge = { text: 'x'.repeat(1e8), list: Array(1e6).fill(1), wide: Array(50).fill(Array(50).fill(Array(50).fill('abc'))) };",
      '  expect(sum).toBeGreaterThan(0);',
      '});',
    ),
  );
  const { values, leftOut } = await ask(root, ['inspect', `${SPEC}:3`, 'n']);
  assert.deepEqual([values.length, values[99].value, leftOut], [100, '99', 1e7 - 100]);
  const [huge] = await inspect(root, [`${SPEC}:5`, 'huge']);
  assert.match(huge, /x…' \(100000000 characters\), list: \[(1, ){50}… 999950 more\]/);
  assert.ok(huge.length < 4000, huge);
});

it('leaves a source as it is for a spec that reads it, or runs it elsewhere', async () => {
  const root = project({
    [PRICE]: 'exports.twice = (n) => { return n * 2; };',
    [SPEC]: lines(
      "const { twice } = require('../src/price');",
      "it('a', () => {",
      `  expect(require('fs').readFileSync(require.resolve('../src/price'), 'utf8')).toBe('exports.twice = (n) => { return n * 2; };');`,
      "  expect(require('vm').runInNewContext(`(${twice})(1)`) + twice(2)).toBe(6);",
      '});',
    ),
  });
  const { values } = await ask(root, ['inspect', `${PRICE}:1`, 'n']);
  assert.deepEqual(
    values.map(({ spec, value }) => [spec.status, value]),
    [['passed', '2']],
  );
  assert.equal((await ask(root, ['trace', `${SPEC}:2`])).status, 'passed');
});

const AREA = {
  'src/area.ts': lines(
    "import { UNIT } from './unit';",
    'export function area(side: number | null) {',
    '  if (side === null) return 0;',
    '  return side * side * UNIT;',
    '}',
  ),
  'src/unit.ts': 'export const UNIT = 1;',
  'spec/a.spec.ts': lines("import { area } from '../src/area';", "it('a', () => { expect(area(3)).toBe(9); });"),
};
const tsconfig = (more) =>
  JSON.stringify({ compilerOptions: { strict: true, skipLibCheck: true, module: 'commonjs', types: [], ...more } });
const GLOBALS = { 'spec/a.spec.ts': `declare const it: any, expect: any;${AREA['spec/a.spec.ts']}` };
const TS_CONFIG = { [CONFIG]: config({ spec_files: ['*.spec.ts'] }) };
const script = (test) => ({ 'package.json': JSON.stringify({ scripts: { test } }) });

for (const [name, root] of Object.entries({
  'our own compiler': () => project({ ...AREA, ...TS_CONFIG }),
  // With this option, its type check cannot be left out.
  'ts-node with its type check': () =>
    project(
      {
        ...AREA,
        ...GLOBALS,
        ...TS_CONFIG,
        ...script('jasmine --require=ts-node/register'),
        'tsconfig.json': tsconfig({ experimentalDecorators: true, emitDecoratorMetadata: true }),
      },
      { packages: ['ts-node', 'typescript'] },
    ),
  tsx: () => project({ ...AREA, ...TS_CONFIG, ...script('jasmine --require=tsx/cjs') }, { packages: ['tsx'] }),
  'a step of tsc': () =>
    scripted('tsc && jasmine', {
      ...AREA,
      ...GLOBALS,
      'tsconfig.json': tsconfig({ outDir: 'out' }),
      [CONFIG]: config({ spec_dir: 'out/spec' }),
    }),
}))
  it(`reaches TypeScript and its imports under ${name}`, async () => {
    const folder = root();
    assert.deepEqual(await inspect(folder, ['src/area.ts:4', '[side as number, UNIT]']), ['a: [3, 1]']);
    const { status, steps } = await ask(folder, ['trace', 'spec/a.spec.ts:2']);
    assert.deepEqual([status, steps.at(-1).returned], ['passed', '9']);
  });

it('keeps the types that a file with probes exports, for the files that ts-node still checks', async (t) => {
  const [source, spec] = ['src/list.ts', 'spec/a.spec.ts'];
  const files = {
    [source]: lines('export function list() {', '  return [1, 2]; //?', '}'),
    [spec]: lines(
      "import { list } from '../src/list'; declare const it: any, expect: any;",
      "it('a', () => { expect(list().map((n) => n)).toEqual([1, 2]); });",
    ),
    'tsconfig.json': tsconfig({ experimentalDecorators: true, emitDecoratorMetadata: true }),
  };
  const root = project(
    { ...files, ...TS_CONFIG, ...script('jasmine --require=ts-node/register') },
    { packages: ['ts-node', 'typescript'] },
  );
  const editor = await Editor.start(t, root, { open: [spec, source] });
  assert.deepEqual(outcomes(await clickReport(editor, 1, spec)), ['passed: a']);
  await hintsAre(editor, source, ['1: = [1, 2]']);
});

it('reaches ES modules on old and new releases of Node', async () => {
  const root = project({
    'src/sum.mjs': lines('export const sum = async (a, b) => {', '  return a + (await b);', '};'),
    'spec/a.spec.mjs': lines(
      "import { sum } from '../src/sum.mjs';",
      "it('a', async () => { expect(await sum(1, 2)).toBe(3); });",
    ),
  });
  for (const major of [18, 22, 26])
    assert.deepEqual(await inspect(root, ['src/sum.mjs:2', 'a + b'], onNode(major)), ['a: 3']);
});
