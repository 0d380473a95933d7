// Projects whose own Karma or `ng test` is driven, and kept warm.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { allGone, descendants, lines, run, write } from '../support/project.js';
import { ANGULAR, karmaConfig, site, WEBPACK } from '../support/sites.js';

const LIMIT_MS = 200_000;
const click = async (editor, file, line) =>
  editor.report(await editor.start('jasmine.run', { uri: editor.uri(file), line }), LIMIT_MS);
const failures = (report) =>
  [...report.specs.flatMap((spec) => spec.failures), ...report.errors].map(
    ({ file, line, message }) => `${file}:${line} ${message}`,
  );
const drivers = async (editor) =>
  (await descendants(editor.server.pid))
    .filter(({ command }) => /driver\.js|ng test/.test(command))
    .map(({ pid }) => pid);

function save(editor, file, old, text) {
  editor.replace(old, text, file);
  write(editor.root, { [file]: editor.texts.get(file) });
}

it('drives Karma with webpack, Babel and JSX, and follows saves', async (t) => {
  const VIEW = 'test/view.jsx';
  const editor = await Editor.start(t, site(WEBPACK), { open: [VIEW] });
  assert.deepEqual(await editor.outline(VIEW), ['renders', 'other']);
  assert.deepEqual(failures(await click(editor, VIEW, 1)), [`${VIEW}:3 Expected 'B' to be 'I'.`]);
  assert.equal((await editor.request('jasmine/projects', {})).projects[0].readsDisk, true);
  const first = await drivers(editor);

  editor.replace("'I'", "'B'", VIEW);
  const unsaved = await click(editor, VIEW, 1);
  assert.match(`${unsaved.status} ${unsaved.warnings[0].message}`, /^failed .*unsaved changes/);
  save(editor, VIEW, "it('renders'", "\nit('renders'");
  assert.deepEqual(
    (await click(editor, VIEW, 2)).specs.map((spec) => [spec.line, spec.status]),
    [[3, 'passed']],
  );

  // A build that was kept off the CPU hears of a save and of the click at the same moment.
  for (const name of ['P', 'Q', 'R', 'S']) {
    process.kill(first[0], 'SIGSTOP');
    write(editor.root, { 'src/tag.js': `export default () => ({ tagName: '${name}' });` });
    let clicked;
    await editor.logs(/asked the build to catch up/, () => void (clicked = click(editor, VIEW, 2)));
    process.kill(first[0], 'SIGCONT');
    const report = await clicked;
    assert.deepEqual(failures(report), [`${VIEW}:4 Expected '${name}' to be 'B'.`]);
  }

  write(editor.root, { 'src/tag.js': 'export default (;' });
  assert.match(failures(await click(editor, VIEW, 2)).join(), /Module parse failed/);
  assert.deepEqual([first.length, await drivers(editor)], [1, first]);
  editor.server.kill('SIGKILL');
  await allGone(first);
});

it("finds the specs that a bundler's index loads", async () => {
  const root = site({
    'karma.conf.js': karmaConfig(
      "frameworks: ['jasmine', 'webpack'], files: ['index.js'], preprocessors: { 'index.js': ['webpack'] }, webpack: {}",
    ),
    'index.js': "const all = require.context('./src', true, /spec/); all.keys().forEach(all);",
    'src/a.spec.js': "it('a', () => {});",
    'src/b.spec.js': lines('', "it('b', () => {});"),
  });
  assert.deepEqual(
    (await run(root, ['src/b.spec.js'])).specs.map((spec) => `${spec.file}:${spec.line}`),
    ['src/b.spec.js:2'],
  );
});

it('drives Karma for a preprocessor, and says why it does not start', async () => {
  const plugin =
    "plugins: ['karma-jasmine', { 'preprocessor:fill': ['factory', function () { return (text, file, done) => done(text.replace('BLANK', 1)); }] }]";
  const files = (name) => ({
    'karma.conf.js': karmaConfig(`files: ['a.js'], preprocessors: { 'a.js': ['${name}'] }, ${plugin}`),
    'a.js': lines('', "it('a', () => { expect(BLANK).toBe(2); });"),
  });
  assert.deepEqual(failures(await run(site(files('fill')))), ['a.js:2 Expected 1 to be 2.']);
  const broken = await run(site(files('missing')));
  assert.match(`${broken.exit} ${broken.said}`, /^1 The build failed[^]*Cannot load "missing"/);
});

it("runs one spec through Angular's ng test, follows saves, and shows a failed build", async (t) => {
  const SPEC = 'src/badge.spec.ts';
  const editor = await Editor.start(t, site(ANGULAR), { open: [SPEC] });
  assert.deepEqual(await editor.outline(SPEC), [{ Badge: ['counts', 'ticks'] }]);
  assert.deepEqual(failures(await click(editor, SPEC, 3)), [`${SPEC}:7 Expected '2' to be '3'.`]);
  assert.deepEqual(
    (await click(editor, SPEC, 8)).specs.map((spec) => [spec.status, spec.output]),
    [['passed', 'n 1\n']],
  );
  const first = await drivers(editor);

  write(editor.root, { 'src/badge.html': '<b>{{ count + 1 }}</b>', 'notes.txt': '' });
  assert.equal((await click(editor, SPEC, 3)).status, 'passed');
  save(editor, SPEC, 'view.detectChanges', 'view.detect');
  assert.match(failures(await click(editor, SPEC, 3))[0], /^src\/badge\.spec\.ts:6 The build failed[^]*TS2339/);
  save(editor, SPEC, 'view.detect', 'view.detectChanges');
  assert.equal((await click(editor, SPEC, 3)).status, 'passed');
  assert.deepEqual([first.length, await drivers(editor)], [1, first]);

  editor.server.stdin.end();
  await allGone([editor.server.pid, ...first]);
  assert.deepEqual(fs.readdirSync(path.join(editor.root, 'dist/test-out')), []);
});
