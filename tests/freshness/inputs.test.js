// A result goes stale, and a watch reruns it, whichever way its spec came by a file.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { clickReport, messages, nextLiveRun } from '../support/live.js';
import { onNode } from '../support/package-sets.js';
import { config, CONFIG, eventually, lines, passing, project, SPEC, write } from '../support/project.js';

const reads = (code) => `it('a', async () => { require('zlib'); expect(Number(${code})).toBe(1); });`;
const posts = (n) => `require('worker_threads').parentPort.postMessage(${n});`;
const script = (test) => JSON.stringify({ scripts: { test } });
const PRELOADING = { 'package.json': script('node -r ./setup.js node_modules/jasmine/bin/jasmine.js') };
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
  'a process that runs what git ignores': [
    {
      '.gitignore': 'dist',
      'dist/cli.js': "console.log(String(require('./n')));",
      'dist/n.js': 'module.exports = 1;',
      [SPEC]: reads("require('child_process').execSync('node dist/cli.js')"),
    },
    { 'dist/n.js': 'module.exports = 2;' },
  ],
  'a command with no ending': [
    {
      'bin/n': "console.log('1');",
      [SPEC]: reads("await require('child_process').spawn('node', ['bin/n']).stdout.toArray()"),
    },
    { 'bin/n': "console.log('2');" },
  ],
  'a preload in NODE_OPTIONS': [
    {
      'package.json': script('NODE_OPTIONS="--require ./setup.js" jasmine'),
      'setup.js': "globalThis.N = require('./src/n');",
      'src/n.js': 'module.exports = 1;',
      [SPEC]: reads('N'),
    },
    { 'src/n.js': 'module.exports = 2;' },
  ],
  'data that a preload reads': [
    {
      ...PRELOADING,
      'setup.js': "globalThis.N = require('fs').readFileSync('n.txt');",
      'n.txt': '1',
      [SPEC]: reads('N'),
    },
    { 'n.txt': '2' },
  ],
  'code that a module of two spec files reads as text': [
    {
      [CONFIG]: config({ random: false }),
      'src/n.js': '[1, 1]',
      'spec/load.js': "module.exports = require('vm').runInNewContext(require('fs').readFileSync('src/n.js', 'utf8'));",
      [SPEC]: reads("require('./load')[0]").replace(/^/, "require('./load');"),
      'spec/b.spec.js': reads("require('./load')[1]").replace("'a'", "'b'"),
    },
    { 'src/n.js': '[1, 2]' },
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

async function watching(t, files, env) {
  const editor = await Editor.start(t, project(files, { packages: ['rewire', 'esmock'] }), { env });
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

it('follows a folder that Node copies natively', async (t) => {
  const copy = "fs.cpSync('fixtures', 'copy', { recursive: true }), fs.readFileSync('copy/deep/n')";
  const files = { 'fixtures/deep/n': '1', [SPEC]: `const fs = require('fs'); ${reads(`(${copy})`)}` };
  const { editor, reports } = await watching(t, files, onNode(24));
  write(editor.root, { 'fixtures/deep/n': '2' });
  await eventually(() => assert.deepEqual(messages(reports().at(-1)), ['Expected 2 to be 1.']));
});

it('runs again for data that the user saves during a run with side effects', async (t) => {
  const spec = lines(
    "const fs = require('fs');",
    "it('a', async () => {",
    "  const n = Number(fs.readFileSync('n'));",
    "  fs.writeFileSync('has-read', '');",
    "  while (fs.readFileSync('n', 'utf8') !== '2') await new Promise((resolve) => setTimeout(resolve, 20));",
    '  expect(n).toBe(1);',
    '}, 1e6);',
  );
  const editor = await Editor.start(t, project({ n: '1', [SPEC]: spec }));
  await editor.start('jasmine.watch');
  await eventually(() => assert.ok(fs.existsSync(path.join(editor.root, 'has-read'))));
  write(editor.root, { n: '2' });
  const last = () => editor.received('jasmine/runFinished').at(-1).report;
  await eventually(() => assert.deepEqual(messages(last()), ['Expected 2 to be 1.']));
});

it('gives unsaved data to a spec that reads it with a promise or a callback', async (t) => {
  const spec = lines(
    reads("await require('fs/promises').readFile('n.html', 'utf8')"),
    reads("await require('util').promisify(require('fs').readFile)('n.html')").replace("'a'", "'b'"),
  );
  const editor = await Editor.start(t, project({ 'n.html': '1', [SPEC]: spec }), { open: [SPEC, 'n.html'] });
  editor.replace('1', '2', 'n.html');
  assert.deepEqual(messages(await clickReport(editor)), ['Expected 2 to be 1.', 'Expected 2 to be 1.']);
});

for (const [what, file, files] of [
  ['a preload', 'setup.js', { ...PRELOADING, 'setup.js': 'globalThis.N = 1;', [SPEC]: reads('N') }],
  [
    'what a stream reads',
    'n.html',
    { 'n.html': '1', [SPEC]: reads("await require('fs').createReadStream('n.html').toArray()") },
  ],
])
  it(`keeps a result stale while ${what} is unsaved, and runs it again at the save`, async (t) => {
    const editor = await Editor.start(t, project(files), { settings: { live: 'type' }, open: [SPEC, file] });
    await clickReport(editor);
    await nextLiveRun(editor, () => editor.replace('1', '2', file));
    const { children } = await editor.request('jasmine/tree', { uri: editor.uri(SPEC) });
    assert.equal(children[0].stale, true);
    write(editor.root, { [file]: files[file].replace('1', '2') });
    editor.notify('textDocument/didSave', { textDocument: { uri: editor.uri(file) } });
    const last = () => editor.received('jasmine/runFinished').at(-1).report;
    await eventually(() => assert.deepEqual(messages(last()), ['Expected 2 to be 1.']));
  });

for (const [what, files] of Object.entries({
  'the log of a preload': {
    [CONFIG]: config({ requires: ['./setup.js'] }),
    'setup.js': "require('fs').appendFileSync('app.log', 'started');",
    'app.log': '',
    [SPEC]: passing('a'),
  },
  'a new file that native code writes in each run': {
    [SPEC]:
      "it('a', () => { expect(require('fs').existsSync(process.report.writeReport(`${Math.random()}.txt`))).toBeTrue(); });",
  },
}))
  it(`lets a watch rest in spite of ${what}`, async (t) => {
    const { editor, reports } = await watching(t, { ...files, 'spec/b.spec.js': passing('b') });
    // Changes are taken in their order, so a rerun for the run's own write would come first, or with this one.
    await eventually(async () => {
      const known = reports().length;
      write(editor.root, { 'spec/b.spec.js': passing(`b${known}`) });
      const last = await eventually(
        () => reports().find(({ specs }) => specs.some(({ path }) => path[0] === `b${known}`)) ?? assert.fail(),
      );
      assert.equal(last.specs.length, 1);
    });
    assert.ok(reports().length <= 5, `${reports().length} runs`);
  });

it("does not call the project's formatter of stacks as it notes a read", async (t) => {
  const spec = lines(
    "it('a', () => { require('zlib'); const [real, spy] = [Error.prepareStackTrace, jasmine.createSpy()];",
    "  Error.prepareStackTrace = spy; require('fs').readFileSync('n.js');",
    '  const after = Error.prepareStackTrace; Error.prepareStackTrace = real;',
    '  expect([after === spy, spy.calls.count()]).toEqual([true, 0]);',
    '});',
  );
  await watching(t, { 'n.js': '', [SPEC]: spec });
});
