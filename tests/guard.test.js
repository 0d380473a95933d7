// Guarded Node: typing cannot write, spawn or connect, and a click still can.
import assert from 'node:assert/strict';
import dgram from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from './support/editor.js';
import { clickReport, messages, nextLiveRun } from './support/live.js';
import { nodeRelease } from './support/package-sets.js';
import { eventually, execute, lines, outcomes, project, SPEC, write } from './support/project.js';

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
    return [connect(`${port}, '127.0.0.1'`), reached, /to connect to 127|network/];
  },
  async 'send over UDP'(t) {
    const [{ port }, reached] = await serve(t, dgram.createSocket('udp4'), 'message', (it) => it.bind(0, '127.0.0.1'));
    const send = `require('dgram').createSocket('udp4').send('x', ${port}, '127.0.0.1', done)`;
    return [`await new Promise((done) => ${send});`, reached, /UDP|network/];
  },
  async 'connect to a Unix socket'(t, root) {
    const [, reached] = await serve(t, net.createServer(), 'connection', (it) => it.listen(path.join(root, 'socket')));
    return [connect("'socket'"), reached, /to connect to socket|network/];
  },
  'write from a worker thread'(_, root) {
    const start = `new (require('worker_threads').Worker)("require('fs').writeFileSync('touched', '')", { eval: true })`;
    return [`await new Promise((done) => ${start}.on('exit', done));`, touched(root), /touched|worker thread/];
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

const GUARDS = {
  'the kernel': {},
  "Node's permission model": { env: { JASMINE_LSP_GUARD: 'node' }, settings: { nodePath: node(26) } },
};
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
      const hover = (await editor.hover('it(')).replaceAll('\\', '');
      assert.match(hover, /\(stale\)[^]*It was not rerun, because it needs .*`always`/);
      assert.match(hover, called);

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
  const options = { env: { JASMINE_LSP_GUARD: 'node' }, settings: { nodePath: node(22) } };
  const editor = await Editor.start(t, project(ON_NODE), options);
  await editor.click(1);
  assert.equal((await nextLiveRun(editor, () => editor.replace('expect(1)', 'expect(2)'))).status, 'cancelled');
  assert.match(await editor.hover('it('), /Node can be guarded only on Linux/);
});

it('stops a live run that never yields', async (t) => {
  const editor = await Editor.start(t, project(ON_NODE), { settings: {} });
  await editor.click(1);
  assert.equal((await nextLiveRun(editor, () => editor.replace('/* effect */', 'for (;;);'))).status, 'cancelled');
  assert.match(await editor.hover('it('), /without yielding/);
  assert.deepEqual(editor.diagnostics(SPEC), []);
});
