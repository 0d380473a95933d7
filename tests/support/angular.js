// Angular projects, on each release that the tests install.
import assert from 'node:assert/strict';
import { npmTest, scripted, warnings } from './package-sets.js';
import { CONFIG, lines, run } from './project.js';

export const [WEBPACK, ESBUILD] = ['@angular-devkit/build-angular:karma', '@angular/build:karma'];
export const RELEASES = [
  { version: 15, set: 'angular-15', builder: WEBPACK, node: 18 },
  { version: 19, set: 'angular-19', builder: WEBPACK, node: 22 },
  { version: 20, set: 'browser', builder: ESBUILD, node: 24 },
  { version: 22, set: 'angular-22', builder: ESBUILD, node: 26 },
];

export const ZONE = ['zone.js', 'zone.js/testing'];
export const BADGE = 'src/badge.spec.ts';

export const tsconfig = (version, more) =>
  JSON.stringify({
    compilerOptions: {
      target: 'ES2022',
      ...(version === 15 ? { module: 'ES2022', moduleResolution: 'node' } : { module: 'preserve' }),
      skipLibCheck: true,
      experimentalDecorators: true,
      types: ['jasmine'],
      ...more,
    },
    include: ['src/**/*.ts'],
  });

export const workspace = (test, targets) =>
  JSON.stringify({
    version: 1,
    projects: { app: { projectType: 'application', root: '', sourceRoot: 'src', architect: { test, ...targets } } },
  });

/** One component, whose two specs are on the zero-based lines 7 and 8. */
export const SMALL = {
  'src/badge.ts': lines(
    "import { Component } from '@angular/core';",
    "@Component({ standalone: true, selector: 'app-badge', templateUrl: './badge.html', styleUrls: ['./badge.scss'] })",
    'export class Badge { count = 2; }',
  ),
  'src/badge.html': '<b>{{ count }}</b>',
  'src/badge.scss': "@use 'gaps'; b { margin-left: gaps.$wide; }",
  'src/_gaps.scss': '$wide: 7px;',
  [BADGE]: lines(
    "import { TestBed } from '@angular/core/testing';",
    "import { Badge } from './badge';",
    'const show = () => {',
    '  const view = TestBed.createComponent(Badge);',
    '  view.detectChanges();',
    "  return view.nativeElement.querySelector('b');",
    '};',
    "it('counts', () => { expect(show().textContent).toBe('2'); });",
    "it('is styled', () => { expect(getComputedStyle(show()).marginLeft).toBe('7px'); });",
  ),
};

/** A project with these files, and these options in its test target. */
export function angular(files, options, { version, set, builder } = RELEASES[2]) {
  const test = { builder, options: { polyfills: ZONE, tsConfig: 'tsconfig.json', ...options } };
  const all = { [CONFIG]: null, 'angular.json': workspace(test), 'tsconfig.json': tsconfig(version), ...files };
  return scripted('ng test --watch=false --browsers=ChromeHeadless', all, { set });
}

/** Runs `src` in the direct build alone, and expects the counts of `npm test`. */
export async function agreeWithNgTest(root, env) {
  const report = await run(root, ['--build=direct', 'src'], env);
  const { output, specs, failed } = await npmTest(root, env);
  const count = (status) => report.specs.filter((spec) => spec.status === status).length;
  const ours = [count('passed') + count('failed'), count('failed'), report.errors, warnings(report)];
  assert.deepEqual(ours, [specs, failed, [], ''], `${report.said}\n${output}`);
  return report;
}
