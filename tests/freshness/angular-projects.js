// An Angular project, in each of its two builds.
import { ESBUILD, workspace, ZONE } from '../support/angular.js';
import { packageSet } from '../support/package-sets.js';
import { lines } from '../support/project.js';
import { karmaConfig } from '../support/sites.js';
import { allIn, GOOD } from './history.js';
import { ifTurned, unlessTurned } from './node-projects.js';

const json = JSON.stringify;
const specFile = (name) => `src/${name}.spec.ts`;
const exporting = (digit) => `export const digit: number = ${digit};`;

/** A dial whose spec imports `specifier`. */
const importing = (kind, specifier, files) => ({
  kind,
  imports: `import { digit } from '${specifier}';`,
  value: 'digit',
  files,
});

/** A dial whose spec shows a component with this metadata, and looks at its `b`. */
const showing = (kind, metadata, value, files, more) => ({
  kind,
  imports: lines(
    "import { Component } from '@angular/core';",
    "import { TestBed } from '@angular/core/testing';",
    `@Component({ ${metadata} }) class View {}`,
    "const b = () => TestBed.createComponent(View).nativeElement.querySelector('b');",
  ),
  value,
  files,
  ...more,
});
const styled = (kind, sheet, files, more) =>
  showing(
    kind,
    `selector: 'app-${sheet}', template: '<b></b>', styleUrl: './${sheet}.scss'`,
    'parseInt(getComputedStyle(b()).marginLeft)',
    (digit) => ({ [`src/${sheet}.scss`]: `@use '${sheet}-gaps' as *; b { margin-left: $gap; }`, ...files(digit) }),
    more,
  );

/** The dial that holds the test target, with `more` options. */
const target = (more) =>
  importing('config', './mode', (digit) => ({
    'src/mode.ts': exporting(1),
    'src/mode.a.ts': exporting(GOOD),
    'src/mode.b.ts': exporting(0),
    'angular.json': workspace({
      builder: ESBUILD,
      options: {
        ...more,
        polyfills: [...ZONE, 'src/polyfills.ts'],
        tsConfig: 'tsconfig.json',
        karmaConfig: 'karma.conf.js',
        assets: [{ glob: '*', input: 'public' }],
        stylePreprocessorOptions: { includePaths: ['theme'] },
        fileReplacements: [{ replace: 'src/mode.ts', with: `src/mode.${digit === GOOD ? 'a' : 'b'}.ts` }],
      },
    }),
  }));

const DIALS = {
  source: importing('source', './outer', (digit) => ({
    'src/outer.ts': "export * from './inner';",
    'src/inner.ts': exporting(digit),
  })),
  spec: {
    kind: 'spec',
    files: (digit) => ({ 'src/spec.spec.ts': `it('spec', () => { expect<number>(${digit}).toBe(${GOOD}); });` }),
  },
  'new-spec': {
    kind: 'create',
    files: (digit) =>
      ifTurned(digit, { 'src/new-spec.spec.ts': `it('new', () => { expect<number>(${digit}).toBe(${GOOD}); });` }),
  },
  template: showing('source', "templateUrl: './view.html'", 'Number(b().textContent)', (digit) => ({
    'src/view.html': `<b>${digit}</b>`,
  })),
  partial: styled('source', 'themed', (digit) => ({ 'theme/_themed-gaps.scss': `$gap: ${digit}px;` })),
  'nearer-partial': styled('found first', 'near', (digit) => ({
    'theme/_near-gaps.scss': `$gap: ${GOOD}px;`,
    ...ifTurned(digit, { 'src/_near-gaps.scss': `$gap: ${digit}px;` }),
  })),
  'broken-partial': styled(
    'source',
    'broken',
    (digit) => ({ 'src/_broken-gaps.scss': `$gap: ${digit === GOOD ? GOOD : '('}px;` }),
    { isFatal: true },
  ),
  polyfill: {
    kind: 'helper',
    value: '(window as any).FILLED',
    files: (digit) => ({
      'src/polyfills.ts': "import './filling';",
      'src/filling.ts': `(window as any).FILLED = ${digit};\nexport {};`,
    }),
  },
  json: importing('data', './data.json', (digit) => ({ 'src/data.json': json({ digit }) })),
  asset: {
    kind: 'data',
    value: "await (await fetch('/digit.json')).json()",
    files: (digit) => ({ 'public/digit.json': json(digit) }),
  },
  output: importing('ignored output', '../dist/library', (digit) => ({
    'dist/library.js': `export const digit = ${digit};`,
    'dist/library.d.ts': 'export const digit: number;',
  })),
  package: importing('package', 'digit', (digit) => ({
    'node_modules/digit/package.json': json({ name: 'digit', version: '1.0.0', type: 'module' }),
    'node_modules/digit/index.d.ts': 'export const digit: number;',
    'node_modules/digit/index.js': "export * from './inner.js';",
    'node_modules/digit/inner.js': `export const digit = ${digit};`,
  })),
  'file-before-folder': importing('found first', './first', (digit) => ({
    'src/first/index.ts': exporting(GOOD),
    ...ifTurned(digit, { 'src/first.ts': exporting(digit) }),
  })),
  uncovered: importing('delete', './cover', (digit) => ({
    'src/cover/index.ts': exporting(0),
    ...unlessTurned(digit, { 'src/cover.ts': exporting(GOOD) }),
  })),
  renamed: importing('rename', './moved', (digit) => ({
    'src/moved/index.ts': exporting(GOOD),
    [digit === GOOD ? 'src/waiting.ts' : 'src/moved.ts']: exporting(0),
  })),
  target: target(),
  'tsconfig-base': importing('behind a config', '@mapped', (digit) => ({
    'src/mapped-a.ts': exporting(GOOD),
    'src/mapped-b.ts': exporting(0),
    'setup/base.json': json({
      compilerOptions: { paths: { '@mapped': [`../src/mapped-${digit === GOOD ? 'a' : 'b'}.ts`] } },
    }),
  })),
  'tsconfig-package': importing('package', './fields', (digit) => ({
    'src/fields.ts': 'class Pair { a = 1; b = 1; c?: number }\nexport const digit = Object.keys(new Pair()).length;',
    'node_modules/bases/tsconfig.json': `{"compilerOptions": {"useDefineForClassFields": ${digit === GOOD ? 'false' : 'true '}}}`,
  })),
  // The Karma config loads `fs`, so typing must not have it evaluated again.
  'required-by-config': {
    isNeverLive: true,
    kind: 'behind a config',
    value: '(window as any).__karma__.config.required',
    files: (digit) => ({ 'setup/client.json': json(digit) }),
  },
  'read-by-config': {
    isNeverLive: true,
    kind: 'behind a config',
    value: '(window as any).__karma__.config.read',
    files: (digit) => ({ 'setup/digit.txt': `${digit}` }),
  },
};

const PROJECT = {
  specFile,
  packages: allIn(packageSet('browser')),
  dials: DIALS,
  files: {
    'package.json': json({ scripts: { test: 'ng test --watch=false --browsers=ChromeHeadless' } }),
    'karma.conf.js': karmaConfig(`plugins: [require('karma-jasmine'), require('karma-chrome-launcher')], client: {
      required: require('./setup/client.json'), read: Number(require('fs').readFileSync(__dirname + '/setup/digit.txt', 'utf8')),
    }`),
    'tsconfig.json': json({
      extends: ['bases/tsconfig.json', './setup/base.json'],
      compilerOptions: {
        target: 'ES2022',
        module: 'preserve',
        skipLibCheck: true,
        experimentalDecorators: true,
        types: ['jasmine'],
      },
      include: ['src/**/*.ts'],
    }),
  },
};

export const DIRECT = { ...PROJECT, build: 'direct' };
export const AOT = { ...DIRECT, dials: { ...DIALS, target: target({ aot: true }) } };
export const NG_TEST = { ...PROJECT, build: 'project', isNeverLive: true };
