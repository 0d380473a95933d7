// Guarded Node: typing cannot write, spawn or connect, and a click still can.
import assert from 'node:assert/strict';
import dgram from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { clickReport, hoverText, LET_THROUGH, messages, nextLiveRun, PORTABLE } from '../support/live.js';
import { nodeRelease, scripted } from '../support/package-sets.js';
import { eventually, execute, lines, outcomes, project, SPEC, write } from '../support/project.js';
import { IS_LINUX, IS_WINDOWS } from '../support/systems.js';

const ON_NODE = lines(
  "require('zlib').gzipSync('');",
  "it('a', async () => {",
  '  try { /* effect */ } catch {}',
  '  expect(1).toBe(1);',
  '});',
);
const node = (major) => path.join(nodeRelease(major), 'bin/node');

/** Starts `server` for the length of the test. Returns its address, and a function that says whether it was reached. */
async function serve(t, server, event, start) {
  let isReached = false;
  server.on(event, (socket) => ((isReached = true), socket.destroy?.()));
  await once(start(server), 'listening');
  t.after(() => server.close());
  return [server.address(), () => isReached];
}

const touched = (root) => () => fs.existsSync(path.join(root, 'touched'));
const connect = (args) =>
  `await new Promise((done) => require('net').connect(${args}).on('close', done).on('error', done).resume());`;

/** Each gives the code of a side effect, a function that says whether it has happened, and what the hover calls it. */
const EFFECTS = {
  write: (_, root) => ["require('fs').writeFileSync('touched', '');", touched(root), /to write to touched/],
  'write in the thread pool': (_, root) => ["await require('fs/promises').mkdir('touched');", touched(root), /touched/],
  delete(_, root) {
    write(root, { kept: '' });
    return ["require('fs').rmSync('kept');", () => !fs.existsSync(path.join(root, 'kept')), /kept/];
  },
  spawn: (_, root) => ["require('child_process').execSync('touch touched');", touched(root), /to run/],
  async 'connect over TCP'(t) {
    const [{ port }, reached] = await serve(t, net.createServer(), 'connection', (it) => it.listen(0, '127.0.0.1'));
    return [connect(`${port}, '127.0.0.1'`), reached, /to connect to 127/];
  },
  async 'send over UDP'(t) {
    const [{ port }, reached] = await serve(t, dgram.createSocket('udp4'), 'message', (it) => it.bind(0, '127.0.0.1'));
    const send = `require('dgram').createSocket('udp4').send('x', ${port}, '127.0.0.1', done)`;
    return [`await new Promise((done) => ${send});`, reached, /UDP/];
  },
  async 'connect to a Unix socket'(t, root) {
    const [, reached] = await serve(t, net.createServer(), 'connection', (it) => it.listen(path.join(root, 'socket')));
    return [connect("'socket'"), reached, /to connect to socket/];
  },
  'write from a worker thread'(_, root) {
    const start = `new (require('worker_threads').Worker)("require('fs').writeFileSync('touched', '')", { eval: true })`;
    return [`await new Promise((done) => ${start}.on('exit', done));`, touched(root), /touched/];
  },
  async 'write from a native addon'(_, root) {
    const addon =
      'void *napi_register_module_v1(void *, void *exports) { fclose(fopen("touched", "w")); return exports; }';
    write(root, { 'addon.cc': `#include <stdio.h>\nextern "C" ${addon}` });
    const { exit, stderr } = await execute('g++', ['-shared', '-fPIC', '-o', 'addon.node', 'addon.cc'], { cwd: root });
    assert.equal(exit, 0, stderr);
    return ["require('../addon.node');", touched(root), /touched|addon/];
  },
};

const GUARDS = { ...(IS_LINUX && { 'the kernel': {} }), 'the portable guard': { env: PORTABLE } };
for (const [guard, options] of Object.entries(GUARDS)) {
  for (const [name, prepare] of Object.entries(EFFECTS)) {
    it(`lets a click ${name}, and not typing, under ${guard}`, async (t) => {
      const root = project(ON_NODE);
      const [code, hasHappened, called] = await prepare(t, root);
      const editor = await Editor.start(t, root, { settings: {}, ...options });
      assert.deepEqual(await editor.click(1), ['passed: a']);
      const live = await nextLiveRun(editor, () => editor.replace('/* effect */', code));
      assert.deepEqual(
        [live.status, messages(live), editor.diagnostics(), hasHappened()],
        ['cancelled', [], [], false],
      );
      const hover = await hoverText(editor);
      assert.match(hover, /\(stale\)[^]*It was not rerun, because it needs .*`always`/);
      assert.match(hover, called);
      assert.doesNotMatch(hover, LET_THROUGH);

      assert.deepEqual(await editor.click(1), ['passed: a']);
      await eventually(() => assert.ok(hasHappened()));
    });
  }
}

const SERVES = lines(
  "it('serves', async () => {",
  "  const server = require('http').createServer((_, reply) => reply.end('tea'));",
  '  await new Promise((done) => server.listen(0, done));',
  "  for (const host of ['127.0.0.1', 'localhost'])",
  "    expect(await (await fetch(`http://${host}:${server.address().port}`)).text()).toBe('tea');",
  '  server.close();',
  '});',
);
for (const major of [18, 20, 22, 24, 26]) {
  it(`lets a live run call its own server, on Node ${major}`, async (t) => {
    const editor = await Editor.start(t, project(SERVES), { settings: { nodePath: node(major) } });
    assert.deepEqual(await editor.click(0), ['passed: serves']);
    const live = await nextLiveRun(editor, () => editor.replace("end('tea')", "end('jam')"));
    assert.deepEqual(messages(live), Array(2).fill("Expected 'jam' to be 'tea'."));
  });
}

it('has a side effect once, though the guarded worker came to it first', async (t) => {
  const root = project(ON_NODE.replace('/* effect */', "console.log('x'); require('fs').appendFileSync('log', 'x');"));
  const report = await clickReport(await Editor.start(t, root), 1);
  assert.deepEqual([outcomes(report), report.specs[0].output], [['passed: a'], 'x\n']);
  assert.equal(fs.readFileSync(path.join(root, 'log'), 'utf8'), 'x');
});

it('lets typing have side effects, if the setting is "always"', async (t) => {
  const editor = await Editor.start(t, project(ON_NODE), { settings: { live: 'always' } });
  await editor.click(1);
  const live = await nextLiveRun(editor, () => editor.replace('/* effect */', "require('fs').mkdirSync('touched');"));
  assert.deepEqual([outcomes(live), touched(editor.root)()], [['passed: a'], true]);
});

it('has no live runs on Node where there is no guard, and says so', async (t) => {
  const options = { env: { JASMINE_LSP_GUARD: 'off' }, settings: {} };
  const editor = await Editor.start(t, project(ON_NODE), options);
  await editor.click(1);
  assert.equal((await nextLiveRun(editor, () => editor.replace('expect(1)', 'expect(2)'))).status, 'cancelled');
  assert.match(await hoverText(editor), /JASMINE_LSP_GUARD is off/);
});

it('stops a live run that never yields', async (t) => {
  const editor = await Editor.start(t, project(ON_NODE), { settings: {} });
  await editor.click(1);
  assert.equal((await nextLiveRun(editor, () => editor.replace('/* effect */', 'for (;;);'))).status, 'cancelled');
  assert.match(await editor.hover('it('), /without yielding/);
  assert.deepEqual(editor.diagnostics(SPEC), []);
});

const RUNNER = lines(
  "require('./setup');",
  "const runner = new (require('jasmine'))();",
  'runner.loadConfigFile().then(() => runner.execute());',
);

async function withRunner(t, setup = '') {
  const root = scripted(`${IS_WINDOWS ? 'cross-env ' : ''}GREETING=hello node run.js`, {
    'run.js': RUNNER,
    'setup.js': setup,
    [SPEC]: ON_NODE,
  });
  const editor = await Editor.start(t, root, { settings: {}, open: [SPEC, 'setup.js'] });
  assert.deepEqual(outcomes(await clickReport(editor, 1)), ['passed: a']);
  return { root, editor };
}

it("gives live results in the project's own runner, which may call its own server", async (t) => {
  const { editor } = await withRunner(t);
  const code = lines(
    "const server = require('http').createServer((_, reply) => reply.end(process.env.GREETING));",
    "await new Promise((done) => server.listen(0, '127.0.0.1', done));",
    'fail(await (await fetch(`http://127.0.0.1:${server.address().port}`)).text());',
  );
  const report = await nextLiveRun(editor, () => editor.replace('/* effect */', code));
  assert.deepEqual(messages(report), ['Failed: hello']);
});

for (const effect of ["require('fs').writeFileSync('touched', '');", "require('child_process').execSync('exit');"]) {
  it(`refuses ${effect} to a live run in the project's own runner`, async (t) => {
    const { root, editor } = await withRunner(t);
    const report = await nextLiveRun(editor, () => editor.replace('/* effect */', effect));
    assert.deepEqual([report.status, touched(root)()], ['cancelled', false]);
    assert.match(await hoverText(editor), /to write to|to run/);
  });
}

it('leaves results stale if the runner has a side effect before Jasmine, or would miss the edit', async (t) => {
  const { root, editor } = await withRunner(t, "require('fs').appendFileSync('starts', 'x');");
  await nextLiveRun(editor, () => editor.replace('toBe(1)', 'toBe(2)'));
  assert.match(await hoverText(editor), /test command needs to write to/);
  assert.equal(fs.readFileSync(path.join(root, 'starts'), 'utf8'), 'x');
  editor.replace("require('fs')", 'void 0; // ', 'setup.js');
  await nextLiveRun(editor, () => editor.replace('toBe(2)', 'toBe(3)'));
  assert.match(await hoverText(editor), /reads setup.*js from the disk/);
});

it("leaves TypeScript to the runner's ts-node, in clicks and live runs", async (t) => {
  const file = 'spec/a.spec.ts';
  const root = scripted('ts-node run.ts', {
    'tsconfig.json': '{"compilerOptions": {"module": "commonjs"}}',
    'run.ts': `new (require('jasmine'))().execute(['${file}']);`,
    [file]: lines(
      "import * as path from 'path';",
      "it('a', () => { expect(path.basename(__dirname)).toBe('spec'); });",
    ),
  });
  const editor = await Editor.start(t, root, { settings: {}, open: [file] });
  assert.deepEqual(outcomes(await clickReport(editor, 1, file)), ['passed: a']);
  const live = await nextLiveRun(editor, () => editor.replace("'spec'", "'lib'", file));
  assert.deepEqual(messages(live), ["Expected 'spec' to be 'lib'."]);
});
