// The choice between the embedded engine and Node.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { agree, cli, lines, passing, project, run, SPEC, write } from '../support/project.js';

const doctor = async (root) => (await cli(root, ['doctor'])).stdout;

it('has a side effect once, however far the embedded attempt got', async () => {
  const root = project(
    lines(passing('a'), "it('b', () => { console.log('once'); require('fs').appendFileSync('log', 'x'); });"),
  );
  const { stdout } = await cli(root, ['run', '--random=false']);
  assert.equal(fs.readFileSync(path.join(root, 'log'), 'utf8'), 'x');
  assert.deepEqual(stdout.match(/✓ \w|once/g), ['✓ a', '✓ b', 'once']);
});

it('gives Node the last word on a failure, in the same order', async () => {
  const report = await run(project("it('a', () => { expect(1).toBe(2); });"));
  assert.deepEqual([report.runtimes, report.outcomes, report.places], ['node', ['failed: a'], [`${SPEC}:1`]]);
});

it('remembers that Node overruled a failure, until an input changes', async () => {
  const root = project({
    'x.js': 'module.exports = String(Math.max).includes("\\n");',
    [SPEC]: "it('a', () => { expect(require('../x')).toBeFalse(); });",
  });
  assert.match(await doctor(root), /not run yet/);
  assert.deepEqual((await run(root)).outcomes, ['passed: a']);
  assert.match(await doctor(root), /last ran on Node, because Node overruled[^]*a\.spec\.js/);
  write(root, { 'x.js': 'module.exports = false;' });
  assert.equal((await run(root)).runtimes, 'embedded');
  assert.match(await doctor(root), /last ran on the embedded engine/);
});

it('says which line needed Node, and keeps other files embedded', async () => {
  const root = project({ [SPEC]: lines('', "require('net');", passing('a')), 'spec/b.spec.js': passing('b') });
  assert.equal((await run(root)).runtimes, 'node');
  assert.match(await doctor(root), /because spec\/a\.spec\.js:2 needs "net"/);
  assert.equal((await run(root, ['spec/b.spec.js'])).runtimes, 'embedded');
});

it('hands heavy work to Node', async () => {
  const root = project("it('a', () => { let n = 0; for (let i = 0; i < 2e8; i++) n ^= i; });");
  assert.equal((await run(root)).runtimes, 'node');
  assert.match(await doctor(root), /more CPU time/);
});

for (const [what, code, startsOn] of [
  [
    'slow work, which a busy machine may have caused',
    'let n = 0; for (let i = 0; i < 2e8; i++) n ^= i;',
    'the embedded',
  ],
  ['a module that only Node has', "require('net');", 'Node'],
]) {
  it(`starts on ${startsOn} runtime again, long after ${what}`, async () => {
    const root = project(`it('a', () => { ${code} });`);
    const firstRuntime = async (idle) => {
      const { stderr } = await cli(root, ['run'], { JASMINE_LSP_LOG: 'info', JASMINE_LSP_IDLE: idle });
      return stderr.match(/running on (the embedded|Node)/)[1];
    };
    await firstRuntime('0');
    assert.equal(await firstRuntime('600'), startsOn);
    assert.equal(await firstRuntime('600'), 'Node');
  });
}

it('learns nothing from the runs of a search', async () => {
  const root = project("it('a', () => { expect(require('net')).toBeUndefined(); });");
  assert.equal((await run(root, ['--repeat=2'])).runtimes, 'node');
  assert.match((await cli(root, ['bisect'])).stdout, /fails alone/);
  assert.match(await doctor(root), /not run yet/);
});

it('has doctor tell apart the projects of one folder, with the reason that a run gives', async () => {
  const scripts = { test: 'jasmine', 'test:gc': 'node --expose-gc node_modules/jasmine/bin/jasmine.js gc.js' };
  const root = project({ 'package.json': JSON.stringify({ scripts }), [SPEC]: passing('a'), 'gc.js': passing('b') });
  const text = await doctor(root);
  assert.match(text, /^Project \. \(test\)$/m);
  assert.match(text, /^Project \. \(test:gc\)$[^]*runtime +Node, because Node is given --expose-gc/m);
});

it('does not count waiting as work', async () => {
  assert.equal((await run(project("it('a', (done) => { setTimeout(done, 400); });"))).runtimes, 'embedded');
});

it('with no Node, keeps the embedded verdict, names what is missing, and runs the other specs', async () => {
  const root = project(
    lines(
      "it('a', () => {",
      "  try { require('child_process'); } catch {}",
      '});',
      "it('b', () => { expect(Object.groupBy([], String)).toBeDefined(); });",
    ),
  );
  const report = await run(root, ['--random=false'], { PATH: '' });
  assert.deepEqual([report.outcomes, report.places, report.exit], [['failed: a', 'passed: b'], [`${SPEC}:2`], 3]);
  assert.match(report.said, /^spec\/a\.spec\.js:2 needs "child_process", which only Node has\..*Install Node/);
});

it('names the line of an import that the engine lacks', async () => {
  const root = project({ 'spec/a.spec.mjs': "import '../x.mjs';", 'x.mjs': lines('', "import 'node:net';") });
  assert.deepEqual((await run(root, ['--runtime=embedded'])).places, ['x.mjs:2']);
});

it('explains a Node that is missing or too old', async () => {
  const root = project(lines("it('a', () => { expect(1).toBe(2); });"));
  const missing = await run(root, ['--runtime=node', '--node-path=./nowhere/node']);
  assert.equal(missing.exit, 1);
  assert.match(missing.said, /no Node at .*nowhere/);

  write(root, { 'old.cjs': "Object.defineProperty(process.versions, 'node', { value: '16.20.0' });" });
  const old = ['--node-arg=--require', '--node-arg=./old.cjs'];
  assert.match((await run(root, ['--runtime=node', ...old])).said, /Node 16\.20\.0 is too old/);
  const fallback = await run(root, old);
  assert.deepEqual([fallback.runtimes, fallback.outcomes], ['embedded', ['failed: a']]);
  assert.match(fallback.warnings[0].message, /too old/);
});

it('tests an HTTP server, with Chai', async () => {
  const root = project(
    lines(
      "const chai = require('chai');",
      'let server;',
      "beforeAll((done) => { server = require('http').createServer((_, reply) => reply.end('hi')).listen(0, '127.0.0.1', done); });",
      "const get = async () => (await fetch('http://127.0.0.1:' + server.address().port)).text();",
      "it('a', async () => { chai.expect(await get()).to.equal('hi'); });",
      "it('b', async () => { chai.expect(await get()).to.equal('ho'); });",
    ),
    { packages: ['chai'] },
  );
  assert.deepEqual((await agree(root, ['auto']))[0].places, [`${SPEC}:6`]);
});

it('logs the project, its command, each runtime and why it hands over, but no variable’s value', async () => {
  const root = project({
    'package.json': '{"scripts": {"test": "TOKEN=hunter2 jasmine"}}',
    [SPEC]: "it('a', () => { expect(require('zlib')).toBeDefined(); });",
  });
  const { stderr } = await cli(root, ['run'], { JASMINE_LSP_LOG: 'info' });
  assert.deepEqual(stderr.match(/(?<= )test: .*/g), [
    `test: in ${root}, with the command \`TOKEN=… jasmine\``,
    'test: running on the embedded engine, because it needs nothing that only Node has',
    `test: the embedded engine hands over, because ${SPEC}:1 needs "zlib"`,
    `test: running on Node, because ${SPEC}:1 needs "zlib"`,
  ]);
});
