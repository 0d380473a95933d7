// The common makes of Angular application have live results, from unsaved sources, templates and styles.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { angular, BADGE, RELEASES, SMALL, workspace } from '../support/angular.js';
import { Editor } from '../support/editor.js';
import { messages } from '../support/live.js';
import { onNode, warnings } from '../support/package-sets.js';
import { lines, run, write } from '../support/project.js';

const [, V19, , V22] = RELEASES;
const [COUNTS, STYLED] = [7, 8];

/** Runs the file of `SMALL`'s specs, and then makes and undoes each edit, which has to give those diagnostics. */
async function follows(t, root, edits, env) {
  const open = [...new Set([BADGE, ...edits.map(([file]) => file)])];
  const editor = await Editor.start(t, root, { settings: { live: 'type' }, open, env });
  const report = await editor.report(await editor.start('jasmine.runFile', { uri: editor.uri(BADGE) }), 120_000);
  assert.deepEqual([report.status, messages(report)], ['passed', []]);
  assert.match(await editor.hover('it(', BADGE), /The direct build compiled it/);
  for (const [file, old, text, ...shown] of edits) {
    editor.replace(old, text, file);
    await editor.shows(shown, BADGE);
    editor.replace(text, old, file);
    await editor.shows([], BADGE);
  }
  return editor;
}

const withSpec = (...more) => ({ [BADGE]: SMALL[BADGE] + lines('', ...more) });
const ADDED = SMALL[BADGE].split('\n').length;

it('follows what `ng new` makes: the builder unit-test, AOT and no zone.js', async (t) => {
  const test = { builder: '@angular/build:unit-test', options: { runner: 'karma', buildTarget: 'app:build' } };
  const build = {
    builder: '@angular/build:application',
    options: { browser: 'src/badge.ts', tsConfig: 'tsconfig.json' },
  };
  const files = {
    ...SMALL,
    'angular.json': workspace(test, { build }),
    'src/badge.ts': lines(
      "import { Component } from '@angular/core';",
      "import { Start } from './start';",
      "import { Unit } from './unit';",
      "@Component({ imports: [Unit], templateUrl: './badge.html', styleUrl: './badge.scss' })",
      'export class Badge { count = Start.At; }',
    ),
    'src/start.ts': 'export const enum Start { At = 2 }',
    'src/unit.ts': lines(
      "import { Component } from '@angular/core';",
      "@Component({ selector: 'app-other', template: 'kg' }) export class Unit {}",
    ),
    'src/badge.html': '<b>{{ count }}<app-unit /></b>',
    ...withSpec(
      "it('was compiled ahead', () => { expect(Object.getOwnPropertyDescriptor(Badge, 'ɵcmp')?.get).toBeUndefined(); });",
    ),
  };
  const edits = [
    ['src/badge.html', 'count', 'count * 5', `${COUNTS}: Expected '10' to be '2'.`],
    ['src/_gaps.scss', '7px', '8px', `${STYLED}: Expected '8px' to be '7px'.`],
    // Each of these changes the code of a file that has not changed itself.
    ['src/start.ts', '= 2', '= 3', `${COUNTS}: Expected '3' to be '2'.`],
    ['src/unit.ts', 'app-other', 'app-unit', `${COUNTS}: Expected '2kg' to be '2'.`],
  ];
  const root = angular(files, {}, V22);
  const editor = await follows(t, root, edits, onNode(26));
  write(root, { 'src/unit/index.ts': files['src/unit.ts'].replace('other', 'unit') });
  editor.close('src/unit.ts');
  fs.rmSync(path.join(root, 'src/unit.ts'));
  editor.replace('{{ count }}', '{{ count + 1 }}', 'src/badge.html');
  await editor.shows([`${COUNTS}: Expected '3kg' to be '2'.`], BADGE);
});

it('gives a component the scope of a module that its spec does not import, and counts coverage, under AOT', async () => {
  const files = {
    ...SMALL,
    'src/badge.ts': SMALL['src/badge.ts'].replace('standalone: true', 'standalone: false'),
    'src/badge.html': '<b>{{ 2.4 | number: "1.0-0" }}</b>',
    'src/module.ts': lines(
      "import { CommonModule } from '@angular/common';",
      "import { NgModule } from '@angular/core';",
      "import { Badge } from './badge';",
      '@NgModule({ declarations: [Badge], imports: [CommonModule] }) export class Module {}',
    ),
  };
  const root = angular(files, { aot: true });
  const report = await run(root, ['--build=direct', '--coverage', BADGE]);
  assert.deepEqual([report.exit, report.outcomes], [0, ['passed: counts', 'passed: is styled']], report.said);
  assert.match(fs.readFileSync(path.join(root, 'coverage/lcov.info'), 'utf8'), /^SF:src\/badge\.ts$/m);
});

const TAILWIND = { 'src/badge.scss': '', 'src/badge.html': '<b class="ml-[7px]">{{ count }}</b>' };
const NEW_CLASS = ['src/badge.html', 'ml-[7px]', 'ml-5', `${STYLED}: Expected '20px' to be '7px'.`];

it('follows Tailwind 4, and lets no PostCSS plugin write as you type', async (t) => {
  const files = {
    ...SMALL,
    ...TAILWIND,
    '.postcssrc.json': JSON.stringify({ plugins: { '@tailwindcss/postcss': {}, './plugin.cjs': {} } }),
    'plugin.cjs': `module.exports = Object.assign(() => ({ postcssPlugin: 'own', Once({ source }) {
      try { if (source.input.css.includes('/* write')) require('fs').writeFileSync('written', ''); } catch {}
    } }), { postcss: true });`,
    'src/styles.css': '@import "tailwindcss" source("."); /* read */',
  };
  const root = angular(files, { styles: ['src/styles.css'] });
  const ownRule = [
    'src/styles.css',
    '/* read */',
    '.ml-\\[7px\\] { @apply ml-1; }',
    `${STYLED}: Expected '4px' to be '7px'.`,
  ];
  const editor = await follows(t, root, [NEW_CLASS, ownRule]);
  await editor.logs(/stay stale.*a PostCSS plugin needs to write/, () =>
    editor.replace('read', 'write', 'src/styles.css'),
  );
  assert.equal(fs.existsSync(path.join(root, 'written')), false);
});

it("follows Tailwind 3, Karma's files and proxies, and a web worker, under webpack", async (t) => {
  const files = {
    ...SMALL,
    ...TAILWIND,
    'tailwind.config.js': "module.exports = { content: ['./src/**/*.html'] };",
    'src/styles.css': '@tailwind utilities;',
    'karma.conf.js': `module.exports = (config) => config.set({ frameworks: ['jasmine', '@angular-devkit/build-angular'],
      files: ['testing/flags.js', { pattern: 'testing/*.json', included: false }], proxies: { '/data/': '/base/testing/' } });`,
    'testing/flags.js': 'window.FLAGS = 7;',
    'testing/teas.json': '"green"',
    'src/twice.worker.ts': "addEventListener('message', ({ data }) => postMessage(data * 2));",
    ...withSpec(
      "it('has fixtures', async () => { expect([(window as any).FLAGS, await (await fetch('/data/teas.json')).json()].join()).toBe('7,green'); });",
      "const start = () => new Worker(new URL('./twice.worker', import.meta.url));",
      "it('works', (done) => { Object.assign(start(), { onmessage: ({ data }: any) => (expect(data).toBe(8), done()) }).postMessage(4); });",
      "it('knows its file', () => { expect(import.meta.url).toMatch(/^file:.*badge.spec.ts$/); });",
    ),
  };
  const options = { styles: ['src/styles.css'], karmaConfig: 'karma.conf.js', webWorkerTsConfig: 'tsconfig.json' };
  const edits = [
    NEW_CLASS,
    ['testing/flags.js', '7', '8', `${ADDED}: Expected '8,green' to be '7,green'.`],
    ['src/twice.worker.ts', '* 2', '* 3', `${ADDED + 2}: Expected 12 to be 8.`],
  ];
  await follows(t, angular(files, options, V19), edits, onNode(22));
});

it('follows enums that are only declared, and does without an image from another server', async (t) => {
  const files = {
    ...SMALL,
    'src/levels.d.ts': 'export declare const enum Level { High = 1 }',
    'src/barrel.ts': "export * from './levels';",
    'src/global.d.ts': 'declare namespace shop { const enum Step { One = 1 } }',
    'src/through.ts': "import { Level } from './barrel'; export const same = () => Level.High;",
    'src/step.ts': 'export const step = shop.Step.One;',
    'src/badge.ts': lines(
      "import { Level } from './levels';",
      "import { step } from './step';",
      "import { same } from './through';",
      SMALL['src/badge.ts'].replace('= 2', '= Level.High * same() + step'),
    ),
    // Nothing listens on this port.
    'src/badge.html': '<b>{{ count }}</b><img src="http://127.0.0.1:1/logo.png">',
    ...withSpec("it('has an address', () => { expect(new URL(import.meta.url).origin).toBe(location.origin); });"),
  };
  const offline = `${COUNTS}: A live run has no network, so a request to http://127.0.0.1:1/logo.png failed. If the spec needs that, run it yourself.`;
  await follows(t, angular(files), [
    ['src/levels.d.ts', '= 1', '= 3', offline, `${COUNTS}: Expected '10' to be '2'.`],
    ['src/global.d.ts', '= 1', '= 4', offline, `${COUNTS}: Expected '5' to be '2'.`],
  ]);
});

it('loads packages ahead only as far as no statement comes before them', async () => {
  const files = {
    'src/node_modules/reader/index.js': 'export const seen = window.prepared;',
    'src/prepare.ts': '(window as any).prepared = true; export {};',
    'src/a.spec.ts':
      "import './prepare'; import { seen } from 'reader'; it('is prepared', () => { expect(seen).toBe(true); });",
  };
  const report = await run(angular(files), ['--build=direct', 'src/a.spec.ts']);
  assert.deepEqual([report.outcomes, warnings(report)], [['passed: is prepared'], ''], report.said);
});
