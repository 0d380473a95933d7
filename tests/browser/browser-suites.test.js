// Whole suites in a browser: in parallel, only what has changed, with thresholds, and bisected.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { bisect, replay, summaries } from '../support/bisect.js';
import { lines, passing, run, write } from '../support/project.js';
import { ANGULAR, karmaConfig, site, standalone, WEBPACK } from '../support/sites.js';

const TWO = '--parallel=2';
const SPECS = Object.fromEntries(
  [...'abcd'].map((name) => [
    `spec/${name}.js`,
    `it('${name}', () => { expect(half(4)).toBe(${name === 'c' ? 3 : 2}); });`,
  ]),
);
const FILES = { ...SPECS, 'src/half.js': 'function half(n) {\n  return n / 2;\n}\nfunction never() {\n  return 0;\n}' };
const karma = (more = '') => ({
  ...FILES,
  'karma.conf.js': karmaConfig(`files: ['src/half.js', 'spec/*.js'], ${more}`),
});
const MORE_ANGULAR = {
  ...ANGULAR,
  'src/half.ts': 'export const half = (n: number) => n / 2;',
  'src/half.spec.ts': "import { half } from './half';\nit('halves', () => { expect(half(4)).toBe(2); });",
};

const inline = `<script>${passing('inline')}</script>`;
const PROJECTS = {
  'a page of Jasmine 2': () =>
    standalone(FILES, { jasmine: '2', scripts: ['src/half.js', ...Object.keys(SPECS), inline] }),
  'a page of Jasmine 5': () => standalone(FILES, { scripts: ['src/half.js', ...Object.keys(SPECS)] }),
  Karma: () => site(karma()),
  webpack: () => site({ ...WEBPACK, 'test/more.jsx': passing('more') }),
  Angular: () => site(MORE_ANGULAR),
};
for (const [name, make] of Object.entries(PROJECTS)) {
  it(`gives the same verdicts in two tabs, under ${name}`, async () => {
    const root = make();
    const [serial, parallel] = [await run(root), await run(root, [TWO])];
    assert.deepEqual([parallel.exit, parallel.outcomes, parallel.places], [3, serial.outcomes, serial.places]);
    assert.deepEqual(new Set(parallel.workers.map(({ id }) => id)), new Set([1, 2]));
  });
}

it('fails the spec whose tab hangs, and runs all others', async () => {
  const root = site({ ...karma(), 'spec/c.js': `it('hangs', () => { for (;;); }); ${passing('after')}` });
  const { outcomes } = await run(root, [TWO, '--hang-timeout=3', '--random=false']);
  assert.deepEqual(outcomes, ['failed: hangs', 'passed: a', 'passed: after', 'passed: b', 'passed: d']);
});

it('runs all of a page for one of its scripts, and a spec file for itself', async () => {
  const root = site(karma());
  assert.equal((await run(root, ['--related', 'src/half.js'])).specs.length, 4);
  assert.deepEqual((await run(root, ['--related', 'spec/b.js'])).outcomes, ['passed: b']);
});

it("follows an Angular component's template to its spec", async () => {
  const root = site(MORE_ANGULAR);
  assert.deepEqual((await run(root, ['--related', 'src/half.ts'])).outcomes, ['passed: halves']);
  const { specs } = await run(root, ['--related', 'src/badge.html', '--build=direct']);
  assert.deepEqual([...new Set(specs.map(({ file }) => file))], ['src/badge.spec.ts']);
});

it("follows karma-coverage's files and thresholds", async () => {
  const check = "{ global: { lines: 90 }, each: { functions: 60, overrides: { 'src/unused.js': { functions: 0 } } } }";
  const options = `preprocessors: { 'src/*.js': ['coverage'] }, coverageReporter: { includeAllSources: true, check: ${check} }`;
  const root = site({
    ...karma(options),
    'spec/c.js': passing('c'),
    'src/unused.js': 'function f() {\n  return 1;\n}',
  });
  const { exit, said } = await run(root, ['--coverage', TWO]);
  assert.deepEqual(
    [exit, ...said.split('\n')],
    [
      5,
      'The coverage of lines is 33.33%, below the threshold of 90%.',
      'The coverage of functions in src/half.js is 50%, below the threshold of 60%.',
    ],
  );
});

it("follows an Angular project's exclusions, and the thresholds of its Karma config", async () => {
  const root = site({
    ...MORE_ANGULAR,
    'src/badge.spec.ts': ANGULAR['src/badge.spec.ts'].replace("'3'", "'2'"),
    'src/half.ts': `${MORE_ANGULAR['src/half.ts']}\nexport const never = () => 0;`,
    'karma.conf.js': karmaConfig('coverageReporter: { check: { global: { functions: 80 } } }'),
  });
  const more = '"karmaConfig":"karma.conf.js","codeCoverageExclude":["src/badge.ts"],"tsConfig"';
  write(root, { 'angular.json': ANGULAR['angular.json'].replace('"tsConfig"', more) });
  const { exit, said } = await run(root, ['--coverage']);
  assert.deepEqual([exit, said], [5, 'The coverage of functions is 50%, below the threshold of 80%.']);
  assert.deepEqual(fs.readFileSync(path.join(root, 'coverage/lcov.info'), 'utf8').match(/^SF:.*/gm), [
    'SF:src/half.ts',
  ]);
});

const DIRTY =
  "document.body.append(document.createElement('dialog')); localStorage.setItem('user', 'a'); setInterval(() => {}, 9000);";
const polluted = (ending) => ({
  [`src/a.spec.${ending}`]: lines(passing('innocent'), `it('cause', () => { ${DIRTY} expect(1).toBe(1); });`),
  [`src/z.spec.${ending}`]: "it('victim', () => { expect(document.querySelector('dialog')).toBeNull(); });",
});
const POLLUTED = {
  'a page of Jasmine 2': () => standalone(polluted('js'), { jasmine: '2', scripts: Object.keys(polluted('js')) }),
  Karma: () => site({ ...polluted('js'), 'karma.conf.js': karmaConfig("files: ['src/*.js']") }),
  Angular: () => site({ ...ANGULAR, ...polluted('ts'), 'src/badge.spec.ts': null }),
};
for (const [name, make] of Object.entries(POLLUTED)) {
  it(`finds a polluter, and what it has left, under ${name}`, async () => {
    const root = make();
    const found = await bisect(root, '--tries=30');
    assert.match(summaries(found).join(), /^polluted src\/z\.spec\..s:1 src\/a\.spec\..s:2$/);
    assert.deepEqual(found.findings[0].leaks, [
      'The key "user" of localStorage is set.',
      'The element <dialog> is left in the document.',
      'A timer is still pending.',
    ]);
    assert.deepEqual(await replay(root, found.findings[0]), ['passed: cause', 'failed: victim']);
  });
}
