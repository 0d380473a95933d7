// Watching, on the command line and in an editor.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import {
  allGone,
  BINARY,
  config,
  CONFIG,
  descendants,
  eventually,
  outcomes,
  passing,
  project,
  write,
} from '../support/project.js';
import { IN_BROWSER, standalone } from '../support/sites.js';

const using = (title, name) => `it('${title}', () => { expect(require('../src/${name}')).toBe(1); });`;
const FILES = {
  'src/one.js': 'module.exports = 1;',
  'src/two.js': 'module.exports = 1;',
  'spec/a.spec.js': using('a', 'one'),
  'spec/b.spec.js': using('b', 'one'),
  'spec/c.spec.js': using('c', 'two'),
};

/** Returns a function that waits for the next run, and expects these outcomes of it. */
function watching(t, root, ...args) {
  const child = spawn(BINARY, ['run', '--watch', '--reporter=json', ...args], {
    cwd: root,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const exited = once(child, 'exit');
  t.after(() => (child.kill(), exited));
  let text = '';
  let seen = 0;
  child.stdout.on('data', (chunk) => (text += chunk));
  const next = async (...wanted) => {
    const report = await eventually(() => JSON.parse(text.match(/^\{[^]*?^\}/gm)[seen]), 60_000);
    seen++;
    assert.deepEqual(outcomes(report), wanted);
    return report;
  };
  return Object.assign(next, { child });
}

for (const runtime of ['auto', 'node']) {
  it(`reruns the files that load what was saved, on ${runtime}`, async (t) => {
    const root = project(FILES);
    const next = watching(t, root, '--runtime', runtime);
    await next('passed: a', 'passed: b', 'passed: c');
    write(root, { 'notes.txt': '', 'src/unused.js': '', 'src/one.js': 'module.exports = 2;' });
    await next('failed: a', 'failed: b');
    write(root, { 'spec/c.spec.js': using('C', 'two') });
    await next('passed: C');

    const workers = (await descendants(next.child.pid)).map(({ pid }) => pid);
    next.child.kill('SIGINT');
    await allGone([next.child.pid, ...workers]);
  });
}

it('follows new, renamed and deleted files, folders and configs', async (t) => {
  const root = project(FILES);
  const move = (from, to) => fs.renameSync(path.join(root, from), path.join(root, to));
  const next = watching(t, root);
  await next('passed: a', 'passed: b', 'passed: c');
  write(root, { 'spec/deep/er/d.spec.js': passing('d') });
  await next('passed: d');
  move('spec/deep', 'spec/moved');
  await next('passed: d');
  write(root, { 'spec/moved/er/d.spec.js': passing('D') });
  await next('passed: D');
  fs.rmSync(path.join(root, 'spec/b.spec.js'));
  move('src/two.js', 'src/three.js');
  await next('failed: c');
  move('src/three.js', 'src/two.js');
  await next('passed: c');
  write(root, { 'spec/helpers/h.js': '' });
  await next('passed: D', 'passed: a', 'passed: c');
  write(root, { [CONFIG]: config({ spec_files: ['a.spec.js'] }) });
  await next('passed: a');
});

it('recovers from a file that does not load', async (t) => {
  const root = project({ ...FILES, 'spec/a.spec.js': `require('../src/late'); ${passing('a')}` });
  const next = watching(t, root);
  assert.match((await next()).errors[0].message, /Cannot find module/);
  write(root, { 'src/late.js': '' });
  await next('passed: a', 'passed: b', 'passed: c');
});

it('watches a page in the browser', IN_BROWSER, async (t) => {
  const files = { 'one.js': 'var one = 1;', 'spec/a.js': "it('a', () => { expect(document && one).toBe(1); });" };
  const root = standalone(files, { scripts: ['one.js', 'spec/a.js'] });
  const next = watching(t, root);
  await next('passed: a');
  write(root, { 'one.js': 'var one = 2;' });
  await next('failed: a');
});

it('watches in an editor, until it is told to stop', async (t) => {
  const editor = await Editor.start(t, project(FILES), { open: [] });
  const runs = () => editor.received('jasmine/runFinished').map(({ report }) => outcomes(report));
  await editor.start('jasmine.watch', { uri: editor.uri('spec/a.spec.js'), tag: 'mine' });
  await eventually(() => assert.equal(runs().length, 1));
  write(editor.root, { 'src/one.js': 'module.exports = 2;' });
  await eventually(() => assert.deepEqual(runs(), [['passed: a'], ['failed: a']]));
  assert.deepEqual(editor.received('jasmine/runStarted').at(-1), { runId: 2, cause: 'watch', tag: 'mine' });

  await editor.start('jasmine.unwatch', { tag: 'mine' });
  await editor.start('jasmine.watch', { uri: editor.uri('spec/b.spec.js') });
  await eventually(() => assert.equal(runs().length, 3));
  write(editor.root, { 'src/one.js': 'module.exports = 1;' });
  await eventually(() => assert.deepEqual(runs().slice(2), [['failed: b'], ['passed: b']]));
});
