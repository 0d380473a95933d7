// Runs on Windows: a warm session behind its named pipe.
import { isAlive, project } from './support.js';
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { BINARY, cli, eventually, lines, passing, run, SPEC, write } from '../support/project.js';
import { sessionsOf } from '../support/warm.js';

const sessionOf = async (root) => (await sessionsOf(root))[0];

it('follows saves from one session, replaces one that has crashed, and ends with `stop`', async (t) => {
  const root = project({ 'src/n.js': '', [SPEC]: "it('is 1', () => expect(require('../src/n')).toBe(1));" });
  t.after(() => cli(root, ['stop']));
  const sessions = new Set();
  for (const n of [1, 2, 1]) {
    write(root, { 'src/n.js': `module.exports = ${n};` });
    assert.equal((await run(root, ['--warm', `${SPEC}:1`])).exit, n === 1 ? 0 : 3);
    sessions.add(await sessionOf(root));
  }
  const [first, ...others] = sessions;
  assert.deepEqual([isAlive(first), others], [true, []]);

  process.kill(first);
  await eventually(() => assert.ok(!isAlive(first)));
  const { exit, stderr } = await cli(root, ['run', '--warm']);
  assert.deepEqual([exit, stderr], [0, '']);
  const second = await sessionOf(root);
  assert.equal((await cli(root, ['stop'])).stdout, 'Ended the warm session.\n');
  await eventually(() => assert.ok(second > 0 && !isAlive(second)));
});

it('serves a second caller, and cancels the run of one that is killed', async (t) => {
  const waits = "it('waits', (done) => { require('fs').writeFileSync('started', String(process.pid)); }, 1e6);";
  const root = project({ [SPEC]: lines(waits, passing('quick')) });
  t.after(() => cli(root, ['stop']));
  const caller = spawn(BINARY, ['run', '--warm', `${SPEC}:1`], { cwd: root, stdio: 'ignore' });
  const started = () => Number(/\d+/.exec(fs.readFileSync(path.join(root, 'started'), 'utf8'))[0]);
  const worker = await eventually(started, 60_000);
  assert.deepEqual((await run(root, ['--warm', `${SPEC}:2`])).outcomes, ['passed: quick']);
  caller.kill();
  await eventually(() => assert.ok(!isAlive(worker)));
  assert.ok(isAlive(await sessionOf(root)));
});
