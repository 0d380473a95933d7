// Specs that take their worker down.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { allGone, BINARY, descendants, eventually, lines, passing, project, run, SPEC } from '../support/project.js';
import { notOnWindows } from '../support/systems.js';

const between = (body) => project(lines(passing('a'), `it('b', () => { ${body} });`, passing('c')));
const ORDERED = ['--random=false', '--hang-timeout=1'];

describe('in the embedded engine, only the spec at fault fails', () => {
  const FAULTS = {
    'an endless loop': ['for (;;) {}', /never yields/],
    'an endless loop that prints': ["for (;;) console.log('x');", /never yields/],
    'an endless chain of promises': [
      'const again = () => Promise.resolve().then(again); return again();',
      /never yields|memory/,
    ],
    'a pattern that backtracks': ["/(a+)+$/.test('a'.repeat(60) + '!');", /never yields/],
    'runaway memory, also inside try': [
      'const all = []; try { for (;;) all.push(new Uint8Array(1e8)); } catch {}',
      /limit of 1024 MiB/,
    ],
    'endless recursion': ['const dive = () => dive() + 1; dive();', /call stack/],
  };
  for (const [name, [body, says]] of Object.entries(FAULTS)) {
    it(name, async () => {
      const report = await run(between(body), ['--runtime=embedded', ...ORDERED]);
      assert.deepEqual(
        [report.outcomes, report.places, report.exit],
        [['failed: b', 'passed: a', 'passed: c'], [`${SPEC}:2`], 3],
      );
      assert.match(report.said, says);
    });
  }
});

it(
  'on Node, a crash fails its spec and says that the rest did not run',
  notOnWindows('It expects a signal.'),
  async () => {
    for (const [body, says] of [
      ['for (;;) {}', /never yields/],
      ["process.kill(process.pid, 'SIGKILL');", /ended \(signal: 9/],
    ]) {
      const report = await run(between(body), ['--runtime=node', ...ORDERED]);
      assert.deepEqual([report.outcomes, report.exit], [['failed: b', 'passed: a'], 3]);
      assert.match(report.said, says);
      assert.match(report.warnings[0].message, /before 1 more/);
    }
  },
);

for (const runtime of ['embedded', 'node']) {
  describe(`on ${runtime}`, () => {
    const runs = (root) => run(root, ['--runtime', runtime, ...ORDERED]);

    it('process.exit is an early exit', async () => {
      const report = await runs(between('process.exit(0);'));
      assert.deepEqual([report.exit, report.places], [4, [`${SPEC}:2`]]);
      assert.match(report.said, /process\.exit\(0\)/);
    });

    it('so is a load that never ends', async () => {
      const report = await runs(project({ 'spec/a.spec.mjs': 'await new Promise(() => {});' }));
      assert.deepEqual([report.exit, report.places], [4, ['spec/a.spec.mjs:1']]);
    });

    it('a spec may wait for longer than the hang timeout', async () => {
      assert.deepEqual((await runs(project("it('a', (done) => { setTimeout(done, 1500); });"))).outcomes, [
        'passed: a',
      ]);
    });

    it('a flood of output and a huge message are cut, and marked', async () => {
      const report = await runs(between("console.log('x'.repeat(3e6)); fail('y'.repeat(3e6));"));
      assert.match(report.specs[1].output, /^x{1048576}\n… \(the rest/);
      assert.match(report.said, /^Failed: y{90000,100000}… \(cut\)$/);
    });

    it('half a character does no harm', async () => {
      assert.deepEqual((await runs(project("it('\\ud800', () => { console.log('\\udc00'); });"))).outcomes, [
        'passed: \ufffd',
      ]);
    });

    it('no process outlives a killed command', async () => {
      const start = runtime === 'node' ? "require('child_process').spawn('sleep', ['60']);" : '';
      const command = spawn(BINARY, ['run', '--runtime', runtime], {
        cwd: between(`${start} for (;;) {}`),
        stdio: 'ignore',
      });
      const started = await eventually(async () => {
        const found = await descendants(command.pid);
        assert.match(found.map((row) => row.command).join(), runtime === 'node' ? /sleep 60/ : /worker/);
        return found;
      });
      command.kill('SIGKILL');
      await allGone(started.map(({ pid }) => pid));
    });
  });
}

it('ends what a spec left running, after its exit handlers', async () => {
  const root = between(
    "const fs = require('fs'); fs.writeFileSync('pid', String(require('child_process').spawn('sleep', ['60']).pid)); require('net').createServer().listen(0, '127.0.0.1'); process.on('exit', () => fs.writeFileSync('bye', ''));",
  );
  assert.equal((await run(root)).exit, 0);
  assert.ok(fs.existsSync(path.join(root, 'bye')));
  await allGone([Number(fs.readFileSync(path.join(root, 'pid'), 'utf8'))]);
});

it('keeps what is written past process.stdout', async () => {
  const report = await run(
    between(
      `require('fs').writeSync(1, '{"type":"done"}\\n'); require('child_process').execSync('echo child', { stdio: 'inherit' });`,
    ),
  );
  assert.equal(report.specs.length, 3);
  // It comes by another pipe than the results, so it may be counted to any spec, or to none.
  const printed = report.specs.map((spec) => spec.output).join('') + report.output;
  assert.deepEqual(printed.trim().split('\n').sort(), ['child', '{"type":"done"}']);
});
