// The language server on Windows: URIs, watching, and processes.
import { isAlive, project } from './support.js';
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { eventually, lines, passing, SPEC, write } from '../support/project.js';

const PATIENCE_MS = 60_000;

/** It spells URIs as VS Code does, with a small drive letter and an escaped colon. */
class LikeVsCode extends Editor {
  uri(file) {
    return super.uri(file).replace(/^file:\/\/\/(\w):/, (_, drive) => `file:///${drive.toLowerCase()}%3A`);
  }
}

const listed = async (editor) =>
  (await editor.request('jasmine/projects', {})).projects.flatMap(({ files }) => files.map(({ name }) => name));

it('runs unsaved text under a URI with c%3A, and answers under that URI', async (t) => {
  const root = project(lines("it('a', () => {", "  expect(require('child_process')).toBeTruthy();", '});'));
  const editor = await LikeVsCode.start(t, root, { settings: { live: 'off' } });
  assert.match(editor.uri(SPEC), /^file:\/\/\/c%3A\/.*my%20app/);
  assert.deepEqual(await editor.outline(), ['a']);
  editor.replace('toBeTruthy()', 'toBeTruthy(); fail("unsaved")');
  const lens = await editor.lens(0);
  const report = await editor.report(await editor.start(lens.command, ...lens.arguments), PATIENCE_MS);
  assert.deepEqual([report.specs[0].runtime, report.specs[0].file], ['node', SPEC]);
  await editor.shows(['1: Failed: unsaved']);
  const told = [...editor.received('textDocument/publishDiagnostics'), ...editor.received('jasmine/specFinished')];
  assert.deepEqual([...new Set(told.map(({ uri }) => uri))], [editor.uri(SPEC)]);
});

it('reruns a spec as its source is typed', async (t) => {
  const root = project({
    'src/name.js': "module.exports = require('path').basename('a\\\\b');",
    [SPEC]: "it('a', () => expect(require('../src/name')).toBe('b'));",
  });
  const editor = await LikeVsCode.start(t, root, { settings: {}, open: [SPEC, 'src/name.js'] });
  assert.deepEqual(await editor.click(0), ['passed: a']);
  editor.replace("b')", "c')", 'src/name.js');
  await editor.shows(["0: Expected 'c' to be 'b'."]);
});

it('follows new, renamed and deleted folders with one watch', async (t) => {
  const root = project({ 'spec/old/deep/a.spec.js': passing('a') });
  const editor = await LikeVsCode.start(t, root, { open: [] });
  const lists = (...names) => eventually(async () => assert.deepEqual(await listed(editor), names), PATIENCE_MS);
  await lists('spec/old/deep/a.spec.js');
  write(root, { 'spec/old/deep/b.spec.js': passing('b') });
  await lists('spec/old/deep/a.spec.js', 'spec/old/deep/b.spec.js');
  write(root, { 'spec/more/c.spec.js': passing('c') });
  await lists('spec/more/c.spec.js', 'spec/old/deep/a.spec.js', 'spec/old/deep/b.spec.js');
  fs.renameSync(path.join(root, 'spec/old'), path.join(root, 'spec/new'));
  await lists('spec/more/c.spec.js', 'spec/new/deep/a.spec.js', 'spec/new/deep/b.spec.js');
  fs.rmSync(path.join(root, 'spec/new'), { recursive: true });
  await lists('spec/more/c.spec.js');
  assert.deepEqual([...new Set(editor.log.join('\n').match(/(?<=watching all in ).*/g))], [root]);
});

it('leaves no worker, and no child of one, when it is killed', async (t) => {
  const root = project(`it('hangs', () => {
    const child = require('child_process').spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)'], { detached: true });
    require('fs').writeFileSync('ids.json', JSON.stringify([process.pid, child.pid]));
    for (;;);
  });`);
  const editor = await Editor.start(t, root);
  await editor.start('jasmine.run');
  const ids = await eventually(() => JSON.parse(fs.readFileSync(path.join(root, 'ids.json'), 'utf8')), PATIENCE_MS);
  assert.deepEqual(ids.map(isAlive), [true, true]);
  editor.server.kill();
  await eventually(() => assert.deepEqual(ids.filter(isAlive), []));
});

it("ends when the client's process is gone", async (t) => {
  const client = spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)']);
  const editor = await Editor.start(t, project(passing('a')), { initialize: { processId: client.pid } });
  await editor.outline();
  client.kill();
  await eventually(() => assert.equal(editor.server.exitCode, 1));
});
