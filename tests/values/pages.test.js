// Values in browsers and in Angular, and the page as a spec failed.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import path from 'node:path';
import { it } from 'node:test';
import { angular, BADGE, RELEASES, SMALL } from '../support/angular.js';
import { Editor } from '../support/editor.js';
import { clickReport, nextLiveRun } from '../support/live.js';
import { onNode, scripted } from '../support/package-sets.js';
import { CONFIG, eventually, installed, lines, link, outcomes, project, run, SPEC } from '../support/project.js';
import { karmaConfig, standalone } from '../support/sites.js';
import { ask, gutterIs, hintsAre, inspect, short } from '../support/values.js';

const karma = (options, files) =>
  scripted(
    'karma start --single-run',
    { [CONFIG]: null, 'karma.conf.js': karmaConfig(options), ...files },
    { set: 'browser' },
  );
const FAILURES = lines(
  "let p; const show = (text) => { p = document.body.appendChild(document.createElement('p')); p.textContent = text; };",
  'afterEach(() => p.remove());',
  "it('expects', () => { show('first'); expect(1).toBe(2); p.textContent = 'second'; expect(1).toBe(3); p.textContent = 'late'; });",
  "it('throws', () => { show('thrown'); throw new Error('no'); });",
  "it('fails', () => { show('failed'); fail('no'); p.textContent = 'late'; });",
  "it('waits', (done) => { show('waited'); }, 20);",
);

for (const jasmine of ['3', '5', '6', '7'])
  it(`has the page at each kind of failure, before afterEach, on Jasmine ${jasmine}`, async () => {
    const root = project(
      { [CONFIG]: null, 'karma.conf.js': karmaConfig("files: ['spec/*.js']"), [SPEC]: FAILURES },
      { jasmine: null },
    );
    const core = createRequire(path.join(installed(`jasmine-${jasmine}`), 'package.json')).resolve('jasmine-core');
    link(path.join(core, '../..'), path.join(root, 'node_modules/jasmine-core'));
    const { problems } = await run(root, ['--random=false', '--runtime=browser']);
    assert.deepEqual(
      problems.map(({ dom }) => dom?.trim()),
      ['first', 'second', 'thrown', 'failed', 'waited'].map((text) => `<p>${text}</p>`),
    );
  });

it('gives editors the page with its shadow roots, its fields and its styles, and no script', async (t) => {
  const spec = lines(
    "it('a', () => {",
    `  document.body.innerHTML = '<style>b { content: "</sty\\\\le>" }</style><script></script><div title="<">a &lt; b<input></div>';`,
    "  document.querySelector('input').value = 'typed';",
    "  document.body.appendChild(document.createElement('span')).attachShadow({ mode: 'open' }).innerHTML = '<style>b > i { color: red }</style><b>in</b>';",
    "  document.body.className = 'dark';",
    '  expect(1).toBe(2);',
    '});',
  );
  const editor = await Editor.start(t, karma("files: ['spec/*.js']", { [SPEC]: spec }));
  await clickReport(editor, 0);
  const { markup, html } = editor.received('jasmine/specFinished').at(-1).failures[0].page;
  const shadow = ['<span>', '  <template shadowrootmode="open">', '    <b>in</b>', '  </template>', '</span>'];
  assert.equal(markup, lines('<div title="&lt;">', '  a &lt; b', '  <input value="typed">', '</div>', ...shadow));
  assert.match(
    html,
    /Content-Security-Policy" content="default-src 'none'.*<style>b \{ content: "<\\\/style>"; \}\n<\/style>/s,
  );
  assert.match(html, /<body class="dark">.*shadowrootmode="open"><style>b > i \{ color: red; \}\n<\/style><b>in/s);
  assert.match(await editor.hover('it('), /The page as it failed:\n\n```html\n<div/);
});

it('takes values in a page, and runs no trap of a proxy there', async () => {
  const root = karma("files: ['src/*.js', 'spec/*.js']", {
    'src/draw.js': lines(
      'function draw(options) {',
      "  const b = Object.assign(document.createElement('b'), { textContent: 'hi' });",
      '  return b;',
      '}',
    ),
    [SPEC]:
      "it('a', () => { const trap = jasmine.createSpy(); draw(new Proxy({}, new Proxy({}, { get: trap }))); expect(trap).not.toHaveBeenCalled(); });",
  });
  const { status, steps } = await ask(root, ['trace', `${SPEC}:1`]);
  assert.deepEqual(
    [status, steps.filter(({ depth }) => depth > 0).map(short)],
    ['passed', ['.1 options=<proxy>', '.2 b=<b>hi</b>', '.3 → <b>hi</b>']],
  );
});

it('reruns a quick file with a failure in one tab, while a mark waits for all its specs', async (t) => {
  const root = karma("files: ['src/*.js', 'spec/*.js']", {
    'src/twice.js': lines('function twice(n) {', '  return n * 2; //?', '}'),
    [SPEC]: lines("it('a', () => expect(twice(2)).toBe(5));", "it('b', () => expect(twice(0)).toBe(0));"),
  });
  const editor = await Editor.start(t, root, { settings: { runtime: 'browser' }, open: [SPEC, 'src/twice.js'] });
  await clickReport(editor);
  const live = await nextLiveRun(editor, () => editor.replace('* 2', '* 3', 'src/twice.js'));
  assert.deepEqual(outcomes(live), ['failed: a', 'passed: b']);
});

it("leaves Jasmine's own scripts out of the steps in a SpecRunner.html", async () => {
  const root = standalone({ 'spec/a.js': "it('a', () => { expect(1).toBe(1); });" });
  assert.deepEqual((await ask(root, ['trace', 'spec/a.js:1'])).steps.map(short), ['1', '1']);
});

it("takes values from the project's own webpack, and leaves its build without them", async (t) => {
  const root = karma(
    "frameworks: ['jasmine', 'webpack'], files: ['spec/*.js'], preprocessors: { 'spec/*.js': ['webpack'] }, webpack: { mode: 'development' }",
    {
      'src/twice.js': lines('export function twice(n) {', '  return n * 2;', '}'),
      [SPEC]: lines("import { twice } from '../src/twice.js';", "it('a', () => { expect(twice(2)).toBe(5); });"),
    },
  );
  assert.deepEqual(await inspect(root, ['src/twice.js:2', 'n']), ['a: 2']);
  const editor = await Editor.start(t, root, { settings: {}, open: [SPEC, 'src/twice.js'] });
  editor.replace('2;', '2; //?', 'src/twice.js');
  await clickReport(editor, 1);
  await hintsAre(editor, 'src/twice.js', ['1: not taken']);
  await eventually(async () => assert.match(await editor.hover(' n *', 'src/twice.js'), /No guarded run/));
});

const COUNTER = {
  ...SMALL,
  'src/badge.ts': lines(
    "import { Component, input, signal } from '@angular/core';",
    "@Component({ standalone: true, selector: 'app-badge', templateUrl: './badge.html', styleUrls: ['./badge.scss'] })",
    'export class Badge {',
    '  step = input(1); //?',
    '  total = signal(1);',
    '  get count() {',
    '    return this.total() + this.step();',
    '  }',
    '  reset() { this.total.set(0); }',
    '}',
  ),
};

for (const aot of [false, true])
  it(`shows marks, lines and variables in an Angular component${aot ? ', ahead of time' : ''}`, async (t) => {
    const file = 'src/badge.ts';
    const editor = await Editor.start(t, angular(COUNTER, { aot }), { settings: {}, open: [BADGE, file] });
    await clickReport(editor, 7, BADGE);
    await gutterIs(editor, file, '      + -', 60_000);
    editor.replace('this.step();', 'this.step() + 1; //?', file);
    await hintsAre(editor, file, ['3: no value here', '6: = 3, 3 · in 2 specs'], 60_000);
    await gutterIs(editor, file, '      x -', 60_000);
    assert.match(
      editor.received('jasmine/specFinished').findLast(({ status }) => status === 'failed').failures[0].page.markup,
      /<b[^>]*>3<\/b>/,
    );
    editor.replace('this.total() +', '[this.total][0]() +', file);
    await eventually(async () => assert.match(await editor.hover('total]', file), /signal\(1\)/), 60_000);
  });

it('traces a spec on an old release of Angular', async () => {
  const source = SMALL['src/badge.ts']
    .replace('count = 2;', 'constructor(private zone: NgZone) {} get count() { return this.zone ? 2 : 0; }')
    .replace('Component }', 'Component, NgZone }');
  const root = angular({ ...SMALL, 'src/badge.ts': source }, {}, RELEASES[0]);
  const { status, steps } = await ask(root, ['trace', `${BADGE}:8`], onNode(RELEASES[0].node));
  assert.deepEqual(
    [status, steps.find(({ file, returned }) => file === 'src/badge.ts' && returned).returned],
    ['passed', '2'],
  );
});

it("takes values from Angular's own build", async () => {
  const source = SMALL['src/badge.ts'].replace('count = 2;', 'get count() { return 2; }');
  const args = ['src/badge.ts:3', 'this', '--in', `${BADGE}:8`, '--build=project'];
  assert.match((await inspect(angular({ ...SMALL, 'src/badge.ts': source }), args))[0], /^counts: _?Badge\d? \{/);
});

it('gets the next tab ready after a live run, also if lines are known and no gutter is asked for', async (t) => {
  const root = karma("files: ['src/*.js', 'spec/*.js']", {
    'src/twice.js': lines('function twice(n) {', '  return n * 2;', '}'),
    [SPEC]: "it('a', () => expect(twice(2)).toBe(4));",
  });
  const editor = await Editor.start(t, root, { settings: { runtime: 'browser' }, open: [SPEC, 'src/twice.js'] });
  await editor.run('jasmine.coverage');
  await editor.logs(/running on a guarded tab[^]*a worker is waiting on a guarded tab for .*a\.spec\.js/, () =>
    editor.replace('* 2', '* 3', 'src/twice.js'),
  );
});
