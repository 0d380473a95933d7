// The system's programs that the tests and the linters need.
import { spawnSync } from 'node:child_process';
import { step } from './steps.mjs';

/** @typedef {{ debian: string, probes: string[][] }} Need A package, which is not needed if any of the commands works. */

/** @type {Need[]} */
export const FOR_TESTS = [
  { debian: 'procps', probes: [['ps', '-A']] },
  {
    debian: 'chromium',
    probes: [process.env.CHROMIUM ?? 'chromium', 'google-chrome'].map((name) => [name, '--version']),
  },
  { debian: 'g++', probes: [['g++', '--version']] },
  { debian: 'git', probes: [['git', '--version']] },
  { debian: 'make', probes: [['make', '--version']] },
  { debian: 'python3-pip', probes: [['python3', '-m', 'pip', '--version']] },
];

/** @type {Need[]} */
export const FOR_LINTERS = [{ debian: 'lua-check', probes: [['luacheck', '--version']] }];

/** @param {string[]} command */
const works = ([program, ...args]) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;

/**
 * Installs what is missing with `apt-get`. On a system without it, says what is missing, and exits.
 * @param {Need[]} needs
 */
export function installSystemPackages(needs) {
  const missing = needs.filter(({ probes }) => !probes.some(works)).map(({ debian }) => debian);
  if (missing.length === 0) return;
  if (!works(['apt-get', '--version'])) {
    console.error(`Install these first (the names are Debian's): ${missing.join(', ')}.`);
    process.exit(1);
  }
  const [program, ...before] = process.getuid?.() === 0 ? ['apt-get'] : ['sudo', 'apt-get'];
  const hint = `Run \`apt-get install ${missing.join(' ')}\` as root.`;
  step(program, [...before, 'update', '-qq'], { hint });
  step(program, [...before, 'install', '-y', '-qq', ...missing], { hint });
}
