// What the command line does for a person at a terminal.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { it } from 'node:test';
import { BINARY, cli, config, CONFIG, eventually, lines, passing, project, SPEC } from '../support/project.js';

const ON_UNIX = {
  skip: process.platform === 'win32' && 'Windows has neither signals nor pseudo-terminals of this kind.',
};
const IN_TERMINAL = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';
const ENDLESS = "it('waits', (done) => { }, 1e6);";

/** Starts the command on a pseudo-terminal. `sees` waits for a pattern in what has not been seen yet. */
function inTerminal(t, cwd, args) {
  const child = spawn('python3', ['-c', IN_TERMINAL, BINARY, 'run', '--no-color', ...args], {
    cwd,
    env: { ...process.env, TERM: 'xterm' },
  });
  const exited = once(child, 'exit');
  t.after(() => child.kill());
  let text = '';
  child.stdout.setEncoding('utf8').on('data', (chunk) => (text += chunk));
  const sees = async (pattern) => {
    await eventually(() => assert.match(text, pattern), 60_000);
    const { index, 0: found } = pattern.exec(text);
    text = text.slice(index + found.length);
  };
  return { sees, exited, press: (keys) => child.stdin.write(keys) };
}

for (const args of [[], ['--parallel=2']]) {
  it(`shows the progress of a long run, and its report at Ctrl+C ${args}`, ON_UNIX, async (t) => {
    const files = {
      [CONFIG]: config({ random: false }),
      [SPEC]: passing('a'),
      'spec/b.spec.js': lines("it('b', () => fail());", ENDLESS),
    };
    const terminal = inTerminal(t, project(files), args);
    await terminal.sees(/2(\/3)? specs, 1 failed, \d+ s, about \d+ s left/);
    terminal.press('\x03');
    await terminal.sees(/● b[^]*1 passed, 1 failed[^]*stopped before its end/);
    assert.notEqual((await terminal.exited)[0], 0);
  });
}

it('has keys to run all, the failed, or by name, and to quit', ON_UNIX, async (t) => {
  const root = project({ [SPEC]: lines(passing('apple'), "it('bad', () => fail());", passing('cherry')) });
  const terminal = inTerminal(t, root, ['--watch']);
  const ran = (tally) => terminal.sees(new RegExp(`\\n${tally} in [^]*Press a`));
  await ran('2 passed, 1 failed');
  terminal.press('f');
  await ran('1 failed');
  terminal.press('a');
  await ran('2 passed, 1 failed');
  terminal.press('t');
  await terminal.sees(/Filter by name/);
  terminal.press('cher\n');
  await ran('1 passed');
  terminal.press('q');
  assert.deepEqual(await terminal.exited, [0, null]);
});

it('does not take a spec for failed once its retry has passed', ON_UNIX, async (t) => {
  const cause = "it('cause', () => { expect((globalThis.dirt = 1)).toBe(1); });";
  const victim = "it('victim', () => { expect(globalThis.dirt).toBe(undefined); });";
  const terminal = inTerminal(t, project(lines(cause, victim)), ['--watch', '--random=false', '--retry=1']);
  await terminal.sees(/flaky[^]*Press a/);
  terminal.press('f');
  await terminal.sees(/No spec has failed/);
});

it('lists the slowest specs', async () => {
  const waiting = (ms) => `it('${ms}', (done) => { setTimeout(done, ${ms}); });`;
  const { stdout } = await cli(project(lines(waiting(400), passing('quick'), waiting(1500))), ['run', '--slowest=2']);
  assert.match(stdout, /Slowest specs\n +\d\.\d s {2}1500 spec\/a\.spec\.js:3:1\n.* {2}400 .*\n\n/);
});
