// Odd things that specs do, each held against real Jasmine on both runtimes.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { agree, config, CONFIG, execute, lines, passing, project, run, SPEC } from '../support/project.js';

const MODULE = { 'package.json': '{"type": "module"}' };

/** [files, where the problems are, what they say] */
const CASES = {
  'a rejection that nobody handles': [
    lines("it('a', (done) => {", "  Promise.reject(new Error('lost'));", '  setTimeout(done, 20);', '});'),
    [`${SPEC}:2`],
    /lost/,
  ],
  'a rejection that is handled in time': [
    lines(
      "it('a', async () => { const p = Promise.reject(1); await 0; await p.catch(() => {}); await new Promise((r) => setTimeout(r, 2)); });",
    ),
    [],
  ],
  'an import that is declared again': [
    {
      ...MODULE,
      'a.js': lines("import { join } from 'path';", 'const join = 1;'),
      [SPEC]: `import '../a.js'; ${passing('a')}`,
    },
    ['a.js:2'],
    /'join' has already been declared/,
  ],
  'a throw in a microtask': [
    lines(
      "it('a', (done) => {",
      "  queueMicrotask(() => { throw new Error('tiny'); });",
      '  setTimeout(done, 5);',
      '});',
    ),
    [`${SPEC}:2`],
    /tiny/,
  ],
  'a timeout': [lines(passing('a'), "it('b', (done) => {}, 20);"), [`${SPEC}:2`], /Timeout/],
  'a failing beforeAll': [
    lines("describe('a', () => {", "  beforeAll(() => { throw new Error('set-up'); });", passing('b'), '});'),
    [`${SPEC}:3`, `${SPEC}:2`],
    /set-up/,
  ],
  'a failing afterAll': [
    lines(passing('a'), "afterAll(() => { throw new Error('teardown'); });"),
    [`${SPEC}:2`],
    /teardown/,
  ],
  'a suite body that throws': [
    lines("describe('a', () => {", passing('b'), "  throw new Error('body');", '});'),
    [`${SPEC}:3`],
    /body/,
  ],
  'an empty suite': [lines(passing('a'), "describe('b', () => {});"), [`${SPEC}:2`], /no children/],
  'a thrown string': [lines('', "it('a', () => { throw 'plain'; });"), [`${SPEC}:2`], /plain thrown/],
  'an async matcher': [
    lines("it('a', async () => {", '  await expectAsync(Promise.resolve(1)).toBeResolvedTo(2);', '});'),
    [`${SPEC}:2`],
    /resolved to 2/,
  ],
  'a focus inside a focus': [
    lines("fdescribe('a', () => {", passing('b'), `f${passing('c')}`, '});', passing('d')),
    [],
  ],
  'a disabled suite': [lines("xdescribe('a', () => {", passing('b'), '});', passing('c')), []],
  'no specs at all': ['', []],
  'titles that are no strings': [
    lines('class Cart {}', `describe(Cart, () => { it(1, () => {}); it('', () => {}); });`),
    [],
  ],
  'sloppy mode': [
    lines(
      'leaked = 010;',
      'with (Math) { var top = max(1, 2); }',
      "it('a', function () { expect([leaked, top, arguments.callee.length, module.exports === exports]).toEqual([8, 2, 0, true]); });",
      'return;',
    ),
    [],
  ],
  'a shebang, and a failure on the first line': [
    { [SPEC]: "it('é', () => { require('./tool'); expect(1).toBe(2); });", 'spec/tool.js': '#!/usr/bin/env node\n' },
    [`${SPEC}:1`],
  ],
  'spies on what the harness uses': [
    lines(
      "describe('a', () => {",
      "  beforeAll(() => { spyOn(JSON, 'stringify'); spyOn(JSON, 'parse'); spyOn(console, 'log'); spyOn(process.stdout, 'write'); spyOn(performance, 'now'); Array.prototype.toJSON = () => 1; });",
      "  it('b', () => { console.log(1); expect(JSON.stringify).not.toHaveBeenCalled(); });",
      "  it('c', () => { expect(1).toBe(2); });",
      '});',
    ),
    [`${SPEC}:4`],
  ],
  'a mocked date and clock': [
    lines(
      "it('a', () => { jasmine.clock().install().mockDate(new Date(5)); jasmine.clock().tick(7); expect(Date.now()).toBe(12); expect(new Date()).toEqual(jasmine.any(Date)); jasmine.clock().uninstall(); });",
    ),
    [],
  ],
  'the order of ticks, promises and timers': [
    lines(
      "it('a', (done) => { setTimeout(() => { const seen = []; setTimeout(() => { expect(seen.join('')).toBe('abcd'); done(); }, 20); setImmediate(() => seen.push('d')); Promise.resolve().then(() => seen.push('b')); queueMicrotask(() => seen.push('c')); process.nextTick(() => seen.push('a')); }); });",
    ),
    [],
  ],
  'intervals and handles': [
    lines(
      "it('a', (done) => { let n = 0; clearTimeout(+setTimeout(fail, 1)); const t = setInterval(() => { if (++n === 3) { clearInterval(t); expect(t.unref().hasRef()).toBeFalse(); done(); } }, 1); });",
    ),
    [],
  ],
  'a helper that clears the reporters': [
    {
      'spec/helpers/r.js':
        "jasmine.getEnv().clearReporters(); jasmine.getEnv().addReporter({ specDone() { console.log('theirs'); } });",
      [SPEC]: passing('a'),
    },
    [],
  ],
  'a helper that filters specs': [
    {
      'spec/helpers/f.js': "jasmine.getEnv().configure({ specFilter: (spec) => spec.description !== 'b' });",
      [SPEC]: lines(passing('a'), passing('b')),
    },
    [],
  ],
  'a missing module': [lines('', "require('./gone');"), [`${SPEC}:2`], /Cannot find module '\.\/gone'/],
  'a cycle, the cache and JSON': [
    {
      'x.js': "exports.early = 1; exports.y = require('./y').saw;",
      'y.js': "exports.saw = require('./x').early;",
      'd.json': '{"n": 1}',
      [SPEC]:
        "it('a', () => { const x = require('../x'); delete require.cache[require.resolve('../x')]; expect([x.y, require('../d').n, require('../x') === x, require.main === module]).toEqual([1, 1, false, false]); });",
    },
    [],
  ],
  'a package with exports': [
    {
      'node_modules/p/package.json': '{"exports": {".": {"import": "./m.mjs", "require": "./c.js"}}}',
      'node_modules/p/m.mjs': "export default 'm';",
      'node_modules/p/c.js': "module.exports = 'c';",
      [SPEC]:
        "it('a', async () => { expect([require('p'), (await import('p')).default]).toEqual(['c', 'm']); expect(() => require('p/c.js')).toThrow(); });",
    },
    [],
  ],
  'named imports from CommonJS': [
    {
      ...MODULE,
      'c.cjs': "exports.a = 1; exports['b' + ''] = 2;",
      [SPEC]: lines(
        "import all, * as c from '../c.cjs';",
        "import { join } from 'node:path';",
        "import { writeFileSync } from 'fs';",
        "it('a', () => { expect([c.a, c.b, all.b, join('a', 'b'), typeof writeFileSync]).toEqual([1, undefined, 2, 'a/b', 'function']); });",
      ),
    },
    [],
  ],
  'import.meta, createRequire and JSON modules': [
    {
      ...MODULE,
      'd.json': '[1]',
      [SPEC]: lines(
        "import { createRequire } from 'node:module';",
        "import { fileURLToPath } from 'node:url';",
        "import d from '../d.json' with { type: 'json' };",
        "it('a', () => { expect(createRequire(import.meta.url)('../d.json')).toEqual(d); expect(fileURLToPath(new URL('..', import.meta.url))).toBe(process.cwd() + '/'); });",
      ),
    },
    [],
  ],
  'an import without its extension': [
    { ...MODULE, 'x.js': '', [SPEC]: lines('', "import '../x';") },
    [`${SPEC}:2`],
    /Cannot find module/,
  ],
  'a syntax error in an imported module': [
    { ...MODULE, 'x.js': lines('', '', 'export const = 1;'), [SPEC]: "import '../x.js';" },
    ['x.js:3'],
    /SyntaxError/,
  ],
  'a syntax error in a required module': [
    { 'x.js': lines('', 'f(;'), [SPEC]: "require('../x');" },
    ['x.js:2'],
    /SyntaxError/,
  ],
  'a module that throws as it loads': [
    { ...MODULE, [SPEC]: lines('await 0;', "throw new Error('late');") },
    [`${SPEC}:2`],
    /late/,
  ],
  'global set-up, and reporters in the config': [
    {
      [CONFIG]: null,
      'spec/support/jasmine.js':
        "module.exports = { spec_files: ['spec/*.js'], async globalSetup() { await 0; globalThis.up = 1; }, globalTeardown() {}, reporters: [{ jasmineStarted() { globalThis.told = 1; } }] };",
      [SPEC]: "it('a', () => { expect([up, told]).toEqual([1, 1]); });",
    },
    [],
  ],
  'a global teardown that throws': [
    {
      [CONFIG]: null,
      'spec/support/jasmine.js':
        "module.exports = { spec_files: ['spec/*.js'],\n globalTeardown() { throw new Error('down'); } };",
      [SPEC]: passing('a'),
    },
    ['spec/support/jasmine.js:2'],
    /down/,
  ],
  'requires, in their order before helpers': [
    {
      [CONFIG]: config({ requires: ['./first.js', 'second.js'] }),
      'first.js': 'globalThis.seen = [1];',
      'second.js': 'seen.push(2);',
      'spec/helpers/h.js': 'seen.push(3);',
      [SPEC]: "it('a', () => { expect(seen).toEqual([1, 2, 3]); });",
    },
    [],
  ],
  'an exit handler that throws': [
    lines(passing('a'), "process.on('exit', () => { throw new Error('last'); });"),
    [`${SPEC}:2`],
    /last/,
  ],
  'an exit handler that sets the exit code': [
    lines(passing('a'), "process.on('exit', () => process.exit(1));"),
    [`${SPEC}:1`],
    /exit code to 1/,
  ],
  jsLoader: [
    { [CONFIG]: config({ jsLoader: 'require' }), [SPEC]: "it('a', () => { expect(module.parent).toBeTruthy(); });" },
    [],
  ],
};

for (const [name, [files, places, says]] of Object.entries(CASES)) {
  it(name, async () => {
    const [embedded, node] = await agree(project(files));
    for (const report of [embedded, node]) {
      assert.deepEqual(report.places, places, report.said);
      if (says) assert.match(report.said, says);
      assert.equal(report.exit, report.real.exit);
      assert.deepEqual(report.specs.map((spec) => spec.output).filter(Boolean), []);
    }
    if (embedded.exit === 3)
      assert.deepEqual(
        embedded.problems.map(({ column }) => column),
        node.problems.map(({ column }) => column),
      );
  });
}

it('tells a path from a package in `requires` as each version does', async () => {
  const exits = [];
  for (const name of ['setup.js', '@local/setup.js']) {
    const files = { [CONFIG]: config({ requires: [name] }), [name]: '', [SPEC]: passing('a') };
    for (const jasmine of ['4', '5']) exits.push((await agree(project(files, { jasmine })))[0].exit);
  }
  assert.deepEqual(exits, [1, 0, 0, 0]);
});

describe('what a file leaves to be done after it has loaded', () => {
  const HELPER = 'spec/helpers/a.js';
  const LATER = {
    'specs from a chain of promises': lines(
      passing('a'),
      "Promise.all([(async () => await 1)()]).then(() => {}).then(() => it('b', () => { expect(1).toBe(2); }));",
    ),
    'a rejection in a helper': { [HELPER]: "(async () => { throw new Error('no'); })();", [SPEC]: passing('a') },
    'a throw on the next tick': { [HELPER]: 'process.nextTick(() => { throw new Error(); });', [SPEC]: passing('a') },
    'a hook from an immediate': {
      [HELPER]: 'setImmediate(() => beforeEach(function () { this.n = 1; }));',
      [SPEC]: "it('a', function () { expect(this.n).toBe(1); });",
    },
  };
  for (const [name, files] of Object.entries(LATER)) {
    it(name, async () => {
      for (const jasmine of ['4', '7']) {
        for (const report of await agree(project(files, { jasmine }), ['auto', 'node']))
          assert.equal(report.exit, report.real.exit, report.said);
      }
    });
  }
});

it('runs what the last spec leaves for the next tick, as each version does', async () => {
  const text = "it('a', () => { process.nextTick(() => { throw new Error('late'); }); });";
  for (const jasmine of ['3', '4', '5', '7']) {
    const root = project(text, { jasmine });
    const real = await execute(process.execPath, ['node_modules/jasmine/bin/jasmine.js'], { cwd: root });
    for (const runtime of ['embedded', 'node'])
      assert.equal((await run(root, ['--runtime', runtime])).exit === 0, real.exit === 0, `${jasmine} ${runtime}`);
  }
});

it("keeps an old Jasmine's pauses while the project waits for something", async () => {
  const text = (ending) =>
    lines(
      'let sinceTick = 0;',
      `const timer = setInterval(() => (sinceTick = 0), 1)${ending};`,
      'afterAll(() => clearInterval(timer));',
      'for (let n = 0; n < 400; n++) it(`${n}`, () => { if (++sinceTick > 20) fail(); });',
    );
  for (const [jasmine, ending] of [
    ['2', ''],
    ['3', '.unref()'],
  ]) {
    const reports = await agree(project({ [CONFIG]: config({ random: false }), [SPEC]: text(ending) }, { jasmine }));
    assert.deepEqual(
      reports.map(({ exit }) => exit),
      [0, 0],
    );
  }
});

it("starts a relative name in `requires` at Jasmine's own folder, where Jasmine does", async () => {
  const exits = [];
  for (const name of ['./setup.js', './examples/jasmine.json']) {
    const files = { [CONFIG]: config({ requires: [name] }), 'setup.js': '', [SPEC]: passing('a') };
    exits.push((await agree(project(files, { jasmine: '3' }), ['auto', 'node']))[0].exit);
  }
  assert.deepEqual(exits, [1, 0]);
});

it('gives a suite the order that its seed has in the whole file', async () => {
  const specs = (suite) => ['a', 'b', 'c', 'd', 'e', 'f'].map((name) => passing(suite + name));
  const root = project(
    lines("describe('x', () => {", ...specs('x'), '});', "describe('Cart', () => {", ...specs('y'), '});'),
  );
  const order = async (...args) =>
    (await run(root, ['--seed=1', ...args])).specs.map(({ path }) => path[1]).filter((name) => name[0] === 'y');
  assert.deepEqual(await order(`${SPEC}:9`, '--runtime=embedded'), await order('--runtime=node'));
});

it('fails on a spec file that is a link to nothing', async () => {
  const root = project(passing('a'));
  fs.symlinkSync('gone.js', path.join(root, 'spec/b.spec.js'));
  for (const report of await agree(root)) assert.match(`${report.exit} ${report.said}`, /^1 .*(b\.spec|gone)\.js/s);
});

it("uses Jasmine 7's loader", async () => {
  const files = {
    [CONFIG]: config({ loader: './load.mjs', spec_files: ['*.txt'] }),
    'load.mjs': "export default async (file) => { it(file.split('/').pop(), () => {}); };",
    'spec/note.txt': '',
  };
  assert.deepEqual((await agree(project(files, { jasmine: '7' })))[0].outcomes, ['passed: note.txt']);
});

it('replays an order from its seed, on either runtime', async () => {
  const root = project("for (let n = 0; n < 40; n++) it('step ' + n, () => {});");
  const order = (report) => report.specs.map((spec) => spec.path[0]);
  const first = await run(root, ['--runtime=embedded']);
  assert.deepEqual(order(await run(root, ['--runtime=node', '--seed', first.seed])), order(first));
  assert.notDeepEqual(order(await run(root, ['--random=false'])), order(first));
});
