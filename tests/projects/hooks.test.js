// A project's hooks for `require` and `import` compile its own code, and never ours.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { onNode, scripted } from '../support/package-sets.js';
import { config, CONFIG, lines, project, run, SPEC } from '../support/project.js';

/** It makes no exception for packages, as Babel does not under `ignore: []`. */
const HOOK = `const load = require.extensions['.js'];
require.extensions['.js'] = (module, file) => {
  if (file.startsWith(process.env.JASMINE_LSP_CACHE)) throw new Error('The hook was given ' + file);
  load(module, file);
};`;
const FILES = {
  'hook.js': HOOK,
  'child.js': "require('./hook.js'); require('./src/a.js');",
  'src/a.js': 'exports.a = 1;',
  'src/tagged.ts': 'const tag = (it: any) => it;\n@tag export class Tagged {}',
  'tsconfig.json': '{"compilerOptions": {"experimentalDecorators": true}}',
  'runner.js': "const runner = new (require('jasmine'))(); runner.loadConfigFile().then(() => runner.execute());",
  [SPEC]: lines(
    "it('a', () => {",
    "  require('node:child_process').execFileSync(process.execPath, ['child.js']);",
    "  expect(require('../src/tagged.ts').Tagged.name).toBe('Tagged');",
    "  expect(`${process.execArgv} ${process.env.NODE_OPTIONS}`).not.toContain('own-modules');",
    '});',
  ),
};

for (const script of [
  'jasmine --require=./hook.js',
  'node -r ./hook.js node_modules/jasmine/bin/jasmine.js',
  'NODE_OPTIONS="-r ./hook.js" jasmine',
  'node -r ./hook.js runner.js',
  'NODE_OPTIONS="-r ./hook.js $NODE_OPTIONS" node runner.js',
]) {
  it(`keeps our files from the hook of \`${script}\``, async () => {
    const root = scripted(script, FILES);
    for (const flags of [[], ['--coverage']]) {
      const report = await run(root, ['--runtime=node', ...flags]);
      assert.deepEqual(report.outcomes, ['passed: a'], `${flags}: ${report.said}`);
    }
  });
}

it('keeps our files from a Babel that ignores nothing of ours', async () => {
  const files = {
    [CONFIG]: config({ requires: ['./babel.js'] }),
    'babel.js': `const plugin = () => ({ pre: ({ opts }) => require('fs').appendFileSync('compiled.txt', opts.filename + '\\n') });
      require('@babel/register')({ plugins: [plugin], cache: false, ignore: [/tests.node_modules/] });`,
    [SPEC]: "it('a', () => { expect(1).toBe(1); });",
  };
  const root = project(files, { packages: ['@babel/register', '@babel/core'] });
  assert.deepEqual((await run(root, ['--runtime=node', '--coverage'])).outcomes, ['passed: a']);
  assert.equal(fs.readFileSync(path.join(root, 'compiled.txt'), 'utf8'), lines(path.join(root, SPEC)));
});

for (const major of [18, 22, 26]) {
  it(`shows a loader of ES modules only files of packages and of the project, on Node ${major}`, async () => {
    const root = scripted('node -r ./hook.js --loader ./loader.mjs node_modules/jasmine/bin/jasmine.js', {
      'hook.js': HOOK,
      'loader.mjs': `export function load(url, context, next) {
        const isForeign = url.startsWith('file:') && !url.startsWith(new URL('.', import.meta.url));
        if (isForeign && !url.includes('/node_modules/')) throw new Error('The loader was given ' + url);
        return next(url, context);
      }`,
      'spec/a.spec.mjs': "it('a', () => { expect(1).toBe(1); });",
    });
    const report = await run(root, ['--coverage'], onNode(major));
    assert.deepEqual(report.outcomes, ['passed: a'], report.said);
  });
}
