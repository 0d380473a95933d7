// `--warm`: the same as a cold run, from a session that looks after itself. `tests/freshness` has the edits.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { it } from 'node:test';
import {
  allGone,
  BINARY,
  cli,
  config,
  CONFIG,
  descendants,
  eventually,
  execute,
  lines,
  passing,
  project,
  run,
  SCRATCH,
  SPEC,
  write,
} from '../support/project.js';
import { commitAll, git } from '../support/git.js';
import { sessionsOf } from '../support/warm.js';

const WAITS = 'spec/waits.spec.js';
const FILES = {
  [CONFIG]: config({ random: false }),
  'src/sum.js': lines('module.exports = (a, b) => {', '  return a + b;', '};'),
  [SPEC]: lines(
    "const sum = require('../src/sum');",
    "it('adds', () => expect(sum(1, 2)).toBe(3));",
    "it('is wrong', () => { console.log('é'); expect({ n: sum(1, 1) }).toEqual({ n: 3 }); });",
  ),
};
/** It tells its process in the file `started`, and ends once there is a file `go`. */
const WAITING = {
  [WAITS]: lines(
    "const fs = require('fs');",
    passing('first'),
    "it('waits', async () => {",
    "  fs.writeFileSync('started', String(process.pid));",
    "  while (!fs.existsSync('go')) await new Promise((resolve) => setTimeout(resolve, 20));",
    '  expect(1).toBe(1);',
    '}, 1e6);',
  ),
};

function warmProject(t, files = FILES) {
  const root = project(files);
  t.after(() => cli(SCRATCH, ['stop', '--all']));
  return root;
}

async function startWaiting(root, ...flags) {
  const child = spawn(BINARY, ['run', '--warm', WAITS, ...flags], { cwd: root, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = Promise.all([child.stdout.toArray(), once(child, 'close')]);
  const worker = await eventually(() => Number(/\d+/.exec(fs.readFileSync(path.join(root, 'started'), 'utf8'))[0]));
  return { child, worker, ended: ended.then(([chunks, [exit]]) => ({ exit, stdout: chunks.join('') })) };
}

function recordOf(pid) {
  const folder = path.join(process.env.JASMINE_LSP_CACHE, 'jasmine-lsp/sessions');
  const files = fs.readdirSync(folder).map((name) => path.join(folder, name));
  return files.map((file) => ({ file, ...JSON.parse(fs.readFileSync(file)) })).find((it) => it.process === pid);
}

it('prints and exits as a cold run does, from one session', async (t) => {
  const root = warmProject(t, { ...FILES, 'spec/focus.spec.js': "fit('only', () => expect(1).toBe(1));" });
  write(root, { 'other/broken.spec.js': 'it(' });
  const steady = (result) => JSON.stringify(result).replace(/ ?\(?[\d.]+ m?s\b\)?/g, '');
  const exits = [];
  for (const args of [
    ['run', `${SPEC}:2`],
    ['run', SPEC, '--color'],
    ['run', SPEC, '--reporter=brief', '--runtime=node'],
    ['run', 'spec/focus.spec.js', '--reporter=dots'],
    ['run', 'other/broken.spec.js'],
    ['run', 'spec/none.spec.js'],
    ['inspect', 'src/sum.js:2', 'a * 10', '--in', SPEC],
    ['trace', `${SPEC}:3`],
    ['bisect', `${SPEC}:2`, '--tries=1', '--seed=1'],
  ]) {
    const [cold, warm] = [await cli(root, args), await cli(root, [...args, '--warm'])];
    assert.equal(steady(warm), steady(cold), args.join(' '));
    exits.push(warm.exit);
  }
  assert.deepEqual(exits.slice(0, 8), [0, 3, 3, 2, 1, 1, 0, 0]);
  assert.equal((await sessionsOf(root)).length, 1);
});

it("follows the caller's folder and variables, and keeps three sessions at most", async (t) => {
  const spec = "it('tells', () => fail(`${process.env.WORD} in ${require('path').basename(process.cwd())}`));";
  const root = warmProject(t, { [SPEC]: spec });
  for (const WORD of ['a', 'b', 'a', 'c', 'd'])
    assert.equal((await run(root, [], { WORD, JASMINE_LSP_WARM: '1' })).said, `Failed: ${WORD} in project`);
  assert.equal((await sessionsOf(root)).length, 3);
  const below = [path.join(root, 'spec'), ['a.spec.js']];
  const [cold, warm] = [await run(...below), await run(...below, { JASMINE_LSP_WARM: '1' })];
  assert.deepEqual([warm.said, warm.places], [cold.said, ['a.spec.js:1']]);
});

it('starts no session without the flag, and `stop` ends one with all its processes', async (t) => {
  const root = warmProject(t);
  await run(root, [], { JASMINE_LSP_WARM: '0' });
  assert.equal((await cli(root, ['stop'])).stdout, 'No warm session was running.\n');
  await run(root, ['--warm', '--runtime=node']);
  const [session] = await sessionsOf(root);
  const workers = await eventually(async () => {
    const found = await descendants(session);
    assert.notDeepEqual(found, []);
    return found.map(({ pid }) => pid);
  });
  assert.equal((await cli(project(FILES), ['stop'])).stdout, 'No warm session was running.\n');
  const { address } = recordOf(session);
  assert.equal((await cli(path.join(root, 'src'), ['stop'])).stdout, 'Ended the warm session.\n');
  await allGone([session, ...workers]);
  assert.ok(!fs.existsSync(path.dirname(address)));
});

it('prints the report so far at Ctrl+C, and the session stays', async (t) => {
  const root = warmProject(t, { ...FILES, ...WAITING });
  const { child, worker, ended } = await startWaiting(root);
  const sessions = await sessionsOf(root);
  child.kill('SIGINT');
  const { exit, stdout } = await ended;
  assert.match(stdout, /1 passed[^]*stopped before its end/);
  assert.notEqual(exit, 0);
  await allGone([worker]);
  assert.equal((await run(root, ['--warm', `${SPEC}:2`])).exit, 0);
  assert.deepEqual(await sessionsOf(root), sessions);
});

it('cancels the run of a caller that is killed', async (t) => {
  const root = warmProject(t, { ...FILES, ...WAITING });
  const { child, worker } = await startWaiting(root);
  child.kill('SIGKILL');
  await allGone([worker]);
  assert.equal((await sessionsOf(root)).length, 1);
});

it('gives callers at the same time their own results', async (t) => {
  const root = warmProject(t, { ...FILES, ...WAITING });
  const four = () => Promise.all([2, 3, 2, 3].map((line) => run(root, ['--warm', `${SPEC}:${line}`])));
  const wanted = ['passed: adds', 'failed: is wrong', 'passed: adds', 'failed: is wrong'];
  assert.deepEqual(
    (await four()).flatMap((report) => report.outcomes),
    wanted,
  );
  const { ended } = await startWaiting(root);
  assert.deepEqual(
    (await four()).flatMap((report) => report.outcomes),
    wanted,
  );
  write(root, { go: '' });
  assert.match((await ended).stdout, /^2 passed in/m);
});

it('replaces a session that has crashed, or is of another build, without a word', async (t) => {
  const root = warmProject(t);
  const quietly = async (program) => {
    const { exit, stderr } = await execute(program, ['run', '--warm', `${SPEC}:2`], { cwd: root });
    assert.deepEqual([exit, stderr], [0, '']);
    return sessionsOf(root);
  };
  const [crashed] = await quietly(BINARY);
  process.kill(crashed, 'SIGKILL');
  await allGone([crashed]);
  const [older] = await quietly(BINARY);
  const other = path.join(root, '../jasmine-lsp');
  fs.copyFileSync(BINARY, other);
  const [newer, ...others] = await quietly(other);
  await allGone([older]);
  assert.deepEqual([new Set([crashed, older, newer, undefined]).size, others], [4, []]);
});

it('neither passes nor repeats a run whose session dies, even if nothing is printed yet', async (t) => {
  const root = warmProject(t, { ...FILES, ...WAITING });
  const { worker, ended } = await startWaiting(root, '--reporter=brief');
  write(root, { [WAITS]: passing('passes by now') });
  process.kill((await sessionsOf(root))[0], 'SIGKILL');
  assert.deepEqual(await ended, { exit: 4, stdout: '' });
  await allGone([worker]);
});

it("writes a report to the caller's own streams", async (t) => {
  const root = warmProject(t);
  for (const output of ['--output /dev/stderr 2>&1', '--output=/dev/fd/5 5>&1']) {
    const script = `"$0" run --warm --reporter=json ${output} >/dev/null | cat`;
    const { stdout } = await execute('sh', ['-c', script, BINARY], { cwd: root });
    assert.equal(JSON.parse(stdout).specs.length, 2, output);
  }
});

it('serves the hooks of one commit after another from one session', async (t) => {
  const root = warmProject(t, { ...FILES, '.gitignore': 'node_modules' });
  await commitAll(root);
  write(root, { '.git/hooks/pre-commit': lines('#!/bin/sh', `'${BINARY}' run --warm ${SPEC}:2`) });
  fs.chmodSync(path.join(root, '.git/hooks/pre-commit'), 0o755);
  for (const day of [1, 2]) await git(root, 'commit', '--allow-empty', '--message=More', `--date=2020-01-0${day}`);
  const sessions = await sessionsOf(root);
  write(root, { '.gitignore': 'node_modules\n' });
  await git(root, 'commit', '--message=One file', '.gitignore');
  assert.deepEqual([sessions.length, await sessionsOf(root)], [1, sessions]);
});

it('ends when it is idle, and when its project is deleted', async (t) => {
  const [idle, deleted] = [warmProject(t), warmProject(t)];
  await run(deleted, ['--warm']);
  await run(idle, ['--warm'], { JASMINE_LSP_IDLE: '3' });
  const sessions = [...(await sessionsOf(idle)), ...(await sessionsOf(deleted))];
  assert.equal(sessions.length, 2);
  fs.rmSync(deleted, { recursive: true });
  await allGone(sessions);
});

it('listens in a private folder, keeps no variable on disk, and outlives a caller that sends nonsense', async (t) => {
  const root = warmProject(t);
  await run(root, ['--warm'], { WORD: 'not for a file' });
  const sessions = await sessionsOf(root);
  const { address, file } = recordOf(sessions[0]);
  assert.deepEqual(
    [path.dirname(address), file].map((name) => fs.statSync(name).mode & 0o077),
    [0, 0],
  );
  assert.doesNotMatch(fs.readFileSync(file, 'utf8'), /not for a file/);
  const request = JSON.stringify({ token: 'wrong', wish: 'end' });
  for (const bytes of ['nonsense', Buffer.concat([Buffer.of(0, request.length, 0, 0, 0), Buffer.from(request)])]) {
    const socket = net.connect(address).end(bytes);
    assert.deepEqual(await socket.toArray().catch(() => []), []);
  }
  assert.deepEqual(await sessionsOf(root), sessions);
});

it('keeps a large spec file on a waiting Node from one save to the next', async (t) => {
  const text = (n) => lines(`it('a', () => { expect(${n}).toBe(${n}); });`, `void '${'x'.repeat(50_000)}';`);
  const root = warmProject(t, text(0));
  const runtimes = [];
  for (const n of [1, 2, 3, 4]) {
    write(root, { [SPEC]: text(n) });
    const report = await run(root, ['--warm', `${SPEC}:1`]);
    assert.deepEqual(report.outcomes, ['passed: a']);
    runtimes.push(report.runtimes);
  }
  assert.deepEqual(runtimes.slice(1), ['node', 'node', 'node']);
});
