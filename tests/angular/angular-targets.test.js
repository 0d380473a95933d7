// Angular's direct build follows the test target, and gives the verdicts of `ng test` on each release.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { agreeWithNgTest, angular, BADGE, RELEASES, SMALL, tsconfig, workspace, ZONE } from '../support/angular.js';
import { onNode } from '../support/package-sets.js';
import { cli, lines, run } from '../support/project.js';

const MODULES = {
  'src/shared/index.ts': "export { Settings, SETTINGS, Size } from './settings'; export * from './store';",
  'src/shared/settings.ts': lines(
    "import { InjectionToken } from '@angular/core';",
    'export interface Settings { unit: string }',
    "export const SETTINGS = new InjectionToken<Settings>('settings');",
    'export const enum Size { Small = 1, Large = 9 }',
  ),
  'src/shared/store.ts': lines(
    "import { Inject, Injectable } from '@angular/core';",
    "import { Settings, SETTINGS } from './settings';",
    "@Injectable({ providedIn: 'root' })",
    'export class Store {',
    '  unit = this.settings.unit;',
    '  constructor(@Inject(SETTINGS) private settings: Settings) {}',
    '}',
  ),
  'src/price.ts': lines(
    "import * as core from '@angular/core';",
    "import { Size, Store } from '@shared';",
    "@core.Component({ standalone: false, selector: 'app-price', template: '<i>{{ size }} {{ store.unit }}</i>',",
    "  styles: ['$pad: 3px; i { padding-left: $pad; }'], styleUrls: ['./price.css'] })",
    'export class Price {',
    '  @core.Input() size = Size.Large;',
    '  constructor(public store: Store) {}',
    '}',
    '@core.NgModule({ declarations: [Price] })',
    'export class PriceModule {}',
  ),
  'src/price.css': "@import './more.css';",
  'src/more.css': 'i { padding-top: 4px; }',
  'src/price.spec.ts': lines(
    "import { fakeAsync, TestBed, tick } from '@angular/core/testing';",
    "import { SETTINGS } from '@shared';",
    "import { Price, PriceModule } from './price';",
    "describe('Price', () => {",
    "  it('is injected and styled', () => {",
    "    TestBed.configureTestingModule({ imports: [PriceModule], providers: [{ provide: SETTINGS, useValue: { unit: 'kg' } }] });",
    '    const view = TestBed.createComponent(Price);',
    '    view.detectChanges();',
    "    const { paddingLeft, paddingTop } = getComputedStyle(view.nativeElement.querySelector('i'));",
    "    expect([view.nativeElement.textContent, paddingLeft, paddingTop]).toEqual(['9 kg', '3px', '4px']);",
    '  });',
    "  it('awaits in the fake zone', fakeAsync(() => {",
    '    let done = false;',
    '    (async () => { await null; done = true; })();',
    '    tick();',
    '    expect(done).toBe(true);',
    '  }));',
    "  it('fails', () => {",
    '    expect(1).toBe(2);',
    '  });',
    '});',
  ),
};

const SURROUNDINGS = {
  'src/polyfill.ts': "(window as any).order = [...((window as any).order ?? []), 'polyfill']; export {};",
  'src/env.ts': "export const env = 'plain';",
  'src/env.test.ts': "export const env = 'replaced';",
  'src/assets/data.json': '{"n": 1}',
  'public/deep/note.txt': 'note',
  'public/secret.txt': 'secret',
  'vendor.js': "window.order = [...(window.order ?? []), 'script']; var fromScript = 5;",
  'theme/_colours.scss': '$ink: rgb(1, 2, 3);',
  'src/styles.scss': "@use 'colours'; body { color: colours.$ink; }",
  'karma.conf.js': `module.exports = (config) => config.set({
    frameworks: ['jasmine', '@angular-devkit/build-angular'],
    plugins: [require('karma-jasmine'), require('karma-chrome-launcher'), PLUGIN],
    client: { jasmine: { timeoutInterval: 4321 } } });`,
  'src/page.spec.ts': lines(
    "import { env } from './env';",
    "it('has its surroundings', async () => {",
    "  expect([env, (window as any).fromScript, getComputedStyle(document.body).color]).toEqual(['replaced', 5, 'rgb(1, 2, 3)']);",
    "  expect([(window as any).order.join(), jasmine.DEFAULT_TIMEOUT_INTERVAL]).toEqual(['ORDER', 4321]);",
    '  const status = async (url: string) => (await fetch(url)).status;',
    "  const urls = ['/assets/data.json', '/files/deep/note.txt', '/files/secret.txt', '/src/env.ts'];",
    '  expect(await Promise.all(urls.map(status))).toEqual([200, 200, 404, 404]);',
    '});',
  ),
};

const SIGNALS = {
  'src/total.spec.ts': lines(
    "import { Component, computed, input, output, viewChild } from '@angular/core';",
    "import { TestBed } from '@angular/core/testing';",
    "@Component({ template: '<p #text>{{ doubled() }}</p>', styleUrl: './more.css' })",
    "class Total { n = input.required<number>(); done = output(); text = viewChild<any>('text'); doubled = computed(() => this.n() * 2); }",
    "it('has signal inputs and queries', () => {",
    '  const view = TestBed.createComponent(Total);',
    "  view.componentRef.setInput('n', 2);",
    '  view.detectChanges();',
    "  expect(view.componentInstance.text().nativeElement.textContent).toBe('4');",
    '});',
  ),
};

for (const release of RELEASES) {
  const { version, node, builder } = release;
  it(`gives the verdicts of Angular ${version}'s ng test`, async () => {
    const isWebpack = builder.includes('devkit');
    const files = { ...SMALL, ...MODULES, ...SURROUNDINGS, ...(version > 15 && SIGNALS) };
    const plugin = isWebpack ? "require('@angular-devkit/build-angular/plugins/karma')" : '';
    files['karma.conf.js'] = files['karma.conf.js'].replace('PLUGIN', plugin);
    files['src/page.spec.ts'] = files['src/page.spec.ts'].replace(
      'ORDER',
      isWebpack ? 'polyfill,script' : 'script,polyfill',
    );
    const paths = { '@shared': ['./src/shared'] };
    files['tsconfig.json'] = tsconfig(version, { paths, useDefineForClassFields: false, strict: false });
    const options = {
      polyfills: [...ZONE, 'src/polyfill.ts'],
      karmaConfig: 'karma.conf.js',
      inlineStyleLanguage: 'scss',
      styles: ['src/styles.scss'],
      stylePreprocessorOptions: { includePaths: ['theme'] },
      scripts: ['vendor.js'],
      assets: ['src/assets', { glob: '**/*', input: 'public', output: 'files', ignore: ['secret.*'] }],
      fileReplacements: [{ replace: 'src/env.ts', with: 'src/env.test.ts' }],
    };
    const report = await agreeWithNgTest(angular(files, options, release), onNode(node));
    assert.deepEqual([report.places, report.specs.length], [['src/price.spec.ts:19'], version > 15 ? 7 : 6]);
  });
}

it('follows `main`, its providers and Less', async () => {
  const files = {
    ...SMALL,
    'src/badge.ts': SMALL['src/badge.ts'].replace('.scss', '.less'),
    'src/badge.less': "@import 'gaps'; b { margin-left: @wide; }",
    'src/gaps.less': '@wide: 7px;',
    'src/token.ts': "import { InjectionToken } from '@angular/core'; export const NAME = new InjectionToken('name');",
    'src/test.ts': lines(
      "import 'zone.js/testing';",
      "import { getTestBed } from '@angular/core/testing';",
      "import * as dynamic from '@angular/platform-browser-dynamic/testing';",
      "import { NAME } from './token';",
      "const platform = dynamic.platformBrowserDynamicTesting([{ provide: NAME, useValue: 'main' }]);",
      'getTestBed().initTestEnvironment(dynamic.BrowserDynamicTestingModule, platform);',
    ),
    'src/token.spec.ts': lines(
      "import { fakeAsync, TestBed } from '@angular/core/testing';",
      "import { NAME } from './token';",
      "it('shares modules with main', fakeAsync(() => { expect(TestBed.inject(NAME)).toBe('main'); }));",
    ),
  };
  const root = angular(files, { main: 'src/test.ts', polyfills: 'zone.js' }, RELEASES[0]);
  assert.equal((await agreeWithNgTest(root, onNode(18))).status, 'passed');
});

it('follows the builder unit-test, without zone.js', async () => {
  const test = {
    builder: '@angular/build:unit-test',
    options: { runner: 'karma', tsConfig: 'tsconfig.json', buildTarget: '::testing' },
  };
  const options = { browser: 'src/badge.ts', tsConfig: 'tsconfig.json', define: { LABEL: "'defined'" } };
  const build = { builder: '@angular/build:application', options, configurations: { testing: { aot: false } } };
  const files = {
    ...SMALL,
    'angular.json': workspace(test, { build }),
    'src/plain.spec.ts': lines(
      'declare const LABEL: string;',
      "it('has no zone', () => { expect([LABEL, 'Zone' in window]).toEqual(['defined', false]); });",
      'export {};',
    ),
  };
  assert.equal((await agreeWithNgTest(angular(files, {}, RELEASES[3]), onNode(26))).status, 'passed');
});

it('runs a library of Nx in the direct build, and in the builder that its project.json names', async () => {
  const inLibrary = Object.entries(SMALL).map(([file, text]) => [`libs/ui/${file}`, text]);
  const root = angular({
    ...Object.fromEntries(inLibrary),
    'angular.json': null,
    'package.json': '{"scripts": {"test": "nx run-many -t test"}}',
    'nx.json': JSON.stringify({ targetDefaults: { '@angular/build:karma': { options: { polyfills: ZONE } } } }),
    'libs/ui/package.json': '{"sideEffects": false}',
    'libs/ui/tsconfig.json': tsconfig(20),
    'libs/ui/project.json': JSON.stringify({
      name: 'ui',
      projectType: 'library',
      sourceRoot: 'libs/ui/src',
      targets: { test: { executor: '@angular/build:karma', options: { tsConfig: '{projectRoot}/tsconfig.json' } } },
    }),
  });
  const passed = ['passed: counts', 'passed: is styled'];
  for (const [args, note] of [
    [[`libs/ui/${BADGE}`], /The direct build compiled it/],
    [[], /The direct build compiled it.*checked the types/],
    [['--build=project'], /own build compiled it, because it was asked for/],
  ]) {
    const report = await run(root, args);
    assert.deepEqual(report.outcomes, passed, report.said);
    assert.match((await cli(root, ['doctor'])).stdout, note);
  }
});

it('counts coverage on the right lines', async () => {
  const source = lines(
    'export function sign(n: number): string {',
    '  if (n < 0) {',
    "    return 'minus';",
    '  }',
    "  return 'plus';",
    '}',
  );
  const spec = "import { sign } from './sign'; it('signs', () => { expect(sign(1)).toBe('plus'); });";
  const root = angular({ 'src/sign.ts': source, 'src/sign.spec.ts': spec });
  const { stdout } = await cli(root, ['run', '--build=direct', '--coverage', 'src/sign.spec.ts']);
  assert.match(stdout, /src\/sign\.ts.* 3$/m);
});
