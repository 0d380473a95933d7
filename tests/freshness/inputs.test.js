// A result goes stale, and a watch reruns it, whichever way its spec came by a file.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { messages } from '../support/live.js';
import { eventually, passing, project, SPEC, write } from '../support/project.js';

const reads = (code) => `it('a', async () => { require('zlib'); expect(Number(${code})).toBe(1); });`;
const posts = (n) => `require('worker_threads').parentPort.postMessage(${n});`;
const MODULE = { 'package.json': '{"type": "module"}' };

/** Each is a project, and the change that makes its spec find 2. */
const WAYS = {
  'a data file': [{ n: '1', [SPEC]: reads("require('fs').readFileSync('n')") }, { n: '2' }],
  'a stream': [{ n: '1', [SPEC]: reads("await require('fs').createReadStream('n').toArray()") }, { n: '2' }],
  rewire: [
    { 'src/n.js': 'var n = 1;', [SPEC]: reads("require('rewire')('../src/n').__get__('n')") },
    { 'src/n.js': 'var n = 2;' },
  ],
  'a process': [
    { 'src/n.js': "console.log('1');", [SPEC]: reads("require('child_process').execSync('node src/n.js')") },
    { 'src/n.js': "console.log('2');" },
  ],
  'a thread': [
    {
      'n.js': posts(1),
      [SPEC]: reads("await require('events').once(new (require('worker_threads').Worker)('./n.js'), 'message')"),
    },
    { 'n.js': posts(2) },
  ],
  'an alias with two places': [
    {
      'tsconfig.json': '{"compilerOptions": {"paths": {"@/*": ["./first/*", "./second/*"]}}}',
      'second/n.ts': 'export const n = 1;',
      'src/all.ts': "export { n } from '@/n';",
      [SPEC]: reads("require('../src/all.ts').n"),
    },
    { 'first/n.ts': 'export const n = 2;' },
  ],
  esmock: [
    {
      ...MODULE,
      'src/n.js': 'export const n = 1;',
      [SPEC]: "import esmock from 'esmock'; it('a', async () => { expect((await esmock('../src/n.js')).n).toBe(1); });",
    },
    { 'src/n.js': 'export const n = 2;' },
  ],
};

async function watching(t, files) {
  const editor = await Editor.start(t, project(files, { packages: ['rewire', 'esmock'] }));
  const reports = () => editor.received('jasmine/runFinished').map(({ report }) => report);
  await editor.start('jasmine.watch');
  await eventually(() => assert.equal(reports()[0].status, 'passed'));
  return { editor, reports };
}

for (const [way, [files, change]] of Object.entries(WAYS)) {
  it(`follows what a spec has from ${way}`, async (t) => {
    const { editor, reports } = await watching(t, files);
    write(editor.root, change);
    await eventually(() => assert.deepEqual(messages(reports().at(-1)), ['Expected 2 to be 1.']));
  });
}

it('follows a build folder that git ignores, and that is removed and made again', async (t) => {
  const built = (n) => ({ 'dist/lib/n.js': `module.exports = ${n};` });
  const { editor, reports } = await watching(t, {
    '.gitignore': 'dist',
    ...built(1),
    [SPEC]: reads("require('../dist/lib/n')"),
  });
  fs.rmSync(path.join(editor.root, 'dist'), { recursive: true });
  await eventually(() => assert.match(messages(reports().at(-1)).join(), /Cannot find module/));
  for (const n of [2, 3]) {
    write(editor.root, built(n));
    await eventually(() => assert.deepEqual(messages(reports().at(-1)), [`Expected ${n} to be 1.`]));
  }
});

it('follows data that a process reads', async (t) => {
  const script = "console.log(`${require('fs').readFileSync('n')}`);";
  const { editor, reports } = await watching(t, {
    n: '1',
    'copy.js': script,
    [SPEC]: reads("require('child_process').execSync('node copy.js')"),
  });
  // What is written just after a run is taken for its own.
  await eventually(() => {
    const hasStarted = editor.received('jasmine/runStarted').length > 1;
    if (!hasStarted) write(editor.root, { n: '2' });
    assert.ok(hasStarted);
  });
  await eventually(() => assert.deepEqual(messages(reports()[1]), ['Expected 2 to be 1.']));
});

it('does not take a file that the run has written for an input', async (t) => {
  const spec =
    "it('a', () => { const fs = require('fs'); fs.writeFileSync('out', `${Math.random()}`); fs.readFileSync('out'); });";
  const { editor, reports } = await watching(t, { [SPEC]: spec, 'spec/b.spec.js': passing('b') });
  write(editor.root, { out: 'changed', 'spec/b.spec.js': passing('c') });
  await eventually(() => assert.equal(reports().length, 2));
  assert.deepEqual(
    reports()[1].specs.map(({ path }) => path),
    [['c']],
  );
});
