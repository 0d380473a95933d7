// Live results on Node, under the portable guard.
import { project } from './support.js';
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { clickAndWait, clickReport, hoverText, messages, nextLiveRun } from '../support/live.js';
import { eventually, lines, outcomes, SPEC } from '../support/project.js';

const SERVES = lines(
  "const fs = require('fs'), { once } = require('events'), name = require('../name');",
  "it('serves', async () => {",
  '  try { /* effect */ } catch {}',
  "  const server = require('http').createServer((_, reply) => reply.end(name));",
  "  await once(server.listen(0, '127.0.0.1'), 'listening');",
  // Under Wine, `fetch` cannot connect, with or without us.
  "  const call = require('http').get({ host: '127.0.0.1', port: server.address().port, agent: false });",
  "  expect(String(await once((await once(call, 'response'))[0], 'data'))).toBe('tea');",
  '  server.close();',
  '});',
);
const FILES = { [SPEC]: SERVES, 'name.js': "module.exports = 'tea';", kept: '' };
const start = (t, root) => Editor.start(t, root, { settings: {}, open: [SPEC, 'name.js'] });

it('follows typing in a spec that calls its own server, with a worker that has run ahead', async (t) => {
  const editor = await start(t, project(FILES));
  assert.deepEqual(outcomes(await clickAndWait(editor, 1)), ['passed: serves']);
  await editor.logs(/using the worker that has run ahead/, () => clickReport(editor, 1));
  const live = await nextLiveRun(editor, () => editor.replace('tea', 'jam', 'name.js'));
  assert.deepEqual(messages(live), ["Expected 'jam' to be 'tea'."]);
});

async function refuses(editor, effects) {
  const before = fs.readdirSync(editor.root);
  let typed = '/* effect */';
  for (const [code, needed] of effects) {
    const live = await nextLiveRun(editor, () => editor.replace(typed, (typed = `/* effect */ ${code}`)));
    assert.deepEqual([live.status, messages(live), fs.readdirSync(editor.root)], ['cancelled', [], before], code);
    await eventually(async () => assert.match(await hoverText(editor), needed, code));
  }
}

it('lets typing have no side effect', async (t) => {
  let calls = 0;
  const [database, pipe] = [0, 1].map(() => net.createServer((socket) => (calls++, socket.destroy())));
  const name = `\\\\.\\pipe\\other-${process.pid}`;
  await Promise.all([once(database.listen(0, '127.0.0.1'), 'listening'), once(pipe.listen(name), 'listening')]);
  t.after(() => [database, pipe].forEach((server) => server.close()));
  const { port } = database.address();
  const editor = await start(t, project(FILES));
  await clickReport(editor, 1);
  const thread = `new (require('worker_threads').Worker)("require('fs').mkdirSync('made')", { eval: true, execArgv: [] })`;
  await refuses(editor, [
    ["fs.writeFileSync('touched', '')", /needs to write to touched/],
    ["await fs.promises.rm('KEPT')", /needs to write to kept/i],
    ["require('child_process').execSync('echo x > touched')", /needs to run .*cmd/i],
    [`await once(${thread}, 'exit')`, /needs to write to made/],
    [`await once(require('net').connect(${JSON.stringify(name)}), 'close')`, /needs to connect to .*other-/],
    // Windows lets the spec have this port too, and still gives the calls to the other server.
    [
      `require('net').createServer().listen(${port}).on('error', () => {}); await fetch('http://127.0.0.1:${port}')`,
      /needs to connect to 127/,
    ],
    [`fs.readFileSync(${JSON.stringify(name)})`, /needs to connect to .*other-/],
  ]);
  assert.equal(calls, 0);
});

it("follows typing in a project's own runner, behind a .cmd shim", async (t) => {
  const root = project({
    ...FILES,
    'package.json': JSON.stringify({ scripts: { test: 'cross-env MODE=test node run.js' } }),
    'run.js': "const runner = new (require('jasmine'))(); runner.loadConfigFile().then(() => runner.execute());",
  });
  const editor = await start(t, root);
  assert.deepEqual(outcomes(await clickReport(editor, 1)), ['passed: serves']);
  await refuses(editor, [["fs.writeFileSync('touched', '')", /needs to write to touched/]]);
  const live = await nextLiveRun(editor, () =>
    editor.replace("fs.writeFileSync('touched', '')", 'fail(process.env.MODE)'),
  );
  assert.deepEqual(messages(live), ['Failed: test']);
});
