// `--parallel` on Node.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { cli, config, CONFIG, lines, oracle, passing, project, run, write } from '../support/project.js';
import { notOnWindows } from '../support/systems.js';

const TWO = '--parallel=2';
const NAMES = [...'abcdef'];
const each = (make) => Object.fromEntries(NAMES.map((name) => [`spec/${name}.spec.js`, make(name)]));
const suite = (name) => `describe('${name}', () => { ${['1', '2', '3'].map(passing).join(' ')} });`;
const read = (root, file) => fs.readFileSync(path.join(root, file), 'utf8');
const log = (text) => `require('fs').appendFileSync('log', ${text} + '\\n');`;
/** Passes only if the other spec runs at the same time. */
const meeting = (own, other) =>
  `it('${own}', (done) => { const fs = require('fs'); fs.writeFileSync('${own}', process.env.JASMINE_WORKER_ID);
     (function look() { fs.existsSync('${other}') ? done() : setTimeout(look, 5); })(); }, 30000);`;
const MEETING = { 'spec/x.spec.js': meeting('x', 'y'), 'spec/y.spec.js': meeting('y', 'x') };

for (const jasmine of ['2.0', '2.4', '2', '3.1', '3', '4', '5', '6', '7']) {
  it(`gives the verdicts of jasmine ${jasmine}`, async () => {
    const files = {
      ...each(suite),
      'spec/helpers/matchers.js': lines(
        'beforeEach(function () { jasmine.addMatchers({ toBeOdd: () => ({ compare: (n) => ({ pass: n % 2 === 1 }) }) }); });',
        passing('in a helper'),
      ),
      'spec/odd.spec.js':
        "it('odd', () => { expect(1).toBeOdd(); }); it('even', () => { expect(2).toBeOdd(); }); xit('later');",
      'spec/index.spec.js': "require('./a.spec.js');",
      'spec/empty.spec.js': '',
    };
    const root = project(files, { jasmine });
    const ours = await run(root, [TWO]);
    assert.deepEqual(ours.outcomes, (await oracle(root)).outcomes, ours.said);
    assert.deepEqual([ours.exit, ours.places, ours.warnings], [3, ['spec/odd.spec.js:1'], []]);
    assert.equal(ours.workers.flatMap(({ files }) => files).length, 9);
  });
}

it('runs files at once, for the flag, the script and the setting', async (t) => {
  const root = project(MEETING);
  assert.equal((await run(root, [TWO])).exit, 0);
  assert.deepEqual([read(root, 'x'), read(root, 'y')].sort(), ['1', '2']);
  const scripted = project({ ...MEETING, 'package.json': '{"scripts": {"test": "jasmine --parallel=2"}}' });
  assert.deepEqual((({ exit, warnings }) => [exit, warnings])(await run(scripted)), [0, []]);
  const editor = await Editor.start(t, project(MEETING), { settings: { parallel: 2 }, open: [] });
  const report = await editor.report(await editor.start('jasmine.run'));
  assert.deepEqual([report.status, report.workers.length], ['passed', 2]);
});

it('has one worker unless it is asked for more', async () => {
  assert.equal((await run(project(each(suite)))).workers, undefined);
  const scripted = project({ ...each(suite), 'package.json': '{"scripts": {"test": "jasmine --parallel=2"}}' });
  assert.equal((await run(scripted, ['--parallel=1'])).workers, undefined);
});

it('deals the file that took longest first', async () => {
  const root = project({ ...each(suite), 'spec/z.spec.js': "it('z', (done) => { setTimeout(done, 900); });" });
  await run(root, ['--runtime=node']);
  const { workers } = await run(root, [TWO]);
  assert.ok(
    workers.some(({ files }) => files[0] === 'spec/z.spec.js'),
    JSON.stringify(workers),
  );
});

it('runs the global hooks once, and keeps what they start', async () => {
  const root = project({
    ...each(
      (name) => `it('${name}', async () => { expect(await (await fetch(process.env.SERVER)).text()).toBe('up'); });`,
    ),
    [CONFIG]: null,
    'spec/support/jasmine.js': `const server = require('http').createServer((_, response) => response.end('up'));
      module.exports = { ...${config()},
        async globalSetup() { ${log("'up'")} await new Promise((done) => server.listen(0, '127.0.0.1', done));
          process.env.SERVER = 'http://127.0.0.1:' + server.address().port; },
        globalTeardown() { ${log("'down'")} },
        reporters: [{ specDone(result) { ${log('result.status')} }, jasmineDone(result) { ${log("'all ' + result.overallStatus")} } }] };`,
  });
  const { exit, said } = await run(root, [TWO]);
  assert.equal(exit, 0, said);
  assert.equal(read(root, 'log'), lines('up', ...NAMES.map(() => 'passed'), 'all passed', 'down'));
});

it('runs no spec if globalSetup fails', async () => {
  const failing = `module.exports = { ...${config()}, globalSetup() { throw new Error('no database'); } };`;
  const { exit, specs, said } = await run(
    project({ ...each(suite), [CONFIG]: null, 'spec/support/jasmine.js': failing }),
    [TWO],
  );
  assert.deepEqual([exit, specs, said], [1, [], 'Error: no database']);
});

it("has a helper's beforeAll and afterAll around all that one process runs", async () => {
  const helper = 'beforeAll(() => { globalThis.open ??= true; }); afterAll(() => { globalThis.open = false; });';
  const files = {
    ...each((name) => `it('${name}', () => { expect(open).toBe(true); });`),
    'spec/helpers/pool.js': helper,
  };
  const { exit, specs } = await run(project(files), [TWO]);
  assert.deepEqual([exit, specs.length], [0, 6]);
});

for (const jasmine of ['3', '5']) {
  const CRASHES = { 'is killed': "process.kill(process.pid, 'SIGKILL')", exits: 'process.exit(0)', hangs: 'for (;;);' };
  for (const [name, code] of Object.entries(CRASHES)) {
    it(`fails the spec whose worker ${name}, and runs all others, on ${jasmine}`, async () => {
      const crashing = lines(passing('before'), `it('crash', () => { ${code} });`, passing('after'));
      const root = project({ ...each(suite), 'spec/crash.spec.js': crashing }, { jasmine });
      const { exit, outcomes } = await run(root, [TWO, '--random=false', '--hang-timeout=2']);
      assert.deepEqual([outcomes.filter((one) => !one.startsWith('passed')), outcomes.length], [['failed: crash'], 21]);
      assert.equal(exit, name === 'exits' ? 4 : 3);
    });
  }

  it(
    `runs the other files if one does not load, or crashes outside its specs, on ${jasmine}`,
    notOnWindows('It expects a signal.'),
    async () => {
      const crashing = `describe('x', () => { beforeAll(() => process.kill(process.pid, 'SIGKILL')); ${passing('y')} });`;
      const files = { ...each(suite), 'spec/bad.spec.js': "throw new Error('bad');", 'spec/crash.spec.js': crashing };
      const { exit, specs, said } = await run(project(files, { jasmine }), [TWO]);
      assert.deepEqual([exit, specs.length], [1, 18]);
      assert.match(said, /Error: bad/);
      assert.match(said, /SIGKILL|signal/);
    },
  );

  it(`tells how to replay each worker's order, on ${jasmine}`, async () => {
    const root = project(each(suite), { jasmine });
    const { workers, specs } = await run(root, [TWO]);
    for (const { files, replay } of workers) {
      const names = (ran) => ran.filter(({ file }) => files.includes(file)).map(({ path }) => path.join());
      assert.deepEqual(names((await run(root, replay)).specs), names(specs));
    }
  });
}

it('stops if a helper does not load', async () => {
  const root = project({ ...each(suite), 'spec/helpers/bad.js': `${log("'loaded'")} throw new Error('bad');` });
  const { exit, errors } = await run(root, [TWO]);
  assert.deepEqual([exit, errors.length], [1, 1]);
  assert.ok(read(root, 'log').split('\n').length <= 3);
});

it('deals no more files after a failure, with --fail-fast', async () => {
  const { specs } = await run(project(each((name) => `it('${name}', () => fail());`)), [TWO, '--fail-fast']);
  assert.ok(specs.length <= 2, `${specs.length} ran`);
});

it('uses one worker for a focus, and says so', async () => {
  const { exit, outcomes, notes } = await run(project({ ...each(suite), 'spec/f.spec.js': `f${passing('f')}` }), [TWO]);
  assert.deepEqual([exit, outcomes], [2, ['passed: f']]);
  assert.match(notes[0], /one worker, because spec\/f\.spec\.js has a focused/);
});

it('warns of a hook that cannot reach all files, and keeps it from them', async () => {
  const root = project({
    ...each((name) => `it('${name}', () => { expect(globalThis.hooked).toBe(${name === 'a' || undefined}); });`),
  });
  write(root, {
    'spec/a.spec.js': `${read(root, 'spec/a.spec.js')}\n\nbeforeEach(() => { globalThis.hooked = true; });`,
  });
  const { exit, warnings } = await run(root, [TWO]);
  assert.deepEqual([exit, warnings.map(({ file, line }) => `${file}:${line}`)], [0, ['spec/a.spec.js:3']]);
});

it("gives a helper's reporter one run in each process, and warns of it", async () => {
  const helper = `let runs = 0;\njasmine.getEnv().addReporter({ jasmineStarted() { ${log('++runs')} } });`;
  const root = project({ ...each(suite), 'spec/helpers/reporter.js': helper });
  const { warnings } = await run(root, [TWO]);
  assert.deepEqual(
    warnings.map(({ file, line }) => `${file}:${line}`),
    ['spec/helpers/reporter.js:2'],
  );
  assert.match(read(root, 'log'), /^(1\n){2,}$/);
});

it('keeps the partition of --shard, and a filter', async () => {
  const root = project(each(suite));
  for (const args of [['--shard=1/2'], ['--shard=2/2'], ['--filter= 2$']])
    assert.deepEqual((await run(root, [TWO, ...args])).outcomes, (await run(root, args)).outcomes);
});

it('merges the coverage', async () => {
  const root = project({
    ...each((name) => `it('${name}', () => { require('../f')(); });`),
    'f.js': 'module.exports = () => {\n  return 1;\n};',
  });
  await run(root, [TWO, '--coverage']);
  assert.match(read(root, 'coverage/lcov.info'), /^DA:2,6$/m);
});

it('prints each file once, and the command that replays a failure', async () => {
  const { stdout } = await cli(project({ ...each(suite), 'spec/z.spec.js': "it('z', () => fail());" }), ['run', TWO]);
  assert.equal(stdout.match(/^spec\/\w\.spec\.js$/gm).length, 7);
  assert.match(
    stdout,
    /18 passed, 1 failed[^]*Replay worker \d with: jasmine-lsp run --file-by-file '?--seed=\d+'? .*spec\/z\.spec\.js\n/,
  );
});
