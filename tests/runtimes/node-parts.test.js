// The parts of Node that the embedded engine provides give Node's answers. The rest is handed over.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { lines, project, run, SPEC } from '../support/project.js';

const PATHS = JSON.stringify([
  '',
  '.',
  '/',
  'a',
  '/a/b.c.d',
  'a/b/',
  '//a//b/../c',
  '../a',
  '.x',
  'a.',
  '/a/.b.c',
  './é ü/x.js',
]);
const each = (call) => `${PATHS}.map((p) => ${call})`;

const FAITHFUL = {
  path: [
    ...['normalize', 'dirname', 'basename', 'extname', 'isAbsolute', 'parse', 'resolve'].map((name) =>
      each(`require('path').${name}(p)`),
    ),
    ...['join', 'relative', 'resolve'].map((name) => each(`${PATHS}.map((q) => require('path').${name}(p, q))`)),
    each("require('path').format(require('path').parse(p))"),
    "[require('path').basename('a/b.js', '.js'), require('path').sep, require('path').posix === require('path')]",
  ],
  events: [
    "{ const seen = [], e = new (require('events'))(); const f = (n) => seen.push(n); e.on('a', f).once('a', f).prependListener('a', () => seen.push(0)); return [e.emit('a', 1), e.listenerCount('a'), e.off('a', f).emit('b'), e.eventNames(), seen]; }",
    "{ const { EventEmitter, once } = require('events'); const e = new (class extends EventEmitter {})(); setTimeout(() => e.emit('a', 1, 2)); return once(e, 'a'); }",
    "{ try { new (require('events'))().emit('error', new Error('x')); } catch (error) { return error.message; } }",
  ],
  util: [
    "require('util').format('%s %d %i %f %j %o %% %c', 'a', '1.5', 2.5, '3', { a: [1] }, [1], 'css', 'more', 4n)",
    "require('util').inspect({ a: new Map([[1, new Set([[2]])]]), b: class B {}, c: Object.create(null), d: new Date(0), e: [, 1, -0], f: 'x'.repeat(90), g: new Uint8Array(2) })",
    "require('util').promisify((a, done) => done(null, a + 1))(1)",
    "require('util').promisify(setTimeout)(1, 'late')",
    "{ function A() {} function B() {} require('util').inherits(B, A); return [new B() instanceof A, B.super_ === A]; }",
    "[[1, '1'], [[1], [1]], [{ a: 1 }, { a: 1, b: undefined }], [NaN, NaN], [0, -0], [new Date(1), new Date(1)], [new Set([1]), new Set([1])], [new Map([[1, {}]]), new Map([[1, []]])], [Object.create(null), {}], [[, 1], [undefined, 1]], [/a/g, /a/]].map(([a, b]) => require('util').isDeepStrictEqual(a, b))",
    "[new Date(), new Map(), /a/, new Uint8Array(), {}, null].map((v) => ['isDate', 'isMap', 'isRegExp', 'isTypedArray'].map((name) => require('util').types[name](v)))",
  ],
  assert: [
    "{ const a = require('assert'); a(1); a.equal(1, '1'); a.deepEqual({ n: [1] }, { n: ['1'] }); a.notStrictEqual(0, -0); a.strict.notDeepEqual([1], ['1']); a.match('a', /a/); a.ifError(null); a.doesNotThrow(() => {}); return 1; }",
    "{ const a = require('node:assert/strict'); const boom = () => { throw new RangeError('far'); }; a.throws(boom); a.throws(boom, RangeError); a.throws(boom, /far/); a.throws(boom, { message: /f/, name: 'RangeError' }); return a.rejects(async () => boom(), (e) => e.message === 'far'); }",
  ],
  Buffer: [
    "['utf8', 'hex', 'base64', 'latin1', 'ascii', 'utf16le'].map((e) => [Buffer.from('aé🧺z').toString(e), [...Buffer.from(Buffer.from('aé🧺z').toString(e), e)]])",
    "{ const b = Buffer.alloc(12, 'ab'); b.writeUInt16BE(258, 1); b.writeDoubleLE(1.5, 4); return [b, b.readInt32LE(0), b.subarray(1, 3), b.indexOf('a'), b.includes(2), Buffer.concat([b, b], 14).length, b.equals(Buffer.from(b)), Buffer.compare(b, Buffer.from('z')), Buffer.isBuffer(b.slice()), b instanceof Uint8Array, Buffer.byteLength('é')]; }",
    "[require('buffer').Buffer === Buffer, btoa('a\\xff'), atob('Yf8=')]",
  ],
  URL: [
    "['https://u:p@Example.COM:443/a/../b c?x=1 2#é', 'http://münchen.example', 'file:///a/%2e/b', 'mailto:a@b', 'http://[::1]:80/', 'http://0x7f.1'].map((text) => { const u = new URL(text); return [u, u.origin, u.host, u.pathname, u.search, u.hash, u.username]; })",
    "{ const u = new URL('../c?a=1', 'https://x.example/a/b/'); u.searchParams.append('b', 'é &'); u.port = 8080; return [String(u), [...u.searchParams], u instanceof require('url').URL]; }",
    "{ const p = new URLSearchParams({ b: '1', a: '2' }); p.sort(); return [String(p), p.get('c')]; }",
    "{ try { new URL('nope'); } catch (error) { return error instanceof TypeError; } }",
    "[require('url').pathToFileURL('/a b/é#?.js').href, require('url').fileURLToPath('file:///a%20b/../c')]",
  ],
  text: [
    "[[...new TextEncoder().encode('é🧺\\ud800')], new TextDecoder().decode(new Uint8Array([239, 187, 191, 97, 255, 240, 159, 98]))]",
  ],
  process: [
    'process.argv',
    '{ process.env.N = 1; const { N } = process.env; delete process.env.N; return [N, process.env.N, process.env.GIVEN]; }',
    '[process.platform, process.arch, process.cwd(), String(process), typeof process.hrtime.bigint(), process.browser, typeof window, global === globalThis]',
    'new Promise((done) => process.nextTick(done, 1))',
  ],
  fs: [
    "['', 'data.txt/', 'gone/../data.txt', 'spec/../data.txt'].map((name) => require('fs').existsSync(name))",
    "{ try { require('./a.spec.js?x'); } catch (error) { return error.code; } }",
    "{ const fs = require('fs'); return [fs.readFileSync('data.txt', 'utf8'), fs.readFileSync(__dirname + '/../data.txt'), fs.existsSync('gone'), fs.readdirSync('spec'), fs.statSync('data.txt').size, fs.statSync('spec').isDirectory()]; }",
    "require('fs/promises').readFile('gone').catch((error) => [error.message, { ...error }])",
  ],
  structuredClone: [
    '{ try { structuredClone(new Proxy({}, {})); } catch (error) { return error.name; } }',
    "{ const a = { d: new Date(1), m: new Map([[1, new Set([2])]]), r: /a/g, e: new RangeError('x'), u: new Uint8Array([1]), c: new (class { n = 1 })() }; a.self = a; const b = structuredClone(a); return [b.self === b, b.d, [...b.m.get(1)], String(b.r), String(b.e), [...b.u], b.c, b.c.constructor.name]; }",
    '{ try { structuredClone(() => {}); } catch (error) { return error.name; } }',
  ],
  language: [
    "new (class extends Error { name = 'Mine'; })('x').stack.split('\\n')[0]",
    "[[3, 1, 2].sort((a, b) => a > b), [...'qwertyuiopasdfghjkl'].sort((a, b) => (a > 'k' ? 1 : b > 'e' ? -1 : 0)), [5, 1, 10].sort()]",
    "{ class Own extends TypeError {} const e = new Own('mine'); return [e.stack.split('\\n')[0], e instanceof TypeError, Object.keys(e), Object.hasOwn(e, 'stack'), new TypeError('x').constructor === TypeError]; }",
    '{ try { null.x; } catch (error) { return [error instanceof TypeError, error.constructor === TypeError]; } }',
    "{ const o = {}; Error.captureStackTrace(o); return o.stack.split('\\n')[1].includes('a.spec.js'); }",
    "[new Date('2020-02-03T04:05:06Z'), new Date(2020, 1, 3).getDay(), Math.pow(2, 10), Math.sqrt(2), typeof InternalError]",
    '{ const dive = (n) => (n ? 1 + dive(n - 1) : 0); try { return [dive(5000), dive(20000)]; } catch (error) { return [dive(5000), error.name]; } }',
  ],
  console: [
    "console.log('%s=%d', 'a', 1, { b: [1, { c: { d: {} } }] }, -0, null, undefined, 1n, Symbol('s'), function f() {}, 'x')",
    "{ console.group('g'); console.warn('a\\nb'); console.groupEnd(); console.count(); console.count(); console.assert(false, 'why'); console.dir({ a: { b: 1 } }, { depth: 0 }); process.stdout.write('raw\\n'); }",
    "console.table([{ a: 1, b: 'x' }, { a: [2] }])",
    "console.log(Buffer.from('ab'), new (class Cart { items = []; })(), new Set([new Map()]), Array.from({ length: 30 }, (_, n) => n))",
    'console.log(Promise.resolve({ a: 1 }), new Promise(() => {}))',
  ],
};

for (const [part, snippets] of Object.entries(FAITHFUL)) {
  it(`gives Node's answers for ${part}`, async () => {
    const specs = snippets.map(
      (code, index) => `it('${index}', async () => { console.log(JSON.stringify(await (() => ${code})())); });`,
    );
    const root = project({ [SPEC]: lines(...specs), 'data.txt': 'é\n' });
    const [ours, theirs] = [
      await run(root, ['--random=false'], { GIVEN: 'x' }),
      await run(root, ['--random=false', '--runtime=node'], { GIVEN: 'x' }),
    ];
    assert.deepEqual([theirs.said, theirs.specs.length], ['', snippets.length]);
    assert.equal(ours.runtimes, 'embedded', (await run(root, ['--runtime=embedded'])).said);
    assert.deepEqual(
      ours.specs.map((spec) => spec.output),
      theirs.specs.map((spec) => spec.output),
    );
  });
}

/** Each would pass, or quietly do something else, if the engine guessed. */
const HANDED_OVER = [
  "try { require('zlib'); } catch {}",
  'typeof Intl',
  'typeof fetch',
  "'a'.localeCompare('B')",
  '(1234).toLocaleString()',
  'String(new Date(0))',
  "new Date('March 7, 2020')",
  'typeof Object.groupBy',
  'typeof [].values().map',
  'Math.exp(1)',
  "/(a)/.test('a') && RegExp.$1",
  'try { null.x; } catch (error) { error.message; }',
  "try { JSON.parse('{'); } catch (error) { String(error); }",
  "try { require('assert').equal(1, 2); } catch {}",
  "try { require('path').join(1); } catch (error) { error.code; }",
  "Buffer.from('a').toString('base64url')",
  "require('util').inspect(Promise.resolve())",
  "require('fs').existsSync('/etc/hosts')",
  "typeof require('fs').writeFileSync",
  'process.version',
  'Buffer.from([1]).buffer',
  'try { const { now } = performance; now(); } catch {}',
  '(function f() { return f.caller; })()',
  'try { null.x; } catch (error) { error.stack; }',
  "try { atob('*'); } catch {}",
  'setTimeout(() => {})._idleTimeout',
  "process.env.TZ = 'UTC'",
  "new Date('2021-00-10')",
  'global.crypto = {}',
  'process.stdin = {}',
  'try { process.stdout.write(undefined); } catch {}',
  "spyOn(require('fs'), 'readFileSync').and.callThrough(); require('../package.json')",
  'Error.prepareStackTrace = () => 1; Error.prepareStackTrace = undefined',
];

it('hands over whatever it lacks or may do differently', async () => {
  const files = Object.fromEntries(
    HANDED_OVER.map((code, index) => [`spec/${index}.spec.js`, `it('a', () => { ${code}; });`]),
  );
  const root = project(files);
  for (const [index, code] of HANDED_OVER.entries()) {
    const report = await run(root, [`spec/${index}.spec.js`]);
    assert.deepEqual([report.runtimes, report.outcomes], ['node', ['passed: a']], code);
  }
});

it('keeps read-only what Node does', async () => {
  const members = ['process.platform', 'process.stdout', "require('os').EOL", "require('fs').promises"];
  const specs = members.map((member, n) => `it('${n}', () => { ${member} = 1; expect(${member}).not.toBe(1); });`);
  const report = await run(project(lines(...specs)));
  assert.deepEqual([report.runtimes, report.exit], ['embedded', 0]);
});

it('has timers that are unequal and circular', async () => {
  const checks = 'expect(a).not.toEqual(b); expect({ a }).toEqual({ a }); expect(() => JSON.stringify(a)).toThrow();';
  const root = project(`it('a', () => { const [a, b] = [0, 0].map(() => setTimeout(() => {})); ${checks} });`);
  for (const runtime of ['embedded', 'node']) assert.equal((await run(root, ['--runtime', runtime])).said, '');
});

it('leaves a local time near a change of the clocks to Node, and no other', async () => {
  const runtimes = [];
  for (const code of [
    'new Date(2021, 2, 14, 4)',
    "Date.parse('2021-03-14T04:00')",
    'new Date(2021, 2, 1).setDate(14)',
    "new Date(2021, 5, 1), new Date('2021-03-14')",
  ])
    runtimes.push((await run(project(`it('a', () => { ${code}; });`), [], { TZ: 'America/New_York' })).runtimes);
  assert.deepEqual(runtimes, ['node', 'node', 'node', 'embedded']);
});

it('finds a package through NODE_PATH', async () => {
  const root = project({ 'lib/p.js': '', [SPEC]: "it('a', () => { try { require('p'); fail('found'); } catch {} });" });
  assert.equal((await run(root, [], { NODE_PATH: `${root}/lib` })).said, 'Failed: found');
});

it("finds a package through a script's NODE_PATH", async () => {
  const root = project({
    'package.json': '{"scripts": {"test": "NODE_PATH=lib jasmine"}}',
    'lib/p.js': '',
    [SPEC]: "it('a', () => { try { require('p'); fail('found'); } catch {} });",
  });
  assert.equal((await run(root)).said, 'Failed: found');
});

it('lets no syntax pass that the project’s Node may reject', async () => {
  for (const code of ['{ using a = null; }', '/(?i:a)/;', '/(?<a>x)|(?<a>y)/;']) {
    const root = project(lines(code, "it('a', () => {});"));
    assert.equal((await run(root)).exit, (await run(root, ['--runtime=node'])).exit, code);
  }
});
