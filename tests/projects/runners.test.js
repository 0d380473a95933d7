// Projects that start Jasmine from code of their own: a runner, a gulpfile or a Gruntfile.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { agreeWithScript, packageSet, scripted, warnings } from '../support/package-sets.js';
import { cli, CONFIG, lines, link, passing, project, run, write } from '../support/project.js';
import { notOnWindows } from '../support/systems.js';

const CHECK = 'checks/a.js';
const FILES = {
  [CONFIG]: null,
  'src/sign.js': lines('module.exports = (n) => {', '  if (n < 0)', '    return -1;', '  return 1;', '};'),
  [CHECK]: lines(
    "describe('a', () => {",
    "  it('is prepared', () => { expect(global.database).toBe('open'); });",
    "  it('fails', () => {",
    "    expect(require('../src/sign')(1)).toBe(2);",
    '  });',
    '});',
  ),
  'checks/b.js': passing('b'),
};
const OUTCOMES = ['failed: a fails', 'passed: a is prepared', 'passed: b'];
const RUNNER = lines(
  "const runner = new (require('jasmine'))();",
  "runner.loadConfig({ spec_dir: 'checks', spec_files: ['*.js'] });",
  "setTimeout(() => { global.database = 'open'; runner.execute(); }, 10);",
);
const withRunner = (runner, jasmine) =>
  project({ ...FILES, 'package.json': '{"scripts": {"test": "node run.js"}}', 'run.js': runner }, { jasmine });

for (const jasmine of ['2.4', '2', '3', '4', '5', '6', '7']) {
  it(`joins a runner on Jasmine ${jasmine}`, async () => {
    const root = withRunner(RUNNER, jasmine);
    const report = await agreeWithScript(root);
    assert.deepEqual([report.outcomes, report.places, warnings(report)], [OUTCOMES, [`${CHECK}:4`], '']);
    assert.deepEqual((await run(root, [`${CHECK}:2`])).outcomes, ['passed: a is prepared']);
  });
}

it('joins a runner that boots jasmine-core and loads the specs itself', async () => {
  const root = scripted('node run.js', {
    ...FILES,
    'run.js': lines(
      "const core = require('jasmine-core');",
      'const env = core.boot(core).getEnv();',
      "global.database = 'open';",
      "for (const name of ['a', 'b']) require(`./checks/${name}`);",
      'env.execute();',
    ),
  });
  assert.deepEqual((await run(root)).outcomes, OUTCOMES);
  assert.deepEqual((await run(root, ['checks/b.js'])).outcomes, ['passed: b']);
  assert.deepEqual((await run(root, [`${CHECK}:4`])).outcomes, ['failed: a fails']);
});

it('leaves alone a Jasmine that the specs use as their subject', async () => {
  const root = withRunner(RUNNER);
  write(root, {
    [CHECK]: `it('has a run of its own', async () => {
      expect(require('jasmine/parallel').name).toBe('ParallelRunner');
      const core = require(require.resolve('jasmine-core', { paths: [require.resolve('jasmine')] }));
      const env = new (core.core(core).Env)();
      env.it('inner', () => env.fail());
      expect((await env.execute()).overallStatus).toBe('failed');
    });`,
  });
  assert.deepEqual((await agreeWithScript(root)).outcomes, ['passed: b', 'passed: has a run of its own']);
});

it("runs unsaved text in a runner's process, and then knows its files", async (t) => {
  const root = withRunner(RUNNER);
  const editor = await Editor.start(t, root, { open: [CHECK] });
  editor.replace('toBe(2)', 'toBe(1)', CHECK);
  assert.deepEqual(await editor.click(2, CHECK), ['passed: a fails']);
  assert.match(JSON.stringify(await editor.request('jasmine/projects', {})), /checks\/b\.js/);
  assert.match((await cli(root, ['list'])).stdout, /checks\/b\.js/);
});

it("counts coverage in a runner's process", async () => {
  const root = withRunner(RUNNER);
  await run(root, ['--coverage']);
  assert.match(fs.readFileSync(path.join(root, 'coverage/lcov.info'), 'utf8'), /src\/sign\.js[^]*DA:3,0\nDA:4,1/);
});

it('fails when the runner does, before the specs or after them', async () => {
  const early = await run(withRunner("require('jasmine'); throw new Error('no database');"));
  assert.match(`${early.exit} ${early.said}`, /^1 The script "test" ended before it came to Jasmine[^]*no database/);
  const late = "runner.exitOnCompletion = false; runner.execute(['checks/b.js']).then(() => process.exit(7));";
  const report = await run(withRunner(`const runner = new (require('jasmine'))(); ${late}`));
  assert.deepEqual([report.outcomes, report.exit], [['passed: b'], 3]);
  assert.match(report.said, /runner exited with 7/);
});

it('follows a gulp task as far as its specs, and no further', async () => {
  const root = scripted(
    'gulp test',
    {
      ...FILES,
      'gulpfile.js': `const gulp = require('gulp');
        exports.test = gulp.series(
          async () => { global.database = 'open'; },
          () => gulp.src('checks/*.js').pipe(require('gulp-jasmine')({ errorOnFail: false })),
          async () => require('fs').writeFileSync('published', ''),
        );`,
    },
    { manifest: { devDependencies: { gulp: '5', 'gulp-jasmine': '4' } } },
  );
  assert.deepEqual((await run(root)).outcomes, OUTCOMES);
  assert.deepEqual((await run(root, [`${CHECK}:2`])).outcomes, ['passed: a is prepared']);
  assert.equal(fs.existsSync(path.join(root, 'published')), false);
});

it(
  'uses the Jasmine that an old grunt-contrib-jasmine has among its files',
  notOnWindows('It links a file.'),
  async () => {
    const task = 'node_modules/grunt-contrib-jasmine';
    const root = project(
      {
        'package.json': '{"devDependencies": {"grunt-contrib-jasmine": "0.8"}}',
        [CONFIG]: null,
        'Gruntfile.js': `module.exports = (grunt) => {
        grunt.initConfig({ jasmine: { all: { options: { specs: 'checks/*.js' } } } });
        grunt.loadNpmTasks('grunt-contrib-jasmine');
      };`,
        [`${task}/package.json`]: '{"version": "0.8.2"}',
        [`${task}/tasks/jasmine.js`]: '',
        [CHECK]: "it('is old', () => { expect(jasmine.version + document.title).toMatch(/^2/); });",
      },
      { jasmine: null },
    );
    link(
      path.join(packageSet('karma-1'), 'jasmine-core/lib/jasmine-core'),
      path.join(root, task, 'vendor/jasmine-2.99.1'),
    );
    link(path.join(packageSet('wrappers'), 'grunt'), path.join(root, 'node_modules/grunt'));
    link('../grunt/bin/grunt', path.join(root, 'node_modules/.bin/grunt'));
    assert.deepEqual((await run(root)).outcomes, ['passed: is old']);
  },
);

it('makes the page of grunt-contrib-jasmine, and names an option that it does not have', async () => {
  const root = scripted(
    'grunt jasmine',
    {
      [CONFIG]: null,
      'Gruntfile.js': `module.exports = (grunt) => {
        const options = { specs: 'checks/*.js', vendor: 'vendor/*.js', helpers: 'help.js', customBootFile: 'boot.js' };
        grunt.initConfig({ dirs: { src: 'src' }, jasmine: { all: { src: '<%= dirs.src %>/*.js', options } } });
        grunt.loadNpmTasks('grunt-contrib-jasmine');
      };`,
      'vendor/v.js': "var order = ['vendor'];",
      'help.js': "order.push('helper');",
      'src/s.js': "order.push('source');",
      [CHECK]: lines(
        "it('is in order', () => { expect(order).toEqual(['vendor', 'helper', 'source']); });",
        "it('fails', () => { expect(document.body.tagName).toBe('HEAD'); });",
      ),
    },
    { manifest: { devDependencies: { grunt: '1', 'grunt-contrib-jasmine': '4' } } },
  );
  const report = await run(root);
  assert.deepEqual([report.outcomes, report.places], [['failed: fails', 'passed: is in order'], [`${CHECK}:2`]]);
  assert.match(warnings(report), /customBootFile is not supported/);
  assert.deepEqual((await run(root, [`${CHECK}:1`])).outcomes, ['passed: is in order']);
});
