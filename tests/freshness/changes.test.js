// `--changed` and `--related`.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { git } from '../support/git.js';
import { cli, config, CONFIG, link, passing, project, run, write } from '../support/project.js';

const spec = (name, code) => ({ [`spec/${name}.spec.js`]: `${code}\n${passing(name)}` });
const FILES = {
  '.gitignore': 'node_modules',
  'README.md': '',
  'src/tax.js': '',
  'src/price.js': "require('./tax');",
  'src/name.mjs': '',
  'src/unused.js': '',
  'src/set-up.js': '',
  'data/rates.json': '{}',
  'data/other.csv': '',
  'spec/helpers/helper.js': "require('../../src/set-up');",
  ...spec('price', "require('../src/price');"),
  ...spec('name', "beforeAll(() => import('../src/name.mjs'));"),
  ...spec('rates', "require('fs').readFileSync(require('path').join(__dirname, '..', 'data', 'rates.json'));"),
};
const ALL = 'name price rates';

const titles = ({ specs }) =>
  specs
    .map(({ path }) => path.join())
    .sort()
    .join(' ');
const related = (root, ...files) => run(root, ['--related', ...files]);

async function commit(root) {
  await git(root, 'add', '.');
  await git(root, 'commit', '-qm', 'a');
}

async function repository(files = FILES) {
  const root = project(files);
  await git(root, 'init', '-qb', 'main');
  await commit(root);
  return root;
}

it('follows imports, and the names of data files', async () => {
  const root = project(FILES);
  const cases = {
    'src/tax.js': 'price',
    'src/name.mjs': 'name',
    'data/rates.json': 'rates',
    'spec/name.spec.js': 'name',
  };
  for (const [file, wanted] of Object.entries(cases)) assert.equal(titles(await related(root, file)), wanted, file);
  assert.equal(titles(await related(root, 'src/tax.js', 'src/name.mjs')), 'name price');
});

it('follows a data file that one spec names, and whose name another puts together', async () => {
  const computed = spec('computed', "const read = (name) => require('fs').readFileSync(`data/${name}.json`);");
  assert.equal(titles(await related(project({ ...FILES, ...computed }), 'data/rates.json')), 'computed rates');
});

it('runs a spec file that loads through a require of its own', async () => {
  const own = spec('own', "const load = require('module').createRequire(process.cwd() + '/'); load('./src/unused');");
  assert.equal(titles(await related(project({ ...FILES, ...own }), 'src/unused.js')), 'own');
});

it('follows the manifest and the data of a linked package', async () => {
  const root = project({
    ...FILES,
    ...spec('linked', "require('lib');"),
    'package.json': JSON.stringify({ dependencies: { lib: '*' } }),
    '../lib/package.json': JSON.stringify({ name: 'lib', main: 'a.js' }),
    '../lib/a.js': '',
    '../lib/words.txt': '',
  });
  link(path.join(root, '../lib'), path.join(root, 'node_modules/lib'));
  assert.equal(titles(await related(root, '../lib/package.json')), 'linked');
  assert.match((await related(root, '../lib/words.txt')).notes.join(), /any spec may read it/);
});

it('runs all when in doubt, and says why', async () => {
  const root = project({ ...FILES, 'package-lock.json': '{}' });
  const cases = {
    [CONFIG]: /jasmine\.json has changed/,
    'package-lock.json': /package-lock\.json has changed/,
    'spec/helpers/helper.js': /helper\.js has changed/,
    'src/set-up.js': /spec\/helpers\/helper\.js loads src\/set-up\.js/,
    'data/other.csv': /any spec may read it/,
  };
  for (const [file, why] of Object.entries(cases)) {
    const report = await related(root, file);
    assert.equal(titles(report), ALL, file);
    assert.match(report.notes.join(), why);
  }
});

it('runs the files whose loading it cannot follow, and says why', async () => {
  const root = project({
    ...FILES,
    'src/plugins.js': '\nmodule.exports = (name) => require(`./${name}`);',
    ...spec('plugins', "require('../src/plugins');"),
    ...spec('command', "require('node:child_process');"),
  });
  const report = await related(root, 'src/tax.js');
  assert.equal(titles(report), 'command plugins price');
  assert.match(
    report.notes.join('\n'),
    /plugins\.spec\.js runs too, because src\/plugins\.js:2 loads a module by a computed name/,
  );
  assert.equal(titles(await related(root, 'spec/name.spec.js')), 'name');
});

it('follows TypeScript paths, a module that is rewired, and built output', async () => {
  const files = {
    [CONFIG]: config({ spec_files: ['*.spec.?s'] }),
    'tsconfig.json': '{"compilerOptions": {"paths": {"@/*": ["./src/*"]}}}',
    'src/a.ts': 'export const a = 1;',
    'src/b.js': "require('./c');",
    'src/c.js': '',
    'src/d.ts': '',
    'dist/d.js': '',
    'spec/a.spec.ts': `import { a } from '@/a'; void a; ${passing('a')}`,
    ...spec('b', "const rewire = require('rewire'); rewire('../src/b');"),
    ...spec('d', "require('../dist/d');"),
  };
  const root = project(files, { packages: ['rewire'] });
  for (const [file, wanted] of Object.entries({ 'src/a.ts': 'a', 'src/c.js': 'b', 'src/d.ts': 'd' }))
    assert.equal(titles(await related(root, file)), wanted, file);
});

it('follows a deleted file that an import found first, and documents that a spec may read', async () => {
  const root = project({
    ...FILES,
    'src/late/index.js': '',
    'docs/a.md': '',
    ...spec('late', "require('../src/late');"),
    ...spec('guide', "require('fs').readFileSync(['docs', 'a'].join('/') + '.md');"),
  });
  await git(root, 'init', '-q');
  write(root, { 'src/late.js': '' });
  await commit(root);
  fs.rmSync(path.join(root, 'src/late.js'));
  assert.equal(titles(await run(root, ['--changed'])), 'late');
  assert.equal(titles(await related(root, 'docs/a.md')), 'guide');
});

it('knows what a package has loaded in an earlier run', async () => {
  const loader = "module.exports = (name) => require(process.cwd() + '/src/' + name);";
  const root = project({
    ...FILES,
    'node_modules/loader/index.js': loader,
    ...spec('loaded', "require('loader')('unused');"),
  });
  await run(root, ['--runtime=node']);
  assert.equal(titles(await related(root, 'src/unused.js')), 'loaded');
});

it('passes, and says so, when nothing is affected', async () => {
  const root = await repository();
  assert.deepEqual(await cli(root, ['run', '--changed']).then(({ exit, stdout }) => [exit, stdout.split('\n')[0]]), [
    0,
    'No spec file is affected.',
  ]);
  write(root, { 'README.md': 'new', 'src/unused.js': '// new', '.github/workflows/ci.yml': '' });
  const { exit, status, specs } = await run(root, ['--changed']);
  assert.deepEqual([exit, status, specs], [0, 'passed', []]);
});

it('takes changed, staged, new and deleted files from git', async () => {
  const root = await repository();
  write(root, { 'src/name.mjs': '// new', ...spec('é new', '') });
  await git(root, 'add', 'src');
  assert.equal(titles(await run(root, ['--changed'])), 'name é new');
  await commit(root);
  fs.rmSync(path.join(root, 'src/tax.js'));
  assert.match((await run(root, ['--changed'])).said, /Cannot find module '\.\/tax'/);
});

it("takes a branch's own commits, and not those of the branch that it has left", async () => {
  const root = await repository();
  await git(root, 'branch', 'topic');
  write(root, { 'src/name.mjs': '// on main' });
  await commit(root);
  await git(root, 'switch', '-q', 'topic');
  write(root, { 'src/tax.js': '// on topic' });
  await commit(root);
  assert.equal(titles(await run(root, ['--changed=main'])), 'price');
  const shards = [
    await run(root, ['--changed=main', '--shard=1/2']),
    await run(root, ['--changed=main', '--shard=2/2']),
  ];
  assert.deepEqual(
    shards.map((report) => [report.exit, titles(report)]),
    [
      [0, ''],
      [0, 'price'],
    ],
  );
});

it('says so outside a repository, and for an unknown ref', async () => {
  const outside = await cli(project(FILES), ['run', '--changed']);
  assert.match(`${outside.exit} ${outside.stderr}`, /^1 --changed needs a git repository/);
  const unknown = await cli(await repository(), ['run', '--changed=--output=x']);
  assert.match(`${unknown.exit} ${unknown.stderr}`, /^1 --changed: git knows no branch, tag or commit "--output=x"/);
});
