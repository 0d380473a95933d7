// `run --warm` after a save, as a whole command, beside the project's own command on the same spec.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BINARY, cli, CONFIG, descendants, execute, run, SCRATCH, SPEC, write } from '../tests/support/project.js';
import { sessionsOf } from '../tests/support/warm.js';
import { application, NG_TEST } from './angular.js';
import { command, JASMINE, medians, range, sharing, specFile, sumProject } from './measure.js';
import { prepare, RECIPES } from './published.js';

/**
 * The medians of `run --warm`, each just after a line was added to `saved`, and of `peers`.
 * @param {string} root
 * @param {string} saved
 * @param {string[]} args
 * @param {import('./measure.js').Work[]} peers
 */
async function afterSaves(root, saved, args, ...peers) {
  const text = fs.readFileSync(path.join(root, saved), 'utf8');
  const ours = command(root, [BINARY, 'run', '--warm', ...args]);
  /** @param {number} turn */
  const saveAndRun = (turn) => (write(root, { [saved]: `${text}\nvoid ${turn};\n` }), ours(turn));
  try {
    await ours(0);
    return await medians([saveAndRun, ...peers], { turns: 5, pauseMs: 1500 });
  } finally {
    write(root, { [saved]: text });
    await cli(root, ['stop']);
  }
}

/** @type {(name: string, recipe: any) => Promise<number[]>} */
async function published(name, recipe) {
  const [root, [file]] = [path.join(SCRATCH, name), recipe.click.split(':')];
  // Each command looks at the projects around its own, and this repository would be one.
  fs.cpSync(await prepare(name, recipe), root, { recursive: true, verbatimSymlinks: true });
  const args = [`--config=${CONFIG}`, recipe.click];
  const title = (await run(root, args)).specs[0].path.join(' ').replace(/[^\w ]/g, '.');
  return afterSaves(root, file, args, command(root, ['node', JASMINE, file, `--filter=^${title}$`]));
}

async function angular() {
  const root = application(300);
  const peer = await medians([command(root, [...NG_TEST, '--include=src/0/tip.spec.ts'])], { turns: 3 });
  return [...(await afterSaves(root, 'src/0/tip.ts', ['src/0/tip.spec.ts:12'])), ...peer];
}

/** @type {(pid: number) => number} In hundredths of a second. */
const cpuTime = (pid) => {
  const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return Number(fields[11]) + Number(fields[12]);
};

async function endurance() {
  const root = sumProject({ [SPEC]: specFile(1) });
  const megabytes = [];
  try {
    for (const turn of range(1001)) {
      write(root, { 'src/sum.js': `module.exports = (a, b) => a + b; // ${turn}` });
      await command(root, [BINARY, 'run', '--warm', `--runtime=${turn % 10 ? 'auto' : 'node'}`, `${SPEC}:3`])(turn);
      if (![100, 500, 1000].includes(turn)) continue;
      const { stdout } = await execute('ps', ['-o', 'rss=', '-p', String((await sessionsOf(root))[0])]);
      megabytes.push((Number(stdout) / 1000).toFixed(1));
    }
    await sleep(3000);
    const [session] = await sessionsOf(root);
    const all = [session, ...(await descendants(session)).map((/** @type {any} */ row) => row.pid)];
    const used = () => all.reduce((sum, pid) => sum + 10 * cpuTime(pid), 0);
    const before = used();
    await sleep(20_000);
    return { memory: `${megabytes.join(', ')} MB`, idle: `${used() - before} ms of CPU in 20 s` };
  } finally {
    await cli(root, ['stop']);
  }
}

/** @type {import('./run.js').Races} */
export default {
  ...Object.fromEntries(
    Object.entries(RECIPES)
      .filter(([, recipe]) => recipe.click)
      .map(([name, recipe]) => [`warm-${name}`, () => published(name, recipe)]),
  ),
  'warm-angular-300': angular,
  ...sharing('warm-session', ['memory', 'idle'], endurance),
};
