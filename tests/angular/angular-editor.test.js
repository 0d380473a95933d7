// Which of Angular's two builds runs a click, and results as you type.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { angular, BADGE, SMALL, workspace } from '../support/angular.js';
import { Editor } from '../support/editor.js';
import { clickReport, messages, nextLiveRun } from '../support/live.js';
import { allGone, cli, descendants, eventually, lines, run, write } from '../support/project.js';

const [COUNTS, STYLED] = [7, 8];
const click = (editor, line = COUNTS) => clickReport(editor, line, BADGE);
const processes = async (editor, pattern) =>
  (await descendants(editor.server.pid)).filter(({ command }) => pattern.test(command));
const ownBuilds = (editor) => processes(editor, /driver\.js|ng test/);
const hover = async (editor, file = BADGE) => (await editor.hover('it(', file)).replaceAll('\\', '');
const live = { settings: { live: 'type' } };

it('reruns a spec as its component, template and stylesheets are edited, with no `ng test`', async (t) => {
  const edits = [
    ['src/badge.ts', '= 2', '= 3', `${COUNTS}: Expected '3' to be '2'.`],
    ['src/badge.html', 'count', 'count * 5', `${COUNTS}: Expected '10' to be '2'.`],
    ['src/badge.scss', 'gaps.$wide', '1px', `${STYLED}: Expected '1px' to be '7px'.`],
    ['src/_gaps.scss', '7px', '8px', `${STYLED}: Expected '8px' to be '7px'.`],
    [BADGE, "toBe('2')", "toBe('4')", `${COUNTS}: Expected '2' to be '4'.`],
  ];
  const editor = await Editor.start(t, angular(SMALL), { ...live, open: edits.map(([file]) => file) });
  await editor.logs(/waiting on a guarded tab[^]*running on[^]*waiting on a guarded tab/, () => click(editor));
  assert.match(await hover(editor), /The direct build compiled it/);
  await editor.logs(/using the tab that has run ahead/, () => click(editor));
  for (const [file, old, text, failure] of edits) {
    editor.replace(old, text, file);
    await editor.shows([failure], BADGE);
    editor.replace(text, old, file);
    await editor.shows([], BADGE);
  }
  editor.replace('= 2', '= 6', 'src/badge.ts');
  assert.deepEqual(messages(await click(editor)), ["Expected '6' to be '2'."]);
  editor.replace('= 6', '= = 6', 'src/badge.ts');
  const [error] = (await click(editor)).errors;
  assert.match(`${error.file}:${error.line} ${error.message}`, /^src\/badge\.ts:3 The build failed.\nTS1109/);
  assert.deepEqual(await ownBuilds(editor), []);

  const compilers = await processes(editor, /angular.main\.js|esbuild/);
  assert.equal(compilers.length, 2);
  process.kill(compilers.find(({ command }) => command.includes('main.js')).pid);
  await allGone(compilers.map(({ pid }) => pid));
  editor.replace('= = 6', '= 2', 'src/badge.ts');
  assert.equal((await click(editor)).status, 'passed');
});

it('shows a first failure at once, confirms it, and lets later ones stand until the set-up changes', async (t) => {
  const root = angular({ ...SMALL, 'src/badge.html': '<b>1</b>' });
  const capabilities = { window: { workDoneProgress: true } };
  const editor = await Editor.start(t, root, { capabilities, open: [BADGE] });
  const runId = await editor.start('jasmine.run', { uri: editor.uri(BADGE), line: COUNTS });
  const phases = () =>
    editor
      .received('$/progress')
      .map(({ value }) => value.message)
      .join('\n');
  await eventually(() => assert.match(phases(), /1 failed, building the whole project/), 60_000);
  await editor.shows([`${COUNTS}: Expected '1' to be '2'.`], BADGE);
  assert.deepEqual(
    ['specUnconfirmed', 'specFinished'].map((name) => editor.received(`jasmine/${name}`).length),
    [1, 0],
  );
  assert.deepEqual(messages(await editor.report(runId, 120_000)), ["Expected '1' to be '2'."]);
  assert.match(await hover(editor), /own build compiled it, because it confirms the first failure/);

  write(root, { 'src/badge.html': '<b>5</b>' });
  assert.deepEqual(messages(await click(editor)), ["Expected '5' to be '2'."]);
  assert.match(await hover(editor), /direct build compiled it, because it has agreed with `ng test`/);
  const builds = (await ownBuilds(editor)).map(({ pid }) => pid);
  // The build is paused by now, and must end with the server all the same.
  editor.server.kill('SIGKILL');
  await allGone(builds);

  const noteAfterRun = async () => {
    assert.equal((await run(root, [BADGE])).exit, 3);
    return (await cli(root, ['doctor'])).stdout;
  };
  assert.match(await noteAfterRun(), /build +The direct build compiled it, because it has agreed/);
  write(root, { 'package.json': '{"scripts": {"test": "ng test"}, "version": "2.0.0"}' });
  assert.match(await noteAfterRun(), /build +The project's own build compiled it, because it confirms/);
});

it("gives the last word to the project's own build, and keeps to it for that file", async (t) => {
  const root = angular({
    // Only the builder knows this attribute.
    'src/level.txt': '3',
    'src/texts.d.ts': "declare module '*.txt';",
    [BADGE]: lines(
      "import level from './level.txt' with { loader: 'text' };",
      "it('counts', () => { expect(level).toBe('3'); });",
    ),
    'src/leans.spec.ts': "it('leans on another file', () => { expect((window as any).shared).toBe(1); }); export {};",
    'src/shares.spec.ts': "(window as any).shared = 1; it('shares', () => { expect(1).toBe(1); }); export {};",
  });
  const LEANS = 'src/leans.spec.ts';
  const editor = await Editor.start(t, root, { ...live, open: [BADGE, LEANS] });
  assert.equal((await click(editor, 1)).status, 'passed');
  assert.match(await hover(editor), /own build compiled it, because the direct build failed at src\/badge\.spec\.ts/);

  const isDirect = async () =>
    (await editor.request('jasmine/projects', {})).projects[0].files.map((file) => file.isBuiltDirectly);
  assert.deepEqual(await isDirect(), [false, true, true]);
  for (const why of [/confirms the first failure/, /has once given another verdict/]) {
    assert.equal((await clickReport(editor, 0, LEANS)).status, 'passed');
    assert.match(await hover(editor, LEANS), why);
  }
  assert.deepEqual(await isDirect(), [false, false, true]);
  assert.deepEqual((await nextLiveRun(editor, () => editor.replace('(1)', '(2)', LEANS))).specs, []);
  assert.match(
    await hover(editor, LEANS),
    /It was not rerun, because only the project's own build can run it.*Save, and run/,
  );
});

it('after a run of the whole project, reruns only the spec files that import what is edited', async (t) => {
  const root = angular({ ...SMALL, 'src/other.spec.ts': "it('is other', () => { expect(1).toBe(1); }); export {};" });
  const editor = await Editor.start(t, root, { ...live, open: [BADGE, 'src/other.spec.ts', 'src/badge.html'] });
  assert.equal((await editor.report(await editor.start('jasmine.run'), 120_000)).specs.length, 3);
  const report = await nextLiveRun(editor, () => editor.replace('count', '9', 'src/badge.html'));
  assert.deepEqual(messages(report), ["Expected '9' to be '2'."]);
  assert.doesNotMatch(await editor.hover('it(', 'src/other.spec.ts'), /has changed since/);
});

it("leaves to the project's own build what it cannot follow, which can be cancelled, and names the line", async (t) => {
  const config = lines('module.exports = (config) => config.set({', "  frameworks: ['jasmine', 'sinon'],", '});');
  const root = angular({ ...SMALL, 'karma.conf.js': config }, { karmaConfig: 'karma.conf.js' });
  const why = /because the Karma config has the framework sinon \(karma\.conf\.js:2\)/;
  assert.match((await cli(root, ['doctor'])).stdout, why);
  const editor = await Editor.start(t, root, { open: [BADGE] });
  const runId = await editor.logs(why, () => editor.start('jasmine.run', { uri: editor.uri(BADGE), line: COUNTS }));
  await editor.start('jasmine.stop');
  assert.equal((await editor.report(runId)).status, 'cancelled');

  const target = { builder: '@angular/build:karma', options: { tsConfig: 'tsconfig.json', novel: true } };
  write(root, { 'angular.json': workspace(target).replace('"novel"', '\n\n"novel"') });
  assert.match((await cli(root, ['doctor'])).stdout, /has the option novel \(angular\.json:3\)/);
});

it('lets no Karma config load a module as you type', async (t) => {
  const config = (code) => `${code} module.exports = (config) => config.set({ frameworks: ['jasmine'] });`;
  const root = angular({ ...SMALL, 'karma.conf.js': config('') }, { karmaConfig: 'karma.conf.js' });
  const editor = await Editor.start(t, root, { ...live, open: [BADGE] });
  assert.equal((await click(editor)).status, 'passed');
  write(root, { 'karma.conf.js': config("require('fs').writeFileSync('written', '');") });
  await editor.logs(/stay stale.*its Karma config loads fs/, () => editor.replace("'2'", "'3'", BADGE));
  assert.equal(fs.existsSync(path.join(root, 'written')), false);
});
