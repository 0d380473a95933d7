// Coverage, which must be the same on every runtime and through every compiler.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { cli, config, CONFIG, execute, installed, lines, project, run, SPEC } from '../support/project.js';
import { ANGULAR, IN_BROWSER, karmaConfig, site, standalone } from '../support/sites.js';

const source = (lead, type = '') =>
  lines(
    `${lead}function price(n${type}) {`,
    '  if (n < 0) {',
    "    throw new Error('<é🧺>');",
    '  }',
    '  if (n > 100) return 0;',
    '  const unused = () => n;',
    '  return n > 1 && unused ? n * 2 : n;',
    '}',
    `${lead}function never() {`,
    '  return 1;',
    '}',
  );
const specs = (lead) =>
  lines(lead, "it('a', () => { expect(price(2) + price(3)).toBe(10); });", "it('b', () => { price(-1); });");
const WANTED = {
  lines: '2,3 3,1 5,2 6,2 7,2 10,0',
  functions: '3 0 0',
  branches: '2:1 2:2 5:0 5:2 7:2 7:0 7:2 7:2',
};

/** By file, a digest of its record in `coverage/lcov.info`. */
function lcov(root) {
  const records = fs.readFileSync(path.join(root, 'coverage/lcov.info'), 'utf8').split('end_of_record\n').slice(0, -1);
  const all = (record, pattern) => [...record.matchAll(pattern)].map((match) => match.slice(1).join(':')).join(' ');
  const digest = (record) => ({
    lines: all(record, /^DA:(.*)/gm),
    functions: all(record, /^FNDA:(\d+)/gm),
    branches: all(record, /^BRDA:(\d+),\d+,\d+,(\d+)/gm),
  });
  return Object.fromEntries(records.map((record) => [/^SF:(.*)/m.exec(record)[1], digest(record)]));
}

async function check(root, runtimes, file) {
  for (const runtime of runtimes) {
    const [plain, counted] = [
      await run(root, ['--runtime', runtime]),
      await run(root, ['--runtime', runtime, '--coverage']),
    ];
    const digest = ({ outcomes, problems }) => [outcomes, problems.map(({ stack }) => stack)];
    assert.deepEqual([plain.outcomes, plain.places], [['failed: b', 'passed: a'], [`${file}:3`]], plain.said);
    assert.deepEqual(digest(counted), digest(plain), runtime);
    assert.deepEqual([counted.runtimes, counted.warnings], [runtime, []]);
    assert.deepEqual(lcov(root), { [file]: WANTED }, runtime);
    fs.rmSync(path.join(root, 'coverage'), { recursive: true });
  }
}

const TYPESCRIPT = {
  [CONFIG]: config({ spec_files: ['*.ts'] }),
  'src/price.ts': source('export ', ': number'),
  'spec/a.spec.ts': specs("import { price } from '../src/price';"),
};
const MODULES = {
  'package.json': '{"type": "module"}',
  'src/price.js': source('export '),
  [SPEC]: specs("import { price } from '../src/price.js';"),
};

it('counts ES modules, with CRLF and a BOM', () => {
  const files = { ...MODULES, 'src/price.js': `\ufeff${source('export ').replaceAll('\n', '\r\n')}` };
  return check(project(files), ['embedded', 'node'], 'src/price.js');
});

it('counts TypeScript', () => check(project(TYPESCRIPT), ['embedded', 'node'], 'src/price.ts'));

it('counts through ts-node', () => {
  const files = {
    ...TYPESCRIPT,
    [CONFIG]: config({ spec_files: ['*.ts'], requires: ['ts-node/register/transpile-only'], jsLoader: 'require' }),
    'tsconfig.json': '{"compilerOptions": {"module": "commonjs", "target": "es5"}}',
  };
  return check(project(files, { packages: ['ts-node', 'typescript'] }), ['node'], 'src/price.ts');
});

it('counts the sources of compiled output', async () => {
  const root = project({
    'src/price.ts': TYPESCRIPT['src/price.ts'],
    [SPEC]: specs("const { price } = require('../dist/price');"),
  });
  const tsc = [
    path.join(installed('typescript'), 'bin/tsc'),
    '--noCheck',
    '--noLib',
    '--sourceMap',
    '--outDir',
    'dist',
  ];
  await execute(process.execPath, [...tsc, '--target', 'es2020', '--module', 'commonjs', 'src/price.ts'], {
    cwd: root,
  });
  await check(root, ['embedded', 'node'], 'src/price.ts');
});

it("counts a page's scripts", IN_BROWSER, () => {
  const root = standalone({ 'price.js': source(''), 'spec/a.js': specs('') }, { scripts: ['price.js', 'spec/a.js'] });
  return check(root, ['embedded', 'browser'], 'price.js');
});

it('counts through webpack', IN_BROWSER, () => {
  const options = `frameworks: ['jasmine', 'webpack'], files: ['spec/*.js'], preprocessors: { 'spec/*.js': ['webpack'] }, webpack: {}`;
  const files = { ...MODULES, 'package.json': '{}', 'karma.conf.js': karmaConfig(options) };
  return check(site(files), ['browser'], 'src/price.js');
});

it("counts through Angular's build", IN_BROWSER, async () => {
  const files = {
    'src/price.ts': TYPESCRIPT['src/price.ts'],
    'src/badge.spec.ts': specs("import { price } from './price';"),
  };
  const root = site({ ...ANGULAR, ...files });
  assert.deepEqual((await run(root, ['--coverage', '--build=project'])).places, ['src/price.ts:3']);
  assert.deepEqual(lcov(root), { 'src/price.ts': WANTED });
});

it('prints a table, and writes a page on which code stays text', async () => {
  const root = project(MODULES);
  const { exit, stdout } = await cli(root, ['run', '--coverage']);
  assert.equal(exit, 3);
  assert.match(stdout, /^src\/price\.js +83\.3% +33\.3% +75\.0% +10$/m);
  const page = fs.readFileSync(path.join(root, 'coverage/index.html'), 'utf8');
  assert.match(page, /class=ran><td>3<td>1×<td> +throw new Error\('&lt;é🧺&gt;'\)/);
  assert.match(page, /class=missed><td>10</);
});

it("writes the reports that are named, as Istanbul's", async () => {
  const root = project(MODULES);
  const names = ['cobertura', 'json-summary', 'lcov', 'json', 'text-summary'];
  const { stdout } = await cli(root, ['run', ...names.map((name) => `--coverage-reporter=${name}`)]);
  const read = (name) => fs.readFileSync(path.join(root, 'coverage', name), 'utf8');
  assert.match(stdout, /^Branches +: 75% \( 6\/8 \)$/m);
  assert.deepEqual(JSON.parse(read('coverage-summary.json')).total.lines, {
    total: 6,
    covered: 5,
    skipped: 0,
    pct: 83.33,
  });
  assert.deepEqual(Object.keys(JSON.parse(read('coverage-final.json'))), [path.join(root, 'src/price.js')]);
  assert.match(
    read('cobertura-coverage.xml'),
    /filename="src\/price\.js" line-rate="0\.8333"[^]*<line number="5" hits="2" branch="true" condition-coverage="50% \(1\/2\)"/,
  );
  assert.deepEqual(
    [lcov(root), fs.existsSync(path.join(root, 'coverage/index.html'))],
    [{ 'src/price.js': WANTED }, false],
  );
  assert.match((await cli(root, ['run', '--coverage-reporter=xml'])).stderr, /possible values: text, /);
});

it('says so when the reports cannot be written', async () => {
  const { exit, stderr } = await cli(project({ [SPEC]: "it('a', () => {});", coverage: '' }), ['run', '--coverage']);
  assert.match(`${exit} ${stderr}`, /^1 The coverage cannot be written to .*coverage/);
});

it('gives an editor the counts, and writes nothing', async (t) => {
  const editor = await Editor.start(t, project(MODULES));
  await editor.run('jasmine.coverage', { uri: editor.uri(SPEC), line: 2 });
  const [{ uri, lines: counted }] = editor.received('jasmine/runFinished')[0].coverage;
  assert.deepEqual(
    [uri, counted.filter(({ count }) => count).map(({ line }) => line)],
    [editor.uri('src/price.js'), [1, 2]],
  );
  assert.ok(!fs.existsSync(path.join(editor.root, 'coverage')));
});
