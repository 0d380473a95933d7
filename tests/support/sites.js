// Browser projects of each kind.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { cli, CONFIG, installed, lines, link, project, REPOSITORY, SCRATCH } from './project.js';

export const PACKAGES = path.join(REPOSITORY, 'tests/browser-packages/node_modules');
/** `npm run test:quick` leaves out the tests that have these options, and says so. */
export const IN_BROWSER = { skip: process.env.JASMINE_LSP_TESTS === 'quick' && 'It needs a browser.' };
if (!IN_BROWSER.skip) {
  assert.ok(fs.existsSync(PACKAGES), 'The packages for browser projects are missing. `npm test` installs them.');
  assert.doesNotMatch(
    (await cli(SCRATCH, ['doctor'])).stdout,
    /No browser was found/,
    'These tests need Chrome or Chromium, as from `apt-get install chromium`.',
  );
}

/** A project with Karma, webpack, Angular and jasmine-browser-runner installed. */
export function site(files) {
  const root = project({ [CONFIG]: null, ...files }, { jasmine: null });
  link(PACKAGES, path.join(root, 'node_modules'));
  return root;
}

export const karmaConfig = (options) =>
  `module.exports = (config) => config.set({ frameworks: ['jasmine'], browsers: ['ChromeHeadless'], ${options} });`;

/** A `SpecRunner.html` with its own copy of Jasmine, and nothing installed. */
export function standalone(files, { jasmine = '5', scripts = ['spec/a.js'], body = '' } = {}) {
  const nested = path.join(installed(`jasmine-${jasmine}`), 'node_modules/jasmine-core');
  const core = path.join(fs.existsSync(nested) ? nested : installed('jasmine-core'), 'lib/jasmine-core');
  const boot = fs.existsSync(path.join(core, 'boot0.js')) ? ['boot0.js', 'boot1.js'] : ['boot.js'];
  const own = ['jasmine.js', 'jasmine-html.js', ...boot].map((name) => [
    `lib/jasmine/${name}`,
    fs.readFileSync(path.join(core, name)),
  ]);
  const tags = [...own.map(([name]) => name), ...scripts].map((script) =>
    script.startsWith('<') ? script : `<script src="${script}"></script>`,
  );
  const page = lines('<!DOCTYPE html>', `<head>${tags.join('')}</head>`, `<body>${body}</body>`);
  return project(
    { 'package.json': null, [CONFIG]: null, 'SpecRunner.html': page, ...Object.fromEntries(own), ...files },
    { jasmine: null },
  );
}

export const WEBPACK = {
  'karma.conf.js':
    karmaConfig(`frameworks: ['jasmine', 'webpack'], files: ['test/*.jsx'], preprocessors: { 'test/*.jsx': ['webpack'] },
    webpack: { mode: 'development', plugins: [new (require('webpack').DefinePlugin)({ BUILT: true })],
      module: { rules: [{ test: /\\.jsx$/, loader: 'babel-loader', options: { presets: [['@babel/preset-react', { pragma: 'tag' }]] } }] } }`),
  'src/tag.js': 'export default (name) => document.createElement(name);',
  'test/view.jsx': lines(
    "import tag from '../src/tag';",
    "it('renders', () => {",
    "  expect(BUILT && (<b />).tagName).toBe('I');",
    '});',
    "it('other', () => {});",
  ),
};

export const ANGULAR = {
  'angular.json': `// Comments are allowed here.\n${JSON.stringify({
    version: 1,
    projects: {
      app: {
        projectType: 'application',
        root: '',
        sourceRoot: 'src',
        architect: {
          test: {
            builder: '@angular/build:karma',
            options: { polyfills: ['zone.js', 'zone.js/testing'], tsConfig: 'tsconfig.json' },
          },
        },
      },
    },
  })}`,
  'tsconfig.json':
    '{"compilerOptions": {"target": "ES2022", "module": "preserve", "skipLibCheck": true, "experimentalDecorators": true, "types": ["jasmine"]}, "include": ["src/**/*.ts"]}',
  'src/badge.ts':
    "import { Component } from '@angular/core'; @Component({ selector: 'app-badge', templateUrl: './badge.html' }) export class Badge { count = 2; }",
  'src/badge.html': '<b>{{ count }}</b>',
  'src/badge.spec.ts': lines(
    "import { fakeAsync, TestBed, tick } from '@angular/core/testing';",
    "import { Badge } from './badge';",
    "describe('Badge', () => {",
    "  it('counts', () => {",
    '    const view = TestBed.createComponent(Badge);',
    '    view.detectChanges();',
    "    expect(view.nativeElement.textContent).toBe('3');",
    '  });',
    "  it('ticks', fakeAsync(() => { let n = 0; setTimeout(() => n++, 9000); tick(9000); console.log('n', n); expect(n).toBe(1); }));",
    '});',
  ),
};
