// Finding projects, configs and spec files.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { agree, cli, config, CONFIG, installed, lines, link, passing, project, run, SPEC } from '../support/project.js';

const listed = async (root, ...args) =>
  JSON.parse((await cli(root, ['list', '--json', ...args])).stdout).files.map(({ file }) => file);
const specs = (...files) => Object.fromEntries(files.map((file) => [file, passing(file)]));

it('matches the files that Jasmine matches', async () => {
  const files = specs(
    ...[
      'a.js',
      'b1.js',
      'b22.js',
      '.c.js',
      'x/a.js',
      'x/y/a.mjs',
      'x/y/slow.js',
      '.h/a.js',
      'z/[id].js',
      'z/A.cjs',
    ].map((name) => `t/${name}`),
  );
  for (const spec_files of [
    ['**/*.?(m)js'],
    ['b+([0-9]).js', 'x/**/*js'],
    ['**/!(a).js', '!**/y/**'],
    ['{x,z}/*.{js,cjs}'],
    ['./x/../z/\\[*', '.*.js'],
    ['../t/*/[a-b].*'],
  ]) {
    const root = project({ ...files, [CONFIG]: config({ spec_dir: 't', spec_files }) });
    const [report] = await agree(root, ['embedded']);
    assert.deepEqual((await listed(root)).sort(), report.specs.map((spec) => spec.file).sort());
    assert.notEqual(report.specs.length, 0);
  }
});

it('takes the config that the installed version takes', async () => {
  const files = {
    ...specs('j.js', 'm.js', 's.js'),
    [CONFIG]: '{"spec_files": ["j.js"]}',
    'spec/support/jasmine.js': 'module.exports = { spec_files: ["s.js"] };',
    'spec/support/jasmine.mjs': 'export default { spec_files: ["m.js"] };',
  };
  for (const jasmine of ['3', '4', '5', '7']) await agree(project(files, { jasmine }), ['auto']);
});

it('takes a config from a flag, the environment or an npm script', async () => {
  const files = { ...specs(SPEC, 'u/a.js'), 'unit.json': '{"spec_files": ["u/*.js"]}' };
  assert.deepEqual((await run(project(files), ['--config', 'unit.json'])).outcomes, ['passed: u/a.js']);
  assert.deepEqual((await run(project(files), [], { JASMINE_CONFIG_PATH: 'unit.json' })).outcomes, ['passed: u/a.js']);
  const scripted = project({
    ...files,
    'package.json': '{"scripts": {"unit": "MODE=u jasmine --config=unit.json"}}',
    'u/a.js': "it('mode', () => { expect(process.env.MODE).toBe('u'); });",
  });
  assert.deepEqual((await run(scripted)).outcomes, ['passed: mode', `passed: ${SPEC}`]);
  assert.deepEqual((await run(scripted, ['u/a.js'])).outcomes, ['passed: mode']);
});

it('takes spec files from an npm script that has no config', async () => {
  const root = project({
    ...specs('t/a.js', 'b.spec.js'),
    [CONFIG]: null,
    'package.json': '{"scripts": {"test": "jasmine \\"t/*.js\\""}}',
  });
  assert.deepEqual((await run(root)).outcomes, ['passed: t/a.js']);
});

it('runs each package of a monorepo in its own folder, with its own Jasmine, through links as pnpm makes them', async () => {
  const spec = (name, major) =>
    `it('${name}', () => { expect([process.cwd(), jasmine.version[0], require('lib')]).toEqual([jasmine.stringMatching('${name}$'), '${major}', 1]); });`;
  const member = (name, major) => ({
    [`packages/${name}/package.json`]: '{}',
    [`packages/${name}/${CONFIG}`]: config(),
    [`packages/${name}/${SPEC}`]: spec(name, major),
  });
  const root = project({
    [CONFIG]: null,
    ...member('api', 5),
    ...member('web', 3),
    ...member('ignored', 0),
    '.gitignore': 'ignored',
    'packages/lib/package.json': '{}',
    'packages/lib/index.js': 'module.exports = 1;',
    [`node_modules/dep/${CONFIG}`]: config(),
    [`node_modules/dep/${SPEC}`]: 'fail()',
  });
  link(installed('jasmine-3'), path.join(root, 'packages/web/node_modules/jasmine'));
  link(path.join(root, 'packages/lib'), path.join(root, 'node_modules/lib'));
  for (const runtime of ['embedded', 'node'])
    assert.deepEqual((await run(root, ['--runtime', runtime])).outcomes, ['passed: api', 'passed: web']);
  const inside = await run(path.join(root, 'packages/api/spec'));
  assert.deepEqual([inside.outcomes, inside.specs[0].file], [['passed: api'], 'a.spec.js']);
});

it('covers each spec file once with its shards', async () => {
  const files = [1, 2, 3, 4].flatMap((n) => [`spec/${n}.spec.js`, `inner/spec/${n}.spec.js`]).slice(1);
  const root = project({
    ...specs(...files),
    [CONFIG]: config({ spec_dir: '.' }),
    [`inner/${CONFIG}`]: config(),
    'spec/2.spec.js': `require('net'); ${passing('x')}`,
  });
  const shards = await Promise.all([1, 2, 3].map((index) => run(root, [`--shard=${index}/3`])));
  assert.deepEqual(
    shards.map((shard) => [shard.exit, shard.specs.length]),
    [
      [0, 3],
      [0, 2],
      [0, 2],
    ],
  );
  assert.deepEqual(shards.flatMap((shard) => shard.specs.map((spec) => spec.file)).sort(), files.sort());
  assert.equal((await cli(root, ['run', '--shard=4/3'])).exit, 1);
});

it("leaves other frameworks' tests alone", async () => {
  const loose = (files) => project({ [CONFIG]: null, ...files }, { jasmine: null });
  for (const manifest of [
    { devDependencies: { jest: '1' } },
    { devDependencies: { vitest: '1' } },
    { scripts: { test: 'mocha' } },
  ]) {
    assert.deepEqual(await listed(loose({ 'package.json': JSON.stringify(manifest), ...specs('a.spec.js') })), []);
  }
  assert.deepEqual(
    await listed(
      loose({
        'a.spec.js': `import { it } from 'vitest'; ${passing('a')}`,
        'b.test.js': `jest.mock('x'); ${passing('b')}`,
        ...specs('cSpec.js', 'd.js'),
      }),
    ),
    ['cSpec.js'],
  );
});

it('lists without side effects, by looks where a config needs Node', async () => {
  const root = project({
    ...specs(SPEC, 'checks/a.js'),
    [CONFIG]: null,
    'spec/support/jasmine.js':
      "require('fs').appendFileSync('touched', 'x'); module.exports = { spec_files: ['checks/*.js'] };",
  });
  assert.deepEqual(await listed(root), [SPEC]);
  assert.match((await cli(root, ['doctor'])).stdout, /needs fs\.appendFileSync/);
  assert.ok(!fs.existsSync(path.join(root, 'touched')));
  assert.deepEqual((await run(root)).outcomes, ['passed: checks/a.js']);
  assert.equal(fs.readFileSync(path.join(root, 'touched'), 'utf8'), 'x');
});

it('gives one clear message for a broken config', async () => {
  const broken = [
    [{ [CONFIG]: lines('{', '  "spec_dir": "spec",', '}') }, `${CONFIG}:3`, /not valid JSON/],
    [{ [CONFIG]: '{"spec_files": "*.js"}' }, `${CONFIG}:1`, /"spec_files" must be a list/],
    [{ [CONFIG]: Buffer.from('\ufeff{}', 'utf16le') }, `${CONFIG}:1`, /UTF-16/],
    [
      { [CONFIG]: null, 'spec/support/jasmine.mjs': lines('', "throw new Error('bad');") },
      'spec/support/jasmine.mjs:2',
      /bad/,
    ],
  ];
  for (const [files, place, says] of broken) {
    const root = project({ ...specs(SPEC), ...files });
    const report = await run(root);
    assert.deepEqual([report.exit, report.places], [1, [place]]);
    assert.match(report.said, says);
    const list = await cli(root, ['list']);
    assert.equal(list.exit, 1);
    assert.match(list.stderr, says);
  }
  assert.deepEqual((await run(project(passing('a')), ['--config=gone.json'])).places, ['gone.json:1']);
});

it("puts a script's files in place of the config's, and leaves fixture projects out", async () => {
  const fixture = {
    [`spec/fixtures/x/${CONFIG}`]: config({ spec_files: ['*.js'] }),
    'spec/fixtures/x/spec/f.js': passing('f'),
  };
  const root = project({
    ...specs(SPEC, 't/a.js'),
    ...fixture,
    'package.json': '{"scripts": {"test": "jasmine t/*.js"}}',
  });
  assert.deepEqual((await run(root)).outcomes, ['passed: t/a.js']);
  assert.deepEqual((await run(root, ['spec/fixtures/x'])).outcomes.includes('passed: f'), true);
});

it('says so when a config names no file', async () => {
  const report = await run(project({ ...specs(SPEC), [CONFIG]: config({ spec_dir: 'sepc' }) }));
  assert.deepEqual([report.exit, report.warnings[0].file], [2, CONFIG]);
});

it('warns of a config with no spec_files, and of a Node that is not where it was said to be', async () => {
  const warned = async (files, ...args) =>
    (await run(project(files), args)).warnings.map(({ message }) => message).join();
  assert.match(await warned({ [CONFIG]: '{"specFiles": []}', [SPEC]: passing('a') }), /no spec_files/);
  assert.match(await warned(passing('a'), '--node-path=nope'), /no Node at nope/);
});

it("gives a script's specs the version of their package", async () => {
  const root = project({
    'package.json': '{"version": "1.2.3", "scripts": {"test": "jasmine"}}',
    [SPEC]: "it('a', () => { expect(process.env.npm_package_version).toBe('1.2.3'); });",
  });
  assert.deepEqual((await run(root)).outcomes, ['passed: a']);
});

it('enters a linked folder where each version does', async () => {
  const counts = [];
  for (const jasmine of ['4', '5', '7']) {
    for (const pattern of ['**/*.spec.js', 'in/**/*.spec.js']) {
      const files = {
        'spec/in/a.spec.js': passing('a'),
        'out/b.spec.js': passing('b'),
        'out/deep/c.spec.js': passing('c'),
      };
      const root = project({ [CONFIG]: config({ spec_files: [pattern] }), ...files }, { jasmine });
      link(path.join(root, 'out'), path.join(root, 'spec/in/link'));
      counts.push((await agree(root, ['embedded']))[0].specs.length);
    }
  }
  assert.deepEqual(counts, [2, 2, 1, 2, 1, 2]);
});
