// Positions under bundlers other than Angular's.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { agreeWithScript, scripted } from '../support/package-sets.js';
import { CONFIG, lines, run, write } from '../support/project.js';
import { karmaConfig } from '../support/sites.js';

const specs = (load) =>
  lines(
    load,
    "describe('twice', () => {",
    "  it('doubles', () => { expect(twice(2)).toBe(4); });",
    "  it('doubles', () => {",
    '    expect(twice(2)).toBe(5);',
    '  });',
    '});',
  );
const BUNDLERS = {
  Rollup: {
    options:
      "files: [{ pattern: 'spec/*.js', watched: false }], preprocessors: { 'spec/*.js': ['rollup'] }, rollupPreprocessor: { output: { format: 'iife' } }",
    spec: ['spec/a.js', "import { twice } from '../src/twice.js';"],
    source: ['src/twice.js', lines('', '', 'export const twice = (n) => n * 2;')],
  },
  Browserify: {
    options:
      "frameworks: ['browserify', 'jasmine'], files: ['spec/*.js'], preprocessors: { 'spec/*.js': ['browserify'] }",
    spec: ['spec/a.js', "const twice = require('../src/twice');"],
    source: ['src/twice.js', 'module.exports = (n) => n * 2;'],
  },
  'karma-typescript': {
    options: `frameworks: ['jasmine', 'karma-typescript'], files: ['src/*.ts'], preprocessors: { 'src/*.ts': ['karma-typescript'] },
      karmaTypescriptConfig: { compilerOptions: { types: ['jasmine'], skipLibCheck: true, lib: ['es2020', 'dom'] } }`,
    spec: ['src/a.spec.ts', "import { twice } from './twice';"],
    source: ['src/twice.ts', 'export const twice = (n: number) => n * 2;'],
  },
};

for (const [name, { options, spec, source }] of Object.entries(BUNDLERS)) {
  it(`runs the spec that was asked for under ${name}, and follows a save`, async (t) => {
    const [file, load] = spec;
    const files = {
      [CONFIG]: null,
      'karma.conf.js': karmaConfig(options),
      [file]: specs(load),
      [source[0]]: source[1],
    };
    const root = scripted('karma start --single-run', files, { set: 'bundlers' });
    assert.deepEqual((await agreeWithScript(root)).places, [`${file}:5`]);

    const editor = await Editor.start(t, root, { open: [file] });
    const click = async (line) => {
      const report = await editor.report(await editor.start('jasmine.run', { uri: editor.uri(file), line }), 100_000);
      return report.specs.map((result) => `${result.line} ${result.status}`);
    };
    assert.deepEqual([await click(2), await click(3)], [['3 passed'], ['4 failed']]);
    write(root, { [source[0]]: source[1].replace('* 2', '+ 3') });
    assert.deepEqual(await click(3), ['4 passed']);
  });
}

it('matches specs by their titles where a preprocessor gives no map', async () => {
  const shift = "function () { return (text, file, done) => done('var twice = (n) => n * 2;\\n' + text); }";
  const root = scripted(
    'karma start',
    {
      [CONFIG]: null,
      'karma.conf.js': karmaConfig(
        `files: ['a.js'], preprocessors: { 'a.js': ['shift'] }, plugins: ['karma-jasmine', { 'preprocessor:shift': ['factory', ${shift}] }]`,
      ),
      'a.js': specs(''),
    },
    { set: 'bundlers' },
  );
  const [first, second] = [await run(root, ['a.js:3']), await run(root, ['a.js:4'])];
  assert.deepEqual([first.outcomes, second.places], [['passed: twice doubles'], ['a.js:5']]);
});
