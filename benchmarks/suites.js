// Whole suites from the command line, beside the `jasmine` command.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { commitAll } from '../tests/support/git.js';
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
 * @param {() => string} make
 * @param {string[]} args
 */
const peakMemory = (make, args) => async () => {
  const root = make();
  const watch = `"$@" > /dev/null & while peak=$(grep VmHWM /proc/$!/status); do last=$peak; sleep 0.02; done; echo $last; wait $!`;
  const run = [BINARY, 'run', '--output=junit.xml', ...args];
  const { exit, stdout } = await execute('sh', ['-c', watch, 'sh', ...run], { cwd: root });
  assert.equal(exit, 0);
  return `${(Number(/\d+/.exec(stdout)) / 1000).toFixed(0)} MB`;
};

/**
 * 2,000 specs, of which the last fails after one other.
 * @param {number} files
 */
const polluted = (files) => async () => {
  const sources = range(files).map((n) => specFile(100 / files, 'sum', `file ${n}`));
  sources[files >> 1] = sources[files >> 1].replace("it('spec 7', () => {", '$& globalThis.dirt = 1;');
  sources[files - 1] += "it('victim', () => { expect(globalThis.dirt).toBeUndefined(); });";
  const root = sumProject(Object.fromEntries(sources.map((source, n) => [`spec/${n + 100}.spec.js`, source])));
  let seed = 1;
  while ((await execute('node', [JASMINE, `--seed=${seed}`], { cwd: root })).exit !== 3) seed++;
  const search = async () => {
    const { findings } = JSON.parse(
      (await execute(BINARY, ['bisect', '--json', `--seed=${seed}`], { cwd: root })).stdout,
    );
    assert.equal(findings[0].causes[0].path[1], 'spec 7');
  };
  return medians([search, command(root, ['node', JASMINE, `--seed=${seed}`], [3])], TURNS);
};

/**
 * A line that one spec executes, in a source that all specs use.
 * @param {number} count
 */
function lineProject(count) {
  const specs = range(count / 20).map((n) => [`spec/${n}.spec.js`, specFile(1, 'sum', `file ${n}`)]);
  return sumProject({
    ...Object.fromEntries(specs),
    'src/sum.js': lines(
      'module.exports = (a, b) => {',
      '  if (b === undefined) {',
      '    return a;',
      '  }',
      '  return a + b;',
      '};',
    ),
    'spec/one.spec.js': "it('one', () => { expect(require('../src/sum')(1)).toBe(1); });",
  });
}
const FOR_LINE = ['--related', 'src/sum.js:3'];

/** @param {number} count */
const lineRace = (count) => async () => {
  const root = lineProject(count);
  return medians([command(root, [BINARY, 'run', ...FOR_LINE]), command(root, ['node', JASMINE])], { turns: 3 });
};

/** @type {import('./run.js').Races} */
export default {
  'suite-parallel': parallel([]),
  'suite-parallel-both': parallel(['--parallel=2']),
  async 'suite-changed'() {
    const root = largeProject(1000);
    await commitAll(root);
    write(root, { 'src/500.js': `${SUM} // changed` });
    const changed = async () => {
      const env = { JASMINE_LSP_CACHE: fs.mkdtempSync(path.join(SCRATCH, 'cache-')) };
      assert.match((await execute(BINARY, ['run', '--changed'], { cwd: root, env })).stdout, /^20 passed/m);
    };
    return medians([changed, command(root, ['node', JASMINE])], TURNS);
  },
  'suite-memory-10000-parallel': peakMemory(() => largeProject(500), ['--parallel=2']),
  'suite-memory-100000-parallel': peakMemory(() => largeProject(5000), ['--parallel=2']),
  'suite-memory-100000-serial': peakMemory(() => largeProject(5000), []),
  'bisect-100-files': polluted(100),
  'bisect-1-file': polluted(1),
  'line-2000-specs': lineRace(2000),
  'line-20000-specs': lineRace(20_000),
  'line-memory-2000-specs': peakMemory(() => lineProject(2000), FOR_LINE),
  'line-memory-20000-specs': peakMemory(() => lineProject(20_000), FOR_LINE),
};
