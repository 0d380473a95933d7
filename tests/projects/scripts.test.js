// Scripts that put something around `jasmine`, and scripts as projects.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { agreeWithScript, packageSet, scripted, warnings } from '../support/package-sets.js';
import {
  BINARY,
  cli,
  config,
  CONFIG,
  execute,
  lines,
  link,
  passing,
  project,
  run,
  SPEC,
  write,
} from '../support/project.js';
import { notOnWindows } from '../support/systems.js';

const expectsMode = (mode) => `it('has its mode', () => { expect(process.env.MODE).toBe('${mode}'); });`;
const exists = (root, file) => fs.existsSync(path.join(root, file));
const listed = async (root, ...args) =>
  JSON.parse((await cli(root, ['list', '--json', ...args])).stdout).files.map(({ file }) => file);

for (const [name, scripts] of Object.entries({
  'dotenv-cli': 'dotenv -e .env.test -- jasmine',
  'env-cmd': 'env-cmd -f .env.test jasmine',
  'nyc below cross-env': 'cross-env MODE=test nyc --reporter=lcov jasmine',
  'c8 around another script': { test: 'c8 npm run unit', unit: 'MODE=test jasmine' },
  'the output of a command': 'MODE=$(cut -d= -f2 .env.test) jasmine',
  'a file that the shell reads': 'set -a && . ./.env.test && jasmine',
  "npm's own variables": 'MODE=$npm_lifecycle_event jasmine',
  'a wrapper that nobody knows': 'node wrap.js jasmine',
  'a shell script': 'sh ./test.sh',
  'npm-run-all': { test: 'run-s test:*', 'test:unit': 'dotenv -e .env.test -- ./node_modules/.bin/jasmine' },
})) {
  it(
    `has the variables that come from ${name}`,
    notOnWindows(/c8|output|shell|npm's|nobody/.test(name) && 'It needs sh.'),
    async () => {
      const root = scripted(scripts, {
        '.env.test': 'MODE=test\n',
        'wrap.js':
          "process.exitCode = require('child_process').spawnSync(process.argv[2], { stdio: 'inherit', env: { ...process.env, MODE: 'test' } }).status;",
        'test.sh': lines('export MODE=test', 'jasmine'),
        [SPEC]: lines(expectsMode('test'), "it('fails', () => {", '  expect(1).toBe(2);', '});'),
      });
      const one = await run(root, [`${SPEC}:1`]);
      const written = ['coverage', '.nyc_output'].filter((name) => exists(root, name));
      assert.deepEqual([one.outcomes, warnings(one), written], [['passed: has its mode'], '', []]);
      assert.deepEqual((await agreeWithScript(root)).places, [`${SPEC}:3`]);
    },
  );
}

it('runs in the folder of a `cd`, with the commands of the packages on PATH', async () => {
  const root = scripted('cd server && jasmine', {
    [CONFIG]: null,
    [`server/${CONFIG}`]: config(),
    [`server/${SPEC}`]: `it('is there', () => {
      expect(process.cwd()).toMatch(/server$/);
      expect(require('child_process').execSync('cross-env A=1 printenv A').toString()).toBe('1\\n');
    });`,
  });
  assert.deepEqual((await agreeWithScript(root)).outcomes, ['passed: is there']);
});

it('follows jasmine-ts', notOnWindows('It links a file into node_modules/.bin.'), async () => {
  const files = {
    'package.json': '{"scripts": {"test": "jasmine-ts --config=jasmine.json"}}',
    [CONFIG]: null,
    'jasmine.json': '{"spec_files": ["t/*.ts"]}',
    'tsconfig.json': '{"compilerOptions": {"types": ["jasmine"], "skipLibCheck": true}}',
    't/a.ts': lines('interface Unused {}', "it('typed', () => {", '  expect(1 as number).toBe(2);', '});'),
  };
  // It works with Jasmine 3 alone, so it is copied to where it finds that.
  const root = project(files, { jasmine: '3', packages: ['ts-node', 'typescript'] });
  const [from, to] = [packageSet('wrappers'), path.join(root, 'node_modules')];
  fs.cpSync(path.join(from, 'jasmine-ts'), path.join(to, 'jasmine-ts'), { recursive: true });
  link('../jasmine-ts/lib/index.js', path.join(to, '.bin/jasmine-ts'));
  link(from, path.join(root, '../node_modules'));
  assert.deepEqual((await agreeWithScript(root)).places, ['t/a.ts:3']);
});

it("leaves out a script's other commands, and starts none before a run is asked for", async (t) => {
  const root = scripted('touch reset && node wrap.js jasmine && touch published', {
    'wrap.js': "require('fs').writeFileSync('started', ''); require('child_process').execSync('jasmine');",
    [SPEC]: passing('a'),
  });
  const editor = await Editor.start(t, root, { settings: { live: 'type' } });
  editor.replace("'a'", "'b'");
  assert.deepEqual(await editor.outline(), ['b']);
  await editor.request('jasmine/projects', {});
  for (const command of ['list', 'lint']) assert.equal((await cli(root, [command])).exit, 0);
  assert.match((await cli(root, ['doctor'])).stdout, /to be observed at the first run[^]*left out +touch reset/);
  assert.equal(exists(root, 'started'), false);

  assert.deepEqual(await editor.click(0), ['passed: b']);
  assert.deepEqual(
    ['reset', 'started', 'published'].filter((file) => exists(root, file)),
    ['started'],
  );
});

it('observes again when an input changes, and keeps secrets out of the cache and the log', async (t) => {
  const root = scripted('dotenv -- jasmine', { '.env': 'MODE=first-s3cr3t', [SPEC]: expectsMode('second-s3cr3t') });
  const editor = await Editor.start(t, root);
  assert.deepEqual(await editor.click(0), ['failed: has its mode']);
  write(root, { '.env': 'MODE=second-s3cr3t\nKEY=hunter2' });
  assert.deepEqual(await editor.click(0), ['passed: has its mode']);

  const { exit, stderr } = await cli(root, ['run'], { JASMINE_LSP_LOG: 'trace' });
  assert.deepEqual([exit, /observing/.test(stderr), /hunter2/.test(stderr)], [0, true, false]);
  const holds = async (text) => (await execute('grep', ['-rlF', text, process.env.JASMINE_LSP_CACHE])).exit === 0;
  assert.deepEqual([await holds(path.join(root, '.env')), await holds('hunter2')], [true, false]);
});

it('lists and lints the files that an observation has shown', async () => {
  const root = scripted('dotenv -- jasmine', {
    '.env': 'JASMINE_CONFIG_PATH=other.json',
    'other.json': '{"spec_files": ["checks/*.js"]}',
    'checks/a.js': "fit('a', () => { expect(1).toBe(1); });",
    [CONFIG]: null,
  });
  assert.deepEqual(await listed(root), []);
  assert.deepEqual((await run(root)).outcomes, ['passed: a']);
  assert.deepEqual(await listed(root), ['checks/a.js']);
  assert.match((await cli(root, ['lint'])).stdout, /checks\/a\.js:1/);
});

it('says why a command did not come to Jasmine', async () => {
  const report = await run(scripted('env-cmd -f missing.env jasmine', { [SPEC]: passing('a') }));
  assert.deepEqual([report.exit, report.places], [1, ['package.json:1']]);
  assert.match(report.said, /The script "test" ended before it came to Jasmine[^]*missing\.env/);
});

it('does not start a script that calls us', async () => {
  const root = scripted('sh test.sh', { 'test.sh': `touch started; '${BINARY}' run || jasmine`, [SPEC]: passing('a') });
  assert.deepEqual([(await run(root)).outcomes, exists(root, 'started')], [['passed: a'], false]);
});

it('warns of a flag or a tool that it cannot follow, in the report and in doctor', async () => {
  for (const [script, warning] of [
    ['jasmine --reporter=./mine.js', /gives --reporter, which has no effect here/],
    ['docker compose run tests && jasmine', /runs docker, which is not supported/],
  ]) {
    const root = scripted(script, { [SPEC]: passing('a') });
    assert.match(warnings(await run(root)), warning);
    assert.match((await cli(root, ['doctor'])).stdout, warning);
  }
});

it('makes a project of each script', async () => {
  const root = scripted(
    { test: 'MODE=unit jasmine "spec/unit/*.js"', 'test:api': 'MODE=api jasmine "spec/api/*.js" spec/unit/b.js' },
    {
      'spec/unit/a.js': expectsMode('unit'),
      'spec/unit/b.js': passing('shared'),
      'spec/api/a.js': expectsMode('api'),
      [SPEC]: "it('is not named', () => { fail(); });",
    },
  );
  const files = async (...args) => {
    const { exit, specs } = await run(root, args);
    return [exit, ...specs.map(({ file }) => file).sort()];
  };
  assert.deepEqual(await files(), [0, 'spec/api/a.js', 'spec/unit/a.js', 'spec/unit/b.js']);
  assert.deepEqual(await files('--project', 'test:api'), [0, 'spec/api/a.js', 'spec/unit/b.js']);
  assert.deepEqual(await files('spec/api/a.js:1'), [0, 'spec/api/a.js']);
  assert.deepEqual(await listed(root, '--project=test'), ['spec/unit/a.js', 'spec/unit/b.js']);
  assert.match((await cli(root, ['run'])).stderr, /Running test\b.*\nRunning test:api/);
  assert.equal((await cli(root, ['run', '--project=test'])).stderr, '');
  const unknown = await cli(root, ['run', '--project=tset']);
  assert.match(`${unknown.exit} ${unknown.stdout}${unknown.stderr}`, /^1 [^]*tset[^]*test:api/);
});

it("follows a script's filter, which never hides a spec that was clicked", async (t) => {
  const root = scripted('jasmine --filter=quick', { [SPEC]: lines(passing('quick'), passing('slow')) });
  assert.deepEqual((await agreeWithScript(root)).outcomes, ['passed: quick']);
  for (const runtime of ['embedded', 'node'])
    assert.deepEqual((await run(root, [`${SPEC}:2`, '--runtime', runtime])).outcomes, ['passed: slow']);
  assert.deepEqual(await (await Editor.start(t, root)).click(1), ['passed: slow']);
});

it("finds packages through Yarn's Plug'n'Play", async () => {
  // Packing what is installed lets Yarn make its archives with no registry.
  const root = project(
    {
      'vendor/twice/package.json': '{"name": "twice", "version": "1.0.0"}',
      'vendor/twice/index.js': 'module.exports = (n) => n * 2;',
      'yarn.lock': '',
      [SPEC]: lines("it('doubles', () => {", "  expect(require('twice')(2)).toBe(5);", '});', passing('other')),
    },
    { jasmine: null },
  );
  const vendor = (name, from) => {
    const folder = [from, packageSet('wrappers')].map((one) => path.join(one, name)).find(fs.existsSync);
    const manifest = JSON.parse(fs.readFileSync(path.join(folder, 'package.json')));
    const target = path.join(root, 'vendor', `${name}-${manifest.version}`);
    if (!fs.existsSync(target)) {
      fs.cpSync(folder, target, { recursive: true });
      for (const inner of Object.keys(manifest.dependencies ?? {}))
        manifest.dependencies[inner] = vendor(inner, path.join(folder, 'node_modules'));
      write(target, { 'package.json': JSON.stringify({ ...manifest, optionalDependencies: undefined }) });
    }
    return `file:${target}`;
  };
  const dependencies = { twice: 'file:vendor/twice', jasmine: vendor('jasmine', packageSet('wrappers')) };
  write(root, { 'package.json': JSON.stringify({ scripts: { test: 'jasmine' }, dependencies }) });
  const env = { YARN_ENABLE_NETWORK: '0', YARN_ENABLE_GLOBAL_CACHE: '0', YARN_ENABLE_IMMUTABLE_INSTALLS: '0' };
  const yarn = (...args) =>
    execute(process.execPath, [path.join(packageSet('wrappers'), '@yarnpkg/cli-dist/bin/yarn.js'), ...args], {
      cwd: root,
      env: { ...env, YARN_GLOBAL_FOLDER: path.join(root, '../yarn'), YARN_ENABLE_TELEMETRY: '0' },
    });
  const installed = await yarn('install');
  assert.equal(installed.exit, 0, installed.stdout);
  fs.rmSync(path.join(root, 'vendor'), { recursive: true });
  assert.match((await yarn('test')).stdout, /2 specs, 1 failure/);

  const report = await run(root);
  assert.deepEqual([report.outcomes, report.places], [['failed: doubles', 'passed: other'], [`${SPEC}:2`]]);
  assert.match(report.said, /Expected 4 to be 5/);
  assert.deepEqual((await run(root, [`${SPEC}:4`])).outcomes, ['passed: other']);
});
