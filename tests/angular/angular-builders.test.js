// Where Angular's builders and their releases differ, we do as the installed one does.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { agreeWithNgTest, angular, RELEASES, tsconfig, WEBPACK, workspace, ZONE } from '../support/angular.js';
import { findBrowser, onNode, warnings } from '../support/package-sets.js';
import { cli, lines, run } from '../support/project.js';

const [V15, V19, V20, V22] = RELEASES;
const UNIT_TEST = '@angular/build:unit-test';
const PASSING = "it('passes', () => { expect(1).toBe(1); });";
const FAILING = lines('export type Padding = 1;', '', "it('fails', () => {", '  expect(1).toBe(2);', '});');

const script = (test) => JSON.stringify({ scripts: { test } });
const application = (options) => ({
  builder: '@angular/build:application',
  options: { browser: 'src/main.ts', tsConfig: 'tsconfig.json', aot: false, ...options },
  configurations: { development: { optimization: false } },
});

describe('the spec files', () => {
  const ALL = ['e2e/far.spec.ts', 'src/a.spec.ts', 'src/b.test.ts', 'src/old/c.spec.ts', 'src/old/d.test.ts'];
  const [FAR, A, B, C, D] = ALL;
  const SOURCES = { sourceRoot: 'src' };
  const unitTest = (options) => ({ builder: UNIT_TEST, options: { runner: 'karma', ...options } });

  for (const [what, release, test, wanted, project = SOURCES, flags = ''] of [
    ['include *.test.ts under unit-test', V22, unitTest(), [A, B, C, D]],
    ['leave out *.test.ts under the unit-test of 20', V20, unitTest(), [A, C]],
    ['leave out *.test.ts under the Karma builder', V22, {}, [A, C]],
    ['are of both kinds in a folder, from 21', V22, { options: { include: ['src/old'] } }, [C, D]],
    ['are of one kind in a folder, before 21', V20, { options: { include: ['src/old'] } }, [C]],
    ['are found by their source, whatever is excluded', V19, { options: { include: ['a.ts'], exclude: ['**'] } }, [A]],
    ['leave out a folder that a pattern excludes', V19, { options: { exclude: ['**/old'] } }, [A]],
    ['leave out what `include` negates', V22, { options: { include: ['**/*.spec.ts', '!old/**'] } }, [A]],
    ['are not excluded from the workspace in 15', V15, { options: { exclude: [A] } }, [A, C]],
    ["lie anywhere in a project with no sourceRoot, for webpack's builder", V19, {}, [FAR, A, C], {}],
    ['lie in src in such a project, from 20', V20, {}, [A, C], {}],
    ['follow a flag that has several values', V20, {}, [A, B], SOURCES, `--include ${A} ${B}`],
    ['are found where a flag chooses Karma', V22, { builder: UNIT_TEST }, [A, B, C, D], SOURCES, '--runner=karma'],
  ]) {
    it(what, async () => {
      const app = { root: '', ...project, architect: { test: { builder: release.builder, ...test } } };
      const files = {
        ...Object.fromEntries(ALL.map((file) => [file, PASSING])),
        'angular.json': JSON.stringify({ version: 1, projects: { app } }),
        'package.json': script(`ng test ${flags}`),
      };
      const { stdout } = await cli(angular(files, {}, release), ['list']);
      assert.deepEqual(
        ALL.filter((file) => stdout.includes(file)),
        wanted,
      );
    });
  }
});

/** A global stylesheet and a script that are built into bundles of their own. */
const BUNDLES = {
  files: { 'lazy.css': 'body { order: 3; }', 'named.js': 'window.named = true;' },
  options: { styles: [{ input: 'lazy.css', inject: false }], scripts: [{ input: 'named.js', bundleName: 'named' }] },
  seen: "[getComputedStyle(document.body).order, 'named' in window]",
};

it("follows webpack's builder in Angular 22, with CommonJS and the types of $localize", async () => {
  const compiler = { module: 'commonjs', moduleResolution: 'bundler', types: ['jasmine', '@angular/localize'] };
  const files = {
    ...BUNDLES.files,
    'tsconfig.json': tsconfig(22, { ...compiler, target: 'ES2020', useDefineForClassFields: true }),
    'src/rate.ts': 'export function rate() { return 1; }',
    'src/price.ts': lines(
      "import { Component, ElementRef, input } from '@angular/core';",
      "import { rate } from './rate';",
      "@Component({ templateUrl: './price.html' })",
      'export class Price { n = input(2); rate = rate(); unset?: string; constructor(public host: ElementRef) {} }',
    ),
    'src/price.html': '{{ n() * rate }}',
    'src/price.spec.ts': lines(
      "import { NgZone } from '@angular/core';",
      "import { TestBed } from '@angular/core/testing';",
      "import { Price } from './price';",
      "import * as rates from './rate';",
      "it('spies on an export', () => {",
      "  spyOn(rates, 'rate').and.returnValue(5);",
      '  const view = TestBed.createComponent(Price);',
      "  view.componentRef.setInput('n', 3);",
      '  view.detectChanges();',
      "  expect(view.componentInstance.host.nativeElement.textContent).toBe('15');",
      '});',
      "it('assigns fields', () => { expect('unset' in TestBed.createComponent(Price).componentInstance).toBe(false); });",
      "it('has a zone', () => { expect(TestBed.inject(NgZone) instanceof NgZone).toBe(true); });",
      "it('localizes', () => { expect($localize`text`).toBe('text'); });",
      `it('has no other bundles', () => { expect(${BUNDLES.seen}).toEqual(['0', false]); });`,
    ),
    'src/wrong.spec.ts': FAILING,
  };
  const root = angular(files, BUNDLES.options, { ...V22, builder: WEBPACK });
  const direct = await agreeWithNgTest(root, onNode(26));
  const own = await run(root, ['--build=project'], onNode(26));
  assert.deepEqual([direct.places, own.places], [['src/wrong.spec.ts:4'], ['src/wrong.spec.ts:4']], own.said);
  assert.deepEqual(own.outcomes.toSorted(), direct.outcomes.toSorted());
});

it('loads no $localize that the builder does not load', async () => {
  const files = { 'src/a.spec.ts': "it('has none', () => { expect('$localize' in window).toBe(false); });" };
  const root = angular(files, { polyfills: [...ZONE, '@angular/localize'] }, { ...V22, builder: WEBPACK });
  const report = await run(root, ['--build=direct', 'src'], onNode(26));
  assert.deepEqual(report.outcomes, ['passed: has none'], report.said);
});

it('follows the defaults and the own options of unit-test', async () => {
  const test = {
    builder: UNIT_TEST,
    options: { runner: 'karma', runnerConfig: true, polyfills: ['zone.js'], headless: true },
  };
  const files = {
    ...BUNDLES.files,
    'angular.json': workspace(test, { build: application(BUNDLES.options) }),
    'tsconfig.json': tsconfig(22, { paths: { '@stage': ['./src/main.ts'] } }),
    'tsconfig.spec.json': tsconfig(22, { paths: { '@stage': ['./src/fake.ts'] } }),
    'src/main.ts': "export const stage: string = 'real';",
    'src/fake.ts': "export const stage: string = 'fake';",
    'src/stage.test.ts': lines(
      "import { fakeAsync } from '@angular/core/testing';",
      "import { stage } from '@stage';",
      "it('is real', () => { expect(stage).toBe('real'); });",
      "it('has a zone', fakeAsync(() => { expect('$localize' in window).toBe(true); }));",
      `it('has all bundles', () => { expect(${BUNDLES.seen}).toEqual(['3', true]); });`,
    ),
  };
  assert.deepEqual((await agreeWithNgTest(angular(files, {}, V22), onNode(26))).places, ['src/stage.test.ts:3']);
});

it('places a failure under the unit-test of Angular 20, whose build target has no source maps', async () => {
  const options = { runner: 'karma', tsConfig: 'tsconfig.json', buildTarget: '::development' };
  const files = {
    'angular.json': workspace({ builder: UNIT_TEST, options }, { build: application() }),
    'src/a.spec.ts': FAILING,
  };
  const report = await run(angular(files, {}, V20), ['--build=project']);
  assert.deepEqual(report.places, ['src/a.spec.ts:4'], report.said);
});

it("gives the browser the flags of the builders' own launcher", async () => {
  const root = angular({
    'package.json': script('ng test --browsers=ChromeHeadlessNoSandbox'),
    'src/a.spec.ts': PASSING,
  });
  const browser = await findBrowser();
  const [wrapper, log] = ['chrome', 'flags'].map((name) => path.join(root, '..', name));
  fs.writeFileSync(wrapper, `#!/bin/sh\necho "$@" >> '${log}'\nexec '${browser}' "$@"\n`, { mode: 0o755 });
  const report = await run(root, ['src/a.spec.ts'], { CHROME_BIN: wrapper });
  assert.deepEqual([report.outcomes, warnings(report)], [['passed: passes'], '']);
  assert.match(fs.readFileSync(log, 'utf8'), /--disable-gpu /);
});

it('knows that it does not compile to the modules of Node', async () => {
  const root = angular({ 'tsconfig.json': tsconfig(20, { module: 'node16' }), 'src/a.spec.ts': PASSING });
  assert.match(warnings(await run(root, ['--build=direct', 'src'])), /sets "module" to Node16/);
});

it("follows Nx's lists of defaults, its executor unit-test, and a build target in another project", async () => {
  const { options, configurations } = application({ browser: 'apps/shop/main.ts', define: { WHO: "'shop'" } });
  const defaults = [
    { options: { runner: 'karma', tsConfig: '{workspaceRoot}/tsconfig.json', exclude: ['**/first.*'] } },
    { filter: { projects: ['tag:ui'] }, options: { buildTarget: 'shop:build:development' } },
    { filter: { projects: ['!ui'] }, options: { runner: 'vitest' } },
  ];
  const files = {
    'angular.json': null,
    'package.json': '{}',
    'tsconfig.json': JSON.stringify({ ...JSON.parse(tsconfig(22)), include: ['libs'] }),
    'nx.json': JSON.stringify({ targetDefaults: { test: defaults } }),
    'apps/shop/project.json': JSON.stringify({
      targets: { build: { executor: '@nx/angular:application', options: { ...options, plugins: [] }, configurations } },
    }),
    'libs/ui/project.json': JSON.stringify({
      tags: ['ui'],
      targets: { test: { executor: '@nx/angular:unit-test', options: { exclude: ['...', '**/second.*'] } } },
    }),
    'libs/ui/src/first.spec.ts': FAILING,
    'libs/ui/src/second.spec.ts': FAILING,
    'libs/ui/src/who.test.ts': "declare const WHO: string; it('is built', () => { expect(WHO).toBe('shop'); });",
  };
  const root = angular(files, {}, V22);
  for (const args of [[], ['--build=project']]) {
    const report = await run(root, args, onNode(26));
    assert.deepEqual([report.outcomes, warnings(report)], [['passed: is built'], ''], report.said);
  }
});
