// Coverage beside the real nyc: its counts, its choice of files and its thresholds.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { npmTest, packageSet, scripted } from '../support/package-sets.js';
import { cli, execute, lines, project, run, SPEC } from '../support/project.js';

const NYC = path.join(packageSet('wrappers'), 'nyc/bin/nyc.js');

/** By file, the counts in `coverage/lcov.info`. */
function lcov(root) {
  const records = fs.readFileSync(path.join(root, 'coverage/lcov.info'), 'utf8').split('end_of_record\n').slice(0, -1);
  const counts = (record) =>
    [...record.matchAll(/^(DA:.*)|^(FNDA:\d+)|^(BRDA:\d+),\d+(,.*)/gm)].map((match) => match.slice(1).join('')).sort();
  fs.rmSync(path.join(root, 'coverage'), { recursive: true });
  return Object.fromEntries(records.map((record) => [/^SF:(.*)/m.exec(record)[1], counts(record)]));
}

/** Returns our report, and the counts. */
async function agreesWithNyc(files) {
  const root = project(files, { packages: ['rewire'] });
  const command = [NYC, '--reporter=lcovonly', '--cache=false', 'node', 'node_modules/jasmine/bin/jasmine.js'];
  const theirs = await execute(process.execPath, command, { cwd: root });
  const wanted = lcov(root);
  const ours = await run(root, ['--coverage']);
  assert.deepEqual(lcov(root), wanted, ours.said);
  assert.deepEqual([ours.exit, ours.warnings], [theirs.exit && 5, []], theirs.stdout + theirs.stderr + ours.said);
  return { ...ours, counts: wanted };
}

const SAVE = lines(
  "const check = (n) => { if (n < 0) throw new Error('no'); return n; };",
  "exports.save = (n, mode = 'plain', { tries = 3 } = {}) => {",
  '  check(n)',
  '  const a = check(n - 1),',
  '    b = 2;',
  '  if (check(n - 2)) {',
  '    check(n - 4); exports.done = 1;',
  '  }',
  '  for (const key in n > 3 ? [1] : []) exports[key] = 1;',
  '  return [a, b, mode, tries];',
  '};',
);
const calling = (load) =>
  `it('saves', () => { const { save } = ${load}; for (const n of [-1, 0, 1, 2, 3, 4]) try { save(n, 'x', { tries: 1 }); } catch {} });`;
const ONLY_SOURCES = { '.nycrc': '{"include": ["src"]}', 'src/save.js': SAVE };

it('counts after a call that throws, and unused defaults', async () => {
  const { counts } = await agreesWithNyc({ ...ONLY_SOURCES, [SPEC]: calling("require('../src/save')") });
  assert.ok(counts['src/save.js'].includes('DA:10,2'));
});

it('counts through rewire', () =>
  agreesWithNyc({ ...ONLY_SOURCES, [SPEC]: calling("require('rewire')('../src/save')") }));

it('counts in a child Node, whatever its variables, and however it ends', async () => {
  const { counts } = await agreesWithNyc({
    ...ONLY_SOURCES,
    'src/cli.js': "require('./save').save(Number(process.argv[2]));",
    'src/server.js': "require('./save').save(9);\nsetInterval(() => {}, 1000);\nconsole.log('up');",
    [SPEC]: lines(
      "const { execFile, execSync, spawn, spawnSync } = require('child_process');",
      "it('blocks', () => { expect(spawnSync(process.execPath, ['src/cli.js', '-1'], { env: {} }).status).toBe(1); execSync('node src/cli.js 5'); }, 60000);",
      "it('waits', (done) => { execFile(process.execPath, ['src/cli.js', '6'], { env: {} }, () => done()); }, 60000);",
      "it('kills', (done) => { const child = spawn(process.execPath, ['src/server.js']); child.stdout.once('data', () => child.kill());",
      "  child.on('exit', (_, signal) => { expect(signal).toBe('SIGTERM'); done(); }); }, 60000);",
    ),
  });
  assert.ok(counts['src/save.js'].includes('DA:3,4'));
});

it('counts exactly in an ES module, and keeps the columns of a failure', async () => {
  const source = 'export function f(n = 1) { Math.abs(n); null.x;\n  return 1;\n}';
  const root = project({
    'package.json': '{"type": "module"}',
    'f.js': source,
    [SPEC]: "import { f } from '../f.js'; it('a', () => f(2));",
  });
  const [plain, counted] = [await run(root), await run(root, ['--coverage'])];
  assert.deepEqual(counted.problems[0].stack, plain.problems[0].stack);
  assert.deepEqual(lcov(root), { 'f.js': ['BRDA:1,0,0', 'DA:1,1', 'DA:2,0', 'FNDA:1'] });
});

const SHOP = {
  'src/used.js': 'exports.a = () => 1;\nexports.b = () => {\n  return 2;\n};',
  'src/never.js': 'exports.c = 3;',
  'src/made/big.js': 'exports.d = 4;',
  'src/made/kept.js': 'exports.e = 5;',
  'test/tool.js': 'exports.f = 6;',
  [SPEC]: "require('../test/tool'); it('a', () => { require('../src/used').a(); });",
};
const SETTINGS = {
  'the usual exclusions': [{ '.nycrc': '{"all": true}' }, 0],
  'package.json': [
    { 'package.json': '{"nyc": {"all": true, "include": "src", "exclude": ["**/made", "!**/kept.js"]}}' },
    0,
  ],
  'the usual threshold': [{ '.nycrc.json': '{"check-coverage": true}' }, 5],
  'thresholds that are not checked': [{ '.nycrc': '{"lines": 100}' }, 0],
  'a threshold that is just met': [{ '.nycrc': '{"check-coverage": true, "include": ["src/**"], "lines": 66.66}' }, 0],
  YAML: [{ '.nycrc.yml': 'check-coverage: true\nper-file: true\nlines: 0\nfunctions: 60\ninclude:\n  - src/*.js' }, 5],
  'a script that extends another': [
    {
      'nyc.config.js': "module.exports = { extends: './base.json', statements: 80 };",
      'base.json': '{"checkCoverage": true, "lines": 1, "include": ["src"]}',
    },
    5,
  ],
};
for (const [name, [files, exit]] of Object.entries(SETTINGS))
  it(`follows ${name}`, async () => assert.equal((await agreesWithNyc({ ...SHOP, ...files })).exit, exit));

it("follows c8's file, and the flags in a script", async () => {
  const scripts = { coverage: 'nyc --check-coverage --lines 70 -n src npm test' };
  for (const files of [
    { '.c8rc.json': '{"check-coverage": true, "lines": 70, "include": ["src"]}' },
    { 'package.json': JSON.stringify({ scripts }) },
  ]) {
    const { exit, status, said } = await run(project({ ...SHOP, ...files }), ['--coverage']);
    assert.deepEqual(
      [exit, status, said],
      [5, 'failed', 'The coverage of lines is 66.66%, below the threshold of 70%.'],
    );
  }
});

it('lets a failure keep its exit code, and checks no part of a suite', async () => {
  const files = { ...SHOP, '.nycrc': '{"check-coverage": true, "include": "src"}' };
  assert.equal((await run(project({ ...files, 'spec/b.spec.js': "it('b', () => fail());" }), ['--coverage'])).exit, 3);
  const { exit, notes } = await run(project(files), ['--coverage', '--shard=1/2']);
  assert.match(`${exit} ${notes}`, /^0 The coverage thresholds are not checked/);
});

it('does not pass with settings that it cannot read', async () => {
  for (const text of ['{"lines": ', '{"check-coverage": true, "lines": "most"}', '{"extends": "missing"}']) {
    const { exit, places, said } = await run(project({ ...SHOP, '.nycrc': text }), ['--coverage']);
    assert.match(`${exit} ${places} ${said}`, /^1 \.nycrc:1 The coverage settings cannot be read/);
  }
});

it('warns of thresholds that check no file', async () => {
  const { warnings } = await run(project({ ...SHOP, '.nycrc': '{"check-coverage": true, "include": "source"}' }), [
    '--coverage',
  ]);
  assert.match(warnings[0].message, /the thresholds check nothing/);
});

for (const [name, [scripts, passes, manifest, files]] of Object.entries({
  'a later step': ['nyc jasmine && nyc report --check-coverage --lines 100', false],
  'a later step of c8': ['c8 jasmine && c8 report --100', false],
  'a hook': [
    { test: 'nyc npm run unit', unit: 'jasmine', posttest: 'nyc check-coverage --functions 100 --lines 0' },
    false,
  ],
  'a step that may fail': ['nyc jasmine && nyc check-coverage --lines 100 || true', true],
  'a step with files of its own': ['nyc jasmine && nyc check-coverage --lines 100 --include test --exclude none', true],
  'a value apart from its flag': [
    'nyc --all true --check-coverage -n src/never.js -n src/used.js --lines 60 jasmine',
    false,
  ],
  'a flag with no value': ['nyc --check-coverage --lines 100 --skip-empty jasmine --random=false', false],
  'a variable': ['nyc --check-coverage --lines $npm_package_config_least jasmine', true, { config: { least: 10 } }],
  "the other tool's key": ['c8 jasmine', true, { nyc: { 'check-coverage': true, lines: 100 } }],
  "c8's own key": ['c8 jasmine', false, { c8: { 'check-coverage': true, lines: 100 } }],
  "the other tool's file": ['nyc jasmine', true, {}, { '.c8rc.json': '{"check-coverage": true, "lines": 100}' }],
})) {
  it(`has the verdict of \`npm test\` with ${name}`, async () => {
    const root = scripted(scripts, { ...SHOP, ...files }, { manifest });
    const exits = [(await run(root, ['--coverage'])).exit, (await cli(root, ['test'])).exit];
    assert.deepEqual([...exits, (await npmTest(root)).passes], [passes ? 0 : 5, passes ? 0 : 5, passes]);
  });
}

it('counts under `test` only for a threshold that the script checks', async () => {
  const files = { ...SHOP, '.nycrc': '{"check-coverage": true, "lines": 100}' };
  const outcome = async (script, ...args) => {
    const root = scripted({ test: script, coverage: 'nyc jasmine' }, files);
    return [(await cli(root, ['test', ...args])).exit, fs.existsSync(path.join(root, 'coverage'))];
  };
  assert.deepEqual(await outcome('jasmine'), [0, false]);
  assert.deepEqual(await outcome('nyc jasmine', '--no-coverage'), [0, false]);
  assert.deepEqual(await outcome('nyc jasmine', SPEC), [0, false]);
  assert.deepEqual(await outcome('jasmine-lsp run --coverage'), [5, true]);
});

it('reads the same flags where the tool is not installed', async () => {
  for (const [test, exit, more] of [
    ['nyc --all true -n src/never.js -n src/used.js jasmine && nyc report --check-coverage --lines 60', 5],
    ['c8 jasmine', 0, { nyc: { 'check-coverage': true, lines: 100 } }],
  ]) {
    const root = project({ ...SHOP, 'package.json': JSON.stringify({ scripts: { cover: test }, ...more }) });
    fs.rmSync(path.join(root, 'node_modules'), { recursive: true });
    assert.equal((await run(root, ['--coverage'])).exit, exit, test);
  }
});

it('gives up on a config that never ends', async () => {
  const files = { ...SHOP, 'nyc.config.js': 'module.exports = new Promise(() => setInterval(() => {}, 100));' };
  const { exit, places, said } = await run(project(files), ['--coverage', '--hang-timeout=2']);
  assert.equal(
    `${exit} ${places} ${said}`,
    '1 nyc.config.js:1 The coverage settings cannot be read: it took more than 2 seconds.',
  );
});
