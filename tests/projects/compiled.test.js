// Scripts that build before they run Jasmine.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { agreeWithScript, packageSet, scripted, warnings } from '../support/package-sets.js';
import { cli, config, CONFIG, execute, lines, link, project, run, SPEC, write } from '../support/project.js';
import { notOnWindows } from '../support/systems.js';

const SOURCE = 'src/price.spec.ts';
const price = (factor) => ({ 'src/price.ts': `export const price = (n: number): number => n * ${factor};` });
const files = (options) => ({
  [CONFIG]: config({ spec_dir: 'dist' }),
  'tsconfig.json': JSON.stringify({
    compilerOptions: { outDir: 'dist', module: 'nodenext', types: ['jasmine'], skipLibCheck: true, ...options },
    include: ['src'],
  }),
  ...price(2),
  [SOURCE]: lines(
    "import { price } from './price';",
    'interface Erased {',
    '}',
    "it('doubles', () => {",
    '  expect(price(2)).toBe(4);',
    '});',
  ),
});
const modified = (root, file) => fs.statSync(path.join(root, file)).mtimeMs;

it('runs tsc when its output is missing or stale, and only then', async () => {
  const root = scripted('tsc && jasmine', files({ sourceMap: true }));
  assert.match((await cli(root, ['doctor'])).stdout, /build +tsc, whose output is missing or stale/);
  assert.deepEqual((await run(root)).outcomes, ['passed: doubles']);
  const builtAt = modified(root, 'dist/price.js');
  assert.deepEqual([(await run(root)).exit, modified(root, 'dist/price.js')], [0, builtAt]);
  write(root, price(3));
  assert.deepEqual((await agreeWithScript(root)).places, [`${SOURCE}:5`]);
});

it('runs tsc for one spec in TypeScript only if its helpers are yet to be compiled', async () => {
  const root = scripted('tsc && jasmine', files());
  assert.deepEqual([(await run(root, [SOURCE])).exit, fs.existsSync(path.join(root, 'dist'))], [0, false]);
  write(root, {
    [CONFIG]: config({ spec_dir: 'dist', helpers: ['helpers/*.js'] }),
    'src/helpers/loud.ts': "beforeEach(() => fail('helped'));",
  });
  assert.match((await run(root, [SOURCE])).said, /helped/);
});

it('fails for as long as the tsc of a pretest script does', async () => {
  const root = scripted({ pretest: 'npm run build', build: 'tsc -p .', test: 'jasmine' }, files());
  write(root, price("('2' as string)"));
  // The first try leaves output that is newer than its source.
  for (let tries = 0; tries < 2; tries++) {
    const report = await run(root);
    assert.deepEqual([report.exit, report.places, report.specs], [1, ['src/price.ts:1'], []]);
    assert.match(report.said, /TS2363/);
  }
});

it('fails after a tsc that someone else ran has written its output despite an error', async () => {
  const root = scripted('tsc && jasmine', { ...files(), ...price("('2' as any as string)") });
  assert.notEqual((await execute('npm', ['test'], { cwd: root })).exit, 0);
  assert.ok(fs.existsSync(path.join(root, 'dist/price.js')));
  assert.match((await run(root)).said, /TS2363/);
});

for (const version of ['6', '7']) {
  it(
    `finds the output of TypeScript ${version}, and its sources with no map`,
    notOnWindows('It links a file into node_modules/.bin.'),
    async () => {
      const root = project({
        ...files({ outDir: 'dist', rootDir: 'src', module: undefined }),
        'package.json': '{"type": "module", "scripts": {"test": "tsc && jasmine"}}',
        ...price(3),
      });
      write(root, { [SOURCE]: files()[SOURCE].replace('./price', './price.js') });
      link(path.join(packageSet('wrappers'), `typescript-${version}`), path.join(root, 'node_modules/typescript'));
      link(path.join(packageSet('wrappers'), '@types'), path.join(root, 'node_modules/@types'));
      link('../typescript/bin/tsc', path.join(root, 'node_modules/.bin/tsc'));
      const whole = await run(root);
      assert.deepEqual([whole.places, whole.specs[0].line], [[`${SOURCE}:5`], 4], whole.said);
      assert.deepEqual((await run(root, [`${SOURCE}:4`])).places, [`${SOURCE}:5`]);
    },
  );
}

it('says that the output of another build is older than its sources', async () => {
  const root = scripted('babel src -d dist && jasmine', {
    'src/a.js': 'module.exports = 2;',
    'dist/a.js': 'module.exports = 1;',
    [SPEC]: "it('a', () => { expect(require('../dist/a')).toBe(1); });",
  });
  const touch = (file, seconds) => fs.utimesSync(path.join(root, file), seconds, seconds);
  touch('dist/a.js', 1000);
  assert.match(warnings(await run(root)), /older than its sources, such as src\/a\.js.*`babel src -d dist`/);
  touch('src/a.js', 500);
  assert.equal(warnings(await run(root)), '');
});
