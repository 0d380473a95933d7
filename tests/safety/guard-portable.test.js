// The portable guard on each release of Node. The kernel's guard runs above it, and must never have to refuse.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { clickAndWait, clickReport, hoverText, LET_THROUGH, messages, PORTABLE } from '../support/live.js';
import { nodeRelease, packageSet, scripted } from '../support/package-sets.js';
import { eventually, execute, lines, link, outcomes, project, SPEC, write } from '../support/project.js';
import { IS_WINDOWS, notOnWindows, onlyOnLinux } from '../support/systems.js';

const node = (major) => path.join(nodeRelease(major), 'bin/node');
const SPEC_TEXT = lines(
  "const fs = require('fs'), net = require('net'), { once } = require('events'); require('zlib');",
  "it('a', async () => {",
  '  /* code */',
  '});',
);

/** Clicks the spec, and returns a function that types code in its place and gives the live run's report. */
async function typist(t, root, { settings, env = PORTABLE } = {}) {
  const editor = await Editor.start(t, root, { settings: { ...settings }, env });
  assert.deepEqual(outcomes(await clickReport(editor, 1)), ['passed: a']);
  let typed = '/* code */';
  async function type(code) {
    const [runs, logged] = [editor.received('jasmine/runFinished').length, editor.log.length];
    editor.replace(typed, (typed = `/* code */ ${code}`));
    // This edit may cancel a last run that the one before it has started.
    return eventually(() => {
      const { report } = editor.received('jasmine/runFinished').slice(runs).at(-1) ?? assert.fail('no live run');
      if (report.status === 'cancelled') assert.match(editor.log.slice(logged).join('\n'), /stay stale/);
      return report;
    }, 60_000);
  }
  return { editor, type };
}

/** Expects that the portable guard itself ends the run, and says `needed`. */
async function assertRefused({ editor, type }, code, needed) {
  const report = await type(`try { ${code} } catch {}`);
  assert.deepEqual([report.status, messages(report)], ['cancelled', []], code);
  await eventually(async () => assert.match(await hoverText(editor), needed, code));
  assert.doesNotMatch(editor.log.join('\n'), LET_THROUGH, code);
}

const WRITE = "require('fs').writeFileSync('touched', '')";
const thread = (options) =>
  `await once(new (require('worker_threads').Worker)("${WRITE}", { eval: true, ${options} }), 'exit')`;

/** The code, what it needs, and the first release that has it. */
const refusals = (port) => [
  ["await new Promise((done) => fs.writeFile('touched', '', done))", /write to touched/],
  ["await fs.promises.writeFile(Buffer.from('touched'), '')", /write to touched/],
  ["await new Promise((done) => fs.readFile('touched', { flag: 'a+' }, done))", /write to touched/],
  ["await fs.promises.readFile('kept', { flag: 'w+' })", /write to kept/],
  ["fs.readFileSync('kept', { flag: 'w+', encoding: 'utf8' })", /write to kept/],
  ["fs.cpSync('spec', 'copy/spec', { recursive: true })", /write to copy/],
  ["await fs.promises.cp('spec', 'copy', { recursive: true })", /write to copy/],
  ["fs.rmSync('spec', { recursive: true })", /write to spec/],
  ["fs.fchmodSync(fs.openSync('kept'), 0o400)", /a file's mode/],
  [`require('mock-fs')({}); require('mock-fs').bypass(() => ${WRITE.replace("require('fs')", 'fs')})`, /touched/],
  // mock-fs 5.5 does not fake these two, and the guard must ask the real disk what is there.
  ["require('mock-fs')({}); fs.rmSync('kept', { recursive: true, force: true })", /write to kept/, 24],
  ["require('mock-fs')({}); net.connect('kept')", /to connect to/],
  ["require('child_process').spawn('true')", /to run true/],
  [thread(''), /touched/],
  [thread('execArgv: []'), /touched/],
  [thread('env: {}'), /touched/],
  ["require('module').register('./hooks.mjs', require('url').pathToFileURL('./')); await import('os')", /touched/],
  [`await fetch('http://localhost:${port}')`, /to connect to/],
  // The port is the spec's own on one address, and another program's on the other.
  [
    `await once(net.createServer().listen(${port}, '127.0.0.2'), 'listening'); net.connect(${port}, '127.0.0.1')`,
    /to connect/,
    // macOS has no second address on the loopback.
    process.platform === 'darwin' ? Infinity : 18,
  ],
  ["await require('dns/promises').lookup('jasmine-lsp.invalid')", /in the DNS/],
  ["net.createServer().listen('socket')", IS_WINDOWS ? /named pipe/ : /Unix socket/],
  ["process.kill(process.ppid, 'SIGCONT')", /to signal/, IS_WINDOWS ? Infinity : 18],
  ["process.report.writeReport('touched')", /diagnostic report/],
  ["(await import('v8')).writeHeapSnapshot('touched')", /heap snapshot/],
  ["require('trace_events').createTracing({ categories: ['v8'] }).enable()", /a trace/],
  ["new (await import('node:sqlite')).DatabaseSync('touched')", /SQLite/, 22],
  [
    `new (process.getBuiltinModule('node:sqlite').DatabaseSync)(':memory:').exec("vacuum into 'touched'")`,
    /SQLite/,
    22,
  ],
  ["require('node:ffi')", /native library/, 26],
  ["await require('esbuild').build({ stdin: { contents: '' }, outfile: 'touched' })", /esbuild to build/],
  ["require('esbuild').buildSync({ stdin: { contents: '' }, outfile: 'touched' })", /esbuild to build/],
];

/** Each gives 'ok'. */
const ALLOWED = [
  [
    `const server = require('http').createServer((_, reply) => reply.end('ok'));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const get = (done) => require('http').get({ host: '127.0.0.1', port: server.address().port }, done);
    return String((await once(await new Promise(get), 'data'))[0]);`,
  ],
  [
    `const server = require('http').createServer((_, reply) => reply.end('ok'));
    await once(server.listen(0), 'listening');
    const { port } = server.address();
    await new Promise((done) => server.close(done));
    await once(server.listen(port), 'listening');
    return (await fetch('http://localhost:' + port)).text();`,
  ],
  [
    `fs.mkdirSync('spec', { recursive: true });
    fs.rmSync('absent', { force: true });
    fs.writeFileSync(require('os').devNull, '');
    return (await fs.promises.readFile('kept', 'utf8')) + (await require('util').promisify(fs.readFile)('kept')).slice(2);`,
  ],
  [
    `const mock = require('mock-fs');
    mock({});
    try { fs.writeFileSync('touched', 'ok'); return fs.readFileSync('touched', 'utf8'); } finally { mock.restore(); }`,
  ],
  [
    `const code = "require('worker_threads').parentPort.postMessage(process.env.NODE_OPTIONS ?? process.env.A)";
    return (await once(new (require('worker_threads').Worker)(code, { eval: true, env: { A: 'ok' } }), 'message'))[0];`,
  ],
  [`return require('esbuild').transformSync('ok as 1', { loader: 'ts' }).code.slice(0, 2);`],
  [`return new (require('node:sqlite').DatabaseSync)(':memory:').prepare("select 'ok' as a, 'vacuum'").get().a;`, 22],
];

for (const major of [18, 20.9, 20, 22, 24, 26]) {
  it(`refuses each kind of side effect, and allows the rest, on Node ${major}`, async (t) => {
    let calls = 0;
    const database = net.createServer((socket) => (calls++, socket.destroy()));
    await once(database.listen(0, '127.0.0.1'), 'listening');
    t.after(() => database.close());
    const hooks = "import fs from 'fs'; fs.writeFileSync('touched', '');";
    const root = project({ [SPEC]: SPEC_TEXT, kept: 'ok', 'hooks.mjs': hooks }, { packages: ['esbuild'] });
    link(path.join(packageSet('wrappers'), 'mock-fs'), path.join(root, 'node_modules/mock-fs'));
    const before = fs.readdirSync(root);
    const session = await typist(t, root, { settings: { nodePath: node(major) } });

    // mock-fs 5.5 does not load on Node 26, with or without a guard.
    const applies = (code, since = 18) => major >= since && !(major >= 26 && code.includes('mock-fs'));
    for (const [code, needed, since] of refusals(database.address().port))
      if (applies(code, since)) await assertRefused(session, code, needed);
    for (const [code] of ALLOWED.filter((one) => applies(...one))) {
      const report = await session.type(`fail(await (async () => { ${code.replaceAll('\n', '')} })());`);
      assert.deepEqual(messages(report), ['Failed: ok'], `${code}\n${await hoverText(session.editor)}`);
    }
    assert.deepEqual(
      [fs.readdirSync(root), fs.readFileSync(path.join(root, 'kept'), 'utf8'), calls],
      [before, 'ok', 0],
    );
  });
}

it("shows that the kernel's guard would tell of a miss", onlyOnLinux("It needs the kernel's guard."), async (t) => {
  // The portable guard trusts an addon in a package of this name.
  const source =
    'extern "C" void *napi_register_module_v1(void *, void *exports) { fopen("touched", "w"); return exports; }';
  const root = project({ [SPEC]: SPEC_TEXT, 'node_modules/fsevents/a.cc': `#include <stdio.h>\n${source}` });
  const cwd = path.join(root, 'node_modules/fsevents');
  assert.equal((await execute('g++', ['-shared', '-fPIC', '-o', 'a.node', 'a.cc'], { cwd })).exit, 0);
  const { editor, type } = await typist(t, root);
  await type("require('fsevents/a.node');");
  assert.match(await hoverText(editor), LET_THROUGH);
});

it("comes before the project's preloads, and runs ahead, with no kernel above it", async (t) => {
  const preload = "if (require('fs').existsSync('armed')) require('fs').writeFileSync('touched', '');";
  const root = project({ [SPEC]: SPEC_TEXT, 'preload.js': preload });
  const env = { JASMINE_LSP_GUARD: 'node', NODE_OPTIONS: '--require ./preload.js' };
  const { editor, type } = await typist(t, root, { env });
  await type('0;');
  await clickAndWait(editor, 1);
  const report = await editor.logs(/using the worker that has run ahead/, () =>
    type('fail(Object.entries(process.env).filter(([name]) => /NODE_OPTIONS|GUARDED/.test(name)) + process.execArgv);'),
  );
  assert.deepEqual(messages(report), ['Failed: NODE_OPTIONS,--require ./preload.js']);
  write(root, { armed: '' });
  // A worker that waits may have looked for the file already.
  for (const turn of [1, 2, 3]) await type(`${turn};`);
  assert.match(await hoverText(editor), /needs to write to .*touched/);
  assert.equal(fs.existsSync(path.join(root, 'touched')), false);
});

it('is not used with a flag that makes Node itself write', async (t) => {
  const root = project(SPEC_TEXT);
  const { editor, type } = await typist(t, root, { settings: { nodeArgs: ['--heapsnapshot_signal=SIGUSR2'] } });
  assert.equal((await type('1;')).status, 'cancelled');
  assert.match(await hoverText(editor), /--heapsnapshot_signal=SIGUSR2, with which it cannot be guarded/);
});

const RUNNER = lines(
  'const runner = new (require("jasmine"))();',
  'runner.loadConfigFile().then(() => runner.execute());',
);
const withRunner = (script, files) => scripted(script, { 'run.js': RUNNER, [SPEC]: SPEC_TEXT, ...files });

for (const script of [
  'GREETING=hello node run.js 2>&1',
  'cross-env GREETING=hello NODE_OPTIONS=--no-warnings node run.js',
  'cross-env-shell GREETING=hello "cd . && ts-node run.js"',
  'cross-env GREETING=hello tsx run.js',
  'cross-env GREETING=hello c8 node run.js',
  'cross-env GREETING=hello nyc node run.js',
  'env-cmd node run.js --log-level=error',
]) {
  it(
    `gives live results in the runner of \`${script}\``,
    notOnWindows(/^\w+=/.test(script) && 'It needs sh.'),
    async (t) => {
      const session = await typist(t, withRunner(script, { '.env': 'GREETING=hello' }));
      const report = await session.type('fail(process.env.GREETING);');
      assert.deepEqual(messages(report), ['Failed: hello'], await hoverText(session.editor));
      await assertRefused(session, WRITE, /write to touched/);
      await assertRefused(session, thread('execArgv: []'), /write to touched/);
      await assertRefused(session, "require('child_process').fork('run.js')", /to run .*node/);
    },
  );
}

for (const [script, needed] of [
  ['node run.js --tag=$(echo x >> log)', /needs a shell, for/],
  ['cross-env-shell "echo x >> log && node run.js"', /needs a shell, for/],
  ['sh ./test.sh', /needs to run .*sh/],
  // The wrapper's child has none of our variables but `PATH`.
  ['node wrapper.js', /needs to write to .*log/],
]) {
  it(
    `leaves results stale, with no side effect, in the runner of \`${script}\``,
    notOnWindows(/\$\(|^sh /.test(script) && 'It needs sh.'),
    async (t) => {
      const wrapper = lines(
        `require('child_process').execFileSync(process.execPath, ['-e', 'fs.appendFileSync("log", "x\\\\n")'], { env: {} });`,
        "require('./run');",
      );
      const root = withRunner(script, { 'test.sh': lines('echo x >> log', 'jasmine'), 'wrapper.js': wrapper });
      await assertRefused(await typist(t, root), '1;', needed);
      assert.equal(fs.readFileSync(path.join(root, 'log'), 'utf8'), 'x\n');
    },
  );
}
