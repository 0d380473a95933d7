// `jasmine-lsp test`, and `jasmine-lsp run` in a script: they run what `npm test` means, and nothing else.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { npmTest, packageSet, scripted, warnings } from '../support/package-sets.js';
import {
  BINARY,
  cli,
  config,
  CONFIG,
  execute,
  link,
  outcomes,
  passing,
  project,
  run,
  SPEC,
} from '../support/project.js';

const manifest = (scripts, more) => JSON.stringify({ scripts, ...more });
const failing = (title) => `it('${title}', () => { fail(); });`;
const member = (folder, title = folder, scripts = { test: 'jasmine' }) => ({
  [`${folder}/package.json`]: manifest(scripts, { name: `@shop/${path.basename(folder)}` }),
  [`${folder}/${CONFIG}`]: config(),
  [`${folder}/${SPEC}`]: passing(title),
});
const NEIGHBOURS = { [SPEC]: passing('unit'), 'db/drop.js': failing('drops'), ...member('examples/shop', 'example') };

/** A project with the script `test:db` and an example, in which scripts can call us. */
function withNeighbours(scripts, files) {
  const root = scripted({ 'test:db': 'jasmine db/*.js', ...scripts }, { ...NEIGHBOURS, ...files });
  link(BINARY, path.join(root, '../node_modules/.bin/jasmine-lsp'));
  return root;
}

function digest({ exit, stdout, stderr }) {
  assert.match(stdout, /^\{/, `no report: ${stdout}${stderr}`);
  const report = JSON.parse(stdout);
  return { ...report, exit, outcomes: outcomes(report), said: report.errors.map(({ message }) => message).join('\n') };
}
const test = async (root, ...args) => digest(await cli(root, ['test', '--reporter=json', ...args]));
const npmRun = async (root, name, ...args) =>
  digest(await execute('npm', ['run', '-s', name, '--', '--reporter=json', ...args], { cwd: root }));

it('runs what `npm test` reaches, with its hooks, and names the commands that it leaves out', async () => {
  const root = withNeighbours(
    {
      test: 'npm run lint && npm run unit',
      lint: 'eslint .',
      unit: 'jasmine',
      posttest: 'jasmine late/*.js',
      'test:one': 'npm test -- --filter=unit',
    },
    { 'late/a.js': passing('late') },
  );
  for (const folder of [root, path.join(root, 'spec')]) {
    const { exit, outcomes, notes } = await test(folder);
    assert.deepEqual([exit, outcomes], [0, ['passed: late', 'passed: unit']]);
    assert.deepEqual(notes, ['These commands of `npm test` are left out: `eslint .`.']);
  }
  assert.deepEqual((await test(root, '--filter=late')).outcomes, ['passed: late']);
  assert.deepEqual((await test(root, `${SPEC}:1`)).outcomes, ['passed: unit']);
  assert.deepEqual((await run(root)).outcomes, ['failed: drops', 'passed: example', 'passed: late', 'passed: unit']);
});

it('runs a file again for each command that has it, as `npm test` does', async () => {
  const root = scripted('MODE=a jasmine && MODE=b jasmine', {
    [SPEC]: "it('mode', () => { expect(process.env.MODE).toBe('a'); });",
  });
  assert.equal((await npmTest(root)).passes, false);
  for (const args of [[], ['--retry=1'], ['--shard=1/2']]) {
    const { exit, outcomes } = await test(root, ...args);
    assert.deepEqual([exit, outcomes], [3, ['failed: mode', 'passed: mode']], args.join());
  }
});

it('follows scripts into other packages', async () => {
  const files = { ...member('packages/a'), ...member('packages/b'), ...member('tools/c') };
  for (const [script, wanted, more] of [
    ['npm test --workspaces --if-present', 'ab'],
    ['npm run test -w @shop/b', 'b'],
    ['npm --prefix tools/c t && cd packages/a && npm test', 'ac'],
    ['yarn workspace @shop/a test', 'a'],
    ['yarn workspaces foreach -A --exclude @shop/a run test', 'b'],
    ['pnpm -r test', 'bc', { 'pnpm-workspace.yaml': "packages:\n  - '*/*'\n  - '!packages/a'\n  - '!examples/*'" }],
    ['pnpm --filter "./packages/*" --filter "!b" run test', 'a'],
    ['lerna run test --scope=@shop/{a,c}', 'ac', { 'lerna.json': '{"packages": ["packages/*", "tools/*"]}' }],
    ['turbo run build test', 'ab'],
  ]) {
    const root = scripted(script, { ...NEIGHBOURS, ...files, ...more }, { manifest: { workspaces: ['packages/*'] } });
    const { exit, outcomes, said } = await test(root);
    assert.deepEqual([exit, outcomes.map((text) => text.at(-1)).join('')], [0, wanted], `${script} ${said}`);
  }
  const { warnings } = await test(scripted('MODE=x npm test --prefix tools/c', files));
  assert.match(warnings[0].message, /are given `MODE=x`, which has no effect/);
});

it('says why there is nothing to run', async () => {
  for (const [scripts, message] of [
    [{}, /has no test script/],
    [{ test: 'mocha' }, /reaches no Jasmine project\. It runs `mocha`/],
    [{ test: 'echo "Error: no test specified" && exit 1' }, /reaches no Jasmine project/],
  ]) {
    const { exit, said, specs } = await test(withNeighbours(scripts));
    assert.deepEqual([exit, specs], [1, []]);
    assert.match(said, message);
  }
  assert.match((await test(project({ 'package.json': '{"scripts": ' }))).said, /not valid JSON/);
});

for (const script of ['jasmine-lsp run', 'jasmine-lsp test', 'npx --no -- jasmine-lsp run', 'sh test.sh']) {
  it(`stands for jasmine in the script \`${script}\``, async () => {
    const root = withNeighbours({ test: script }, { 'test.sh': 'jasmine-lsp run "$@"' });
    const { exit, outcomes, notes = [] } = await npmRun(root, 'test');
    assert.deepEqual([exit, outcomes], [0, ['passed: unit']]);
    if (script === 'jasmine-lsp test') assert.deepEqual(notes, []);
    else assert.match(notes[0], /left out: test:db, test in examples\/shop\. To run them too, add --all-projects/);
    assert.deepEqual((await test(root)).outcomes, ['passed: unit']);
  });
}

it('runs every project when it is asked to, in a script or under npx', async () => {
  const root = withNeighbours({ test: 'jasmine-lsp run', ci: 'jasmine-lsp test' });
  const all = ['failed: drops', 'passed: example', 'passed: unit'];
  assert.deepEqual((await npmRun(root, 'test', '--all-projects')).outcomes, all);
  assert.deepEqual((await run(root)).outcomes, all);
  const npx = await execute('npx', ['--no', '--', 'jasmine-lsp', 'run', '--reporter=json'], { cwd: root });
  assert.deepEqual(digest(npx).outcomes, all);
  assert.deepEqual((await npmRun(root, 'test', '--project=test:db')).outcomes, ['failed: drops']);
  assert.deepEqual((await npmRun(root, 'ci')).outcomes, ['passed: unit']);
});

it('follows the folders and the projects that a script gives to `run`', async () => {
  const files = { 'spec/inner/b.spec.js': passing('inner'), 'spec/inner/live.js': failing('live') };
  for (const [args, wanted, more] of [
    ['spec/inner', ['passed: inner']],
    ['examples', ['passed: example']],
    ['--project test:db', ['failed: live']],
    ['--all-projects', ['failed: live', 'passed: example', 'passed: inner', 'passed: unit']],
    ['--all-projects', ['failed: live', 'passed: example'], { [CONFIG]: null }],
  ]) {
    const scripts = { test: `jasmine-lsp run ${args}`, 'test:db': 'jasmine spec/inner/live.js' };
    const root = withNeighbours(scripts, { ...files, ...more });
    for (const report of [await npmRun(root, 'test'), await test(root)])
      assert.deepEqual([report.outcomes, report.warnings], [wanted, []], args);
  }
});

it('runs its own specs in a folder that holds a package.json too', async () => {
  const own = { [CONFIG]: config({ spec_dir: 'test', spec_files: ['*.spec.js'] }), 'test/a.spec.js': passing('own') };
  const marker = { 'test/package.json': '{"type": "commonjs"}' };
  for (const [folder, files, wanted] of [
    ['spec', { 'spec/fixtures/app/package.json': '{"name": "app"}', 'spec/live.js': failing('live') }, ['unit']],
    ['test', { ...own, 'test/data/app/package.json': '{"name": "app"}' }, ['own']],
    ['test', { ...own, ...marker }, ['own']],
    ['test', { ...own, ...marker, [CONFIG]: null, [SPEC]: null }, ['own']],
    ['test', { ...own, ...member('test/slow', 'slow') }, ['own', 'slow']],
    ['examples', { 'examples/eslint.config.js': '' }, ['example']],
  ]) {
    const root = withNeighbours({ test: `jasmine-lsp run ${folder}`, 'test:db': 'jasmine spec/live.js' }, files);
    for (const { exit, outcomes } of [await npmRun(root, 'test'), await test(root)])
      assert.deepEqual([exit, outcomes], [0, wanted.map((title) => `passed: ${title}`)], Object.keys(files).join());
  }
});

it("takes none of another script's variables, and follows the wrappers of its own", async () => {
  const root = withNeighbours(
    { test: 'dotenv -- jasmine-lsp run', 'test:live': 'LIVE=1 jasmine' },
    {
      '.env': 'MODE=env',
      [SPEC]: "it('unit', () => { expect([process.env.MODE, process.env.LIVE]).toEqual(['env', undefined]); });",
    },
  );
  for (const report of [await npmRun(root, 'test'), await npmRun(root, 'test', SPEC), await test(root)])
    assert.deepEqual(report.outcomes, ['passed: unit']);
});

it('stands for karma where there is no other config, or where another script has that', async () => {
  const karma = "module.exports = (c) => c.set({ frameworks: ['jasmine'], files: ['web/*.js'] });";
  const files = { 'karma.conf.js': karma, 'web/a.js': passing('web') };
  for (const [scripts, more, wanted] of [
    [{}, { [CONFIG]: null }, 'passed: web'],
    [{ 'test:node': 'jasmine' }, {}, 'passed: web'],
    [{ 'test:web': 'karma start' }, {}, 'passed: unit'],
  ]) {
    const root = withNeighbours({ test: 'jasmine-lsp run --runtime=embedded', ...scripts }, { ...files, ...more });
    assert.deepEqual((await npmRun(root, 'test')).outcomes, [wanted]);
    assert.deepEqual((await test(root, '--runtime=embedded')).outcomes, [wanted]);
  }
});

it('keeps to its package where no config names the specs', async () => {
  const files = { [CONFIG]: null, 'db/live.spec.js': failing('live'), 'vendor/x/package.json': '{}' };
  const root = withNeighbours({ test: 'jasmine-lsp run' }, { ...files, 'vendor/x/x.spec.js': failing('vendored') });
  for (const report of [await npmRun(root, 'test'), await test(root)])
    assert.deepEqual(report.outcomes, ['passed: unit']);
});

it('names a nested package that is not installed, and leaves it out', async () => {
  const root = project({
    [SPEC]: passing('unit'),
    ...member('vendor/x'),
    'vendor/x/package.json': manifest({ test: 'jasmine' }, { dependencies: { 'not-installed': '1' } }),
    ...member('packages/a'),
    'packages/a/package.json': manifest({ test: 'jasmine' }, { devDependencies: { jasmine: '5' } }),
  });
  const report = await run(root);
  assert.deepEqual([report.exit, report.outcomes], [0, ['passed: packages/a', 'passed: unit']]);
  assert.deepEqual(report.warnings.map(({ file }) => file).join(), 'vendor/x/package.json');
  assert.match(warnings(report), /left out, because its dependencies are not installed: not-installed is missing/);
  assert.deepEqual((await run(root, ['vendor/x'])).outcomes.includes('passed: vendor/x'), true);
});

it('does not pass over a script that finds no specs', async () => {
  for (const files of [{}, { 'dist/a.spec.js': '// Nothing is declared.' }]) {
    const root = scripted({ test: 'jasmine dist/*.spec.js', unit: 'jasmine' }, { [SPEC]: passing('unit'), ...files });
    const report = await run(root);
    assert.deepEqual([report.exit, report.outcomes], [2, ['passed: unit']]);
    assert.match(warnings(report), /The script "test" finds no specs/);
  }
  const root = scripted({ test: 'jasmine', b: 'jasmine b/*.js' }, { [SPEC]: passing('a'), 'b/b.js': passing('b') });
  for (const args of ['--filter=b', '--shard=1/2']) assert.equal((await run(root, [args])).exit, 0, args);
});

it('does not pass by files that look like specs, where `jasmine` is given none', async () => {
  const root = scripted('jasmine', { [CONFIG]: null, [SPEC]: passing('unit') });
  assert.equal((await execute('npm', ['test'], { cwd: root })).exit, 2);
  const [tested, all] = [await test(root), await run(root)];
  assert.deepEqual([tested.exit, all.exit, tested.outcomes], [2, 0, ['passed: unit']]);
  assert.match(warnings(all), /The script "test" finds no specs, because neither it nor a config names any/);
});

it('advises a search in the same projects', async () => {
  const root = withNeighbours({ test: 'jasmine' }, { 'spec/b.spec.js': failing('wrong') });
  assert.match((await cli(root, ['test', '--seed=7'])).stderr, /jasmine-lsp bisect --test --seed 7\n/);
  const { findings } = JSON.parse((await cli(root, ['bisect', '--test', '--seed=7', '--json'])).stdout);
  assert.deepEqual(findings.map(({ spec }) => spec.file).join(), 'spec/b.spec.js');
});

/** A package whose tests a tool runs that we cannot know. */
function withUnknownTool(script, devDependencies) {
  const root = project({
    'package.json': manifest({ test: script }, { devDependencies }),
    [CONFIG]: null,
    'checks/a.js': "it('unit', () => { expect(globalThis.UNIT).toBe('cm'); });",
    'node_modules/.bin/chores': `#!/usr/bin/env node
      require('fs').appendFileSync('started', process.argv[2] + ' ');
      globalThis.UNIT = 'cm';
      if (process.argv[2] === 'check') new (require('jasmine'))().execute(['checks/a.js']);`,
  });
  fs.chmodSync(path.join(root, 'node_modules/.bin/chores'), 0o755);
  link(packageSet('wrappers'), path.join(root, '../node_modules'));
  return [root, () => fs.existsSync(path.join(root, 'started')) && fs.readFileSync(path.join(root, 'started'), 'utf8')];
}

it('observes a tool that it does not know, in a package that depends on Jasmine', async () => {
  const [root, started] = withUnknownTool('chores reset && cross-env A=1 chores check && eslint .', { jasmine: '5' });
  assert.match((await cli(root, ['doctor'])).stdout, /chores check \(to be observed/);
  assert.equal(started(), false);
  assert.deepEqual([(await test(root)).outcomes, started()], [['passed: unit'], 'check ']);

  const [idle] = withUnknownTool('chores nothing', { jasmine: '5' });
  assert.match((await test(idle)).said, /reaches no Jasmine project/);
  const [other, startedOther] = withUnknownTool('chores check', {});
  assert.deepEqual([(await test(other)).exit, startedOther()], [1, false]);
});
