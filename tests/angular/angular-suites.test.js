// Whole suites in the direct build: their check of types, their coverage, and pages that wear out.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { angular, BADGE, RELEASES, SMALL, tsconfig } from '../support/angular.js';
import { commitAll } from '../support/git.js';
import { npmTest, onNode, warnings } from '../support/package-sets.js';
import { cli, lines, run, write } from '../support/project.js';

const faults = ({ exit, errors }) =>
  [exit, ...errors.map(({ file, line, message }) => `${file}:${line} ${message}`)].join('\n');
const buildNote = async (root) => /^ {2}build +(.*)/m.exec((await cli(root, ['doctor'])).stdout)[1];

it('fails a suite for a type error that no spec would see, also where only another file has changed', async (t) => {
  const files = {
    ...SMALL,
    'src/size.ts': 'export type Size = number;',
    'src/unused.ts': "import { Size } from './size';\nexport const size: Size = 1;",
  };
  const root = angular(files);
  assert.deepEqual((await run(root)).outcomes, ['passed: counts', 'passed: is styled']);
  assert.match(await buildNote(root), /^The direct build compiled it/);
  t.after(() => cli(root, ['stop']));
  assert.equal((await run(root, ['--warm'])).exit, 0);
  write(root, { 'src/size.ts': 'export type Size = string;' });
  for (const args of [['--warm'], [], ['--shard=1/1']])
    assert.match(faults(await run(root, args)), /^1\nsrc\/unused\.ts:2 The build failed.\nTS2322/);

  write(root, { 'tsconfig.json': JSON.stringify({ ...JSON.parse(tsconfig(20)), include: ['src/badge.ts'] }) });
  assert.match(faults(await run(root)), /^1\nsrc\/badge\.spec\.ts:1 [^]*missing from the TypeScript compilation/);
});

it('fails a suite for an error in a template, under AOT', async () => {
  const root = angular({ ...SMALL, 'src/badge.html': '<b>{{ count }}</b>\n<app-none />' }, { aot: true });
  assert.match(faults(await run(root)), /^1\nsrc\/badge\.html:2 The build failed.\nNG8001/);
});

it('checks types for a change that affects no spec file', async () => {
  const root = angular({ ...SMALL, 'src/unused.ts': 'export const n: number = 1;', '.gitignore': 'node_modules' });
  await commitAll(root);
  write(root, { 'src/unused.ts': 'export const n: number = 2;' });
  const { exit, notes } = await run(root, ['--changed']);
  assert.deepEqual([exit, notes], [0, ['No spec file is affected.']]);
  write(root, { 'src/unused.ts': 'export const n: string = 2;' });
  assert.match(faults(await run(root, ['--changed'])), /^1\nsrc\/unused\.ts:1 The build failed.\nTS2322/);
  assert.match((await run(root, ['--changed', '--build=project'])).notes.join(), /No types were checked/);
});

it('fails a suite for the stylesheet of a component that no spec imports, under AOT', async () => {
  const other = SMALL['src/badge.ts'].replace('badge.scss', 'other.scss');
  const root = angular({ ...SMALL, 'src/other.ts': other, 'src/other.scss': '\nb { top: $gone; }' }, { aot: true });
  assert.match(faults(await run(root)), /^1\n.* The build failed[^]*Undefined variable[^]*other\.scss/);
});

it('checks a suite of the oldest release', async () => {
  const root = angular({ ...SMALL, 'src/wrong.ts': 'export const n: string = 1;' }, {}, RELEASES[0]);
  assert.match(faults(await run(root, [], onNode(18))), /^1\nsrc\/wrong\.ts:1 The build failed.\nTS2322[^\n]*$/);
});

it('says what `ng test` may refuse though the direct build does not', async () => {
  const root = angular({ ...SMALL, 'src/badge.scss': 'b { background: url(gone.png); }' }, { polyfills: 'zone.js' });
  assert.match(
    warnings(await run(root, ['--build=direct'])),
    /does not allow this value of polyfills \(angular\.json:1\)[^]*badge\.scss names gone\.png, which was not found/,
  );
});

it('says which paths only the direct build accepts', async () => {
  const options = { fileReplacements: [{ replace: 'src/env.ts', with: 'src/local.ts' }], assets: ['data'] };
  const root = angular(
    {
      ...SMALL,
      'src/env.ts': 'export {};',
      'data/a.txt': '',
      'src/parts/_a.scss': '',
      'src/parts/a.png': '',
      'src/node_modules/kit/_a.scss': '',
    },
    options,
  );
  for (const [style, doubt] of [
    ["@use '~kit/a';", /badge\.scss names ~kit\/a, and only webpack/],
    ["@use 'parts/a'; b { background: url(a.png); }", /badge\.scss names a\.png, which is not beside it/],
  ]) {
    write(root, { 'src/badge.scss': style });
    const said = warnings(await run(root, ['--build=direct']));
    for (const wanted of [/local\.ts does not exist/, /asset data lies outside/, doubt]) assert.match(said, wanted);
  }
});

it('serves an asset outside the sources, where the builder does', async () => {
  const spec = "export {}; it('a', async () => { expect(await (await fetch('/data/a.txt')).text()).toBe('a'); });";
  const root = angular({ [BADGE]: spec, 'data/a.txt': 'a' }, { assets: ['data'] }, RELEASES[3]);
  const report = await run(root, ['--build=direct'], onNode(26));
  assert.deepEqual([report.outcomes, warnings(report)], [['passed: a'], '']);
});

it("says what webpack's builder would bundle otherwise", async () => {
  const root = angular({ 'src/a.css': '', 'src/i18n/en.json': '{}' }, {}, RELEASES[0]);
  for (const [code, doubt] of [
    ['export class Csv { import(text: string) { return text; } }\nnew Csv();', /^$/],
    ["import './a.css';", /code imports the stylesheet src\/a\.css/],
    [
      'beforeEach(() => import(`./i18n/${navigator.language.slice(0, 2)}.json`));',
      /badge\.spec\.ts computes the name of an import/,
    ],
  ]) {
    write(root, { [BADGE]: lines(code, "it('a', () => { expect(1).toBe(1); });") });
    assert.match(warnings(await run(root, ['--build=direct'], onNode(18))), doubt);
  }
});

it('counts the lines and branches that karma-coverage counts', async () => {
  const files = {
    ...SMALL,
    'package.json': JSON.stringify({
      scripts: { test: 'ng test --watch=false --browsers=ChromeHeadless --code-coverage' },
    }),
    'karma.conf.js': `module.exports = (config) => config.set({ frameworks: ['jasmine'],
      plugins: ['karma-jasmine', 'karma-chrome-launcher', 'karma-coverage'].map((name) => require(name)),
      coverageReporter: { dir: __dirname, subdir: 'theirs', type: 'lcovonly' } });`,
    'src/excluded.ts': 'export const rate = 2;',
    'src/price.ts': lines(
      "import { Injectable, inject } from '@angular/core';",
      "import { rate } from './excluded';",
      'export enum Kind { Plain, Rare }',
      "@Injectable({ providedIn: 'root' })",
      'export class Prices {',
      '  kind = Kind.Plain;',
      '  of(n: number, extra = 0, more?: { n: number }) {',
      '    if (n < 0) throw new Error();',
      '    else if (n > 100) {',
      '      return 0;',
      '    }',
      '    return n > 1 && !extra ? n * rate : (more?.n ?? n);',
      '  }',
      '  async never() {',
      '    switch (await this.kind) { case Kind.Rare: return 1; default: return inject(Prices); }',
      '  }',
      '}',
    ),
    'src/price.spec.ts': lines(
      "import { Prices } from './price';",
      "it('prices', () => { expect(new Prices().of(2)).toBe(4); expect(() => new Prices().of(-1, 1)).toThrow(); });",
    ),
  };
  const root = angular(files, { karmaConfig: 'karma.conf.js', codeCoverageExclude: ['src/excluded.ts'] });
  assert.equal((await run(root, ['--coverage'])).exit, 0);
  assert.match(await buildNote(root), /^The direct build compiled it/);
  assert.ok((await npmTest(root)).passes);
  const counts = (folder) =>
    fs
      .readFileSync(path.join(root, folder, 'lcov.info'), 'utf8')
      .split('end_of_record\n')
      .map((record) => [
        record.match(/^(?:SF|DA|BRF|BRH|FNF|FNH):.*/gm),
        record
          .match(/^BRDA:.*/gm)
          ?.map((arm) => arm.replace(/,\d+/, ''))
          .sort(),
      ])
      .sort();
  assert.deepEqual(counts('coverage'), counts('theirs'));
});

const suites = (count, body) =>
  `export {}; for (let n = 0; n < ${count}; n++) describe('suite ' + n, () => { it('runs', () => { ${body}; expect(n).toBe(n); }); });`;

// The browser measures a page's memory no more often than every 50 ms.
const LEAK =
  '((window as any).leaked ??= []).push(new Uint8Array(3e8)); for (const end = Date.now() + 60; Date.now() < end; );';

for (const { version, node, ...release } of [RELEASES[2], RELEASES[3]]) {
  it(`goes on in a new tab once a page has filled its memory, and loses no error, on Angular ${version}`, async () => {
    // It fails in each tab with a message of its own, which Jasmine tells only at its end.
    const outer = 'beforeAll(() => { expect(Math.random()).toBe(2); });';
    const root = angular({ [BADGE]: outer + suites(6, LEAK) }, {}, { version, ...release });
    const { exit, outcomes, notes, errors } = await run(
      root,
      ['--random=false', '--build=direct', 'src'],
      onNode(node),
    );
    assert.deepEqual([exit, outcomes.filter((one) => one.startsWith('passed')).length, errors.length], [3, 6, 2]);
    assert.match(notes.join(), /^After \d specs the tab had filled a gigabyte of memory/);
  });
}

it('goes on in a new tab after a spec that hangs', async () => {
  const root = angular({ [BADGE]: suites(3, 'while (n === 1);') });
  const { outcomes } = await run(root, ['--hang-timeout=3', '--build=direct', 'src']);
  assert.deepEqual(outcomes, ['failed: suite 1 runs', 'passed: suite 0 runs', 'passed: suite 2 runs']);
});

it('tries a spec again in a new tab after a crash, and fails it after a second', async () => {
  const crash = 'for (const all = []; ; ) all.push(new Array(3e7).fill(0.5))';
  // The first crash is the fault of the spec before.
  const body = `if (n === 0) (window as any).hasLeaked = true; if ((n === 1 && (window as any).hasLeaked) || n === 2) ${crash}`;
  const root = angular({ [BADGE]: suites(4, body) });
  const { outcomes, said } = await run(root, ['--random=false', '--build=direct', 'src']);
  assert.deepEqual(outcomes, ['failed: suite 2 runs', ...[0, 1, 3].map((n) => `passed: suite ${n} runs`)]);
  assert.match(said, /tab crashed/);
});

it('goes on in a new tab once a page has grown slow, and runs each spec once', async () => {
  const wait = 'for (const end = Date.now() + 20; Date.now() < end; );';
  const body = `if (n === 0) (window as any).hasLeaked = true; if (n > 750 && (window as any).hasLeaked) ${wait}`;
  const root = angular({ [BADGE]: suites(3000, body) });
  const { exit, outcomes, notes } = await run(root, ['--random=false', '--build=direct', 'src']);
  assert.deepEqual([exit, outcomes.length, new Set(outcomes).size], [0, 3000, 3000]);
  assert.match(notes.join(), /^After 1\d{3} specs the tab had grown slow/);
});
