// Whole suites from the command line, beside the `jasmine` command.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { BINARY, execute, lines, SCRATCH, write } from '../tests/support/project.js';
import { command, JASMINE, medians, range, specFile, SUM, sumProject } from './measure.js';

const WORK = 'let x = 1; for (let i = 0; i < 2e7; i++) x = (x * 31 + i) % 1000003; expect(x).toBeDefined();';
const TURNS = { turns: 5 };

/** 35 specs that only compute, of which the last file has 12. */
function busyProject() {
  /** @param {number} file */
  const specs = (file) => range(file === 23 ? 12 : 1).map((n) => `it('${file}.${n}', () => { ${WORK} });`);
  return sumProject(Object.fromEntries(range(24).map((file) => [`spec/p${file}.spec.js`, lines(...specs(file))])));
}

/** @param {string[]} peerArguments */
const parallel = (peerArguments) => async () => {
  const root = busyProject();
  const peer = command(root, ['node', JASMINE, ...peerArguments]);
  return medians([command(root, [BINARY, 'run', '--parallel=2']), peer], TURNS);
};

/**
 * Spec files of 20 specs, each with a source of its own.
 * @param {number} count
 */
function largeProject(count) {
  /** @param {number} n */
  const files = (n) => [
    [`src/${n}.js`, SUM],
    [`spec/${n}.spec.js`, specFile(1, String(n), `file ${n}`)],
  ];
  return sumProject({ ...Object.fromEntries(range(count).flatMap(files)), '.gitignore': 'node_modules' });
}

/**
 * The most memory that the server holds in a run that writes a JUnit report. Linux keeps that figure for each process.
 * @param {number} count
 * @param {string[]} args
 */
const peakMemory = (count, args) => async () => {
  const root = largeProject(count / 20);
  const watch = `"$@" > /dev/null & while peak=$(grep VmHWM /proc/$!/status); do last=$peak; sleep 0.02; done; echo $last; wait $!`;
  const run = [BINARY, 'run', '--output=junit.xml', ...args];
  const { exit, stdout } = await execute('sh', ['-c', watch, 'sh', ...run], { cwd: root });
  assert.equal(exit, 0);
  return `${(Number(/\d+/.exec(stdout)) / 1000).toFixed(0)} MB`;
};

/** @type {import('./run.js').Races} */
export default {
  'suite-parallel': parallel([]),
  'suite-parallel-both': parallel(['--parallel=2']),
  async 'suite-changed'() {
    const root = largeProject(1000);
    const git = ['git', '-c', 'user.name=a', '-c', 'user.email=a@example.com', '-c', 'gc.auto=0'];
    for (const args of [['init'], ['add', '.'], ['commit', '-m', 'a']]) await command(root, [...git, ...args])(0);
    write(root, { 'src/500.js': `${SUM} // changed` });
    const changed = async () => {
      const env = { JASMINE_LSP_CACHE: fs.mkdtempSync(path.join(SCRATCH, 'cache-')) };
      assert.match((await execute(BINARY, ['run', '--changed'], { cwd: root, env })).stdout, /^20 passed/m);
    };
    return medians([changed, command(root, ['node', JASMINE])], TURNS);
  },
  'suite-memory-10000-parallel': peakMemory(10_000, ['--parallel=2']),
  'suite-memory-100000-parallel': peakMemory(100_000, ['--parallel=2']),
  'suite-memory-100000-serial': peakMemory(100_000, []),
};
