// What the project's commands share: running steps, and installing packages.
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

export const ROOT = path.resolve(import.meta.dirname, '..');

/** Options for `cpSync`. With no filter, Node 22 on Windows may copy nothing to a path that has an accent. */
export const ALL = { recursive: true, filter: () => true };

/**
 * A command to run. `hint` says how to get one that is missing.
 * @typedef {[command: string, args: string[], options?: { cwd?: string, hint?: string }]} Step
 */

/** @param {Step} step */
function launchOf([command, args, { cwd = '.', hint = '' } = {}]) {
  // On Windows, npm and npx are batch files.
  const shell = process.platform === 'win32' && /^np[mx]$/.test(command);
  return {
    command,
    words: shell ? args.map((arg) => `"${arg}"`) : args,
    options: { cwd: path.resolve(ROOT, cwd), shell },
    title: `${command} ${args.join(' ')}${cwd === '.' ? '' : ` (in ${cwd})`}`,
    explain: (/** @type {Error} */ error) => `${command} did not start: ${error.message}. ${hint}`,
  };
}

/**
 * Runs a command, and exits if it fails.
 * @param {Step} parts
 */
export function step(...parts) {
  const { command, words, options, title, explain } = launchOf(parts);
  console.log(`\n$ ${title}`);
  const { status, error } = spawnSync(command, words, { ...options, stdio: 'inherit' });
  if (error) console.error(explain(error));
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * Runs steps in turn, until one fails. Resolves to the title of that one.
 * @param {Step[]} steps
 * @param {boolean} isLive If not, a step's output is held back, and printed in one piece when it ends.
 */
async function inTurn(steps, isLive) {
  for (const { command, words, options, title, explain } of steps.map(launchOf)) {
    let held = '';
    const print = (/** @type {string} */ text) => (isLive ? process.stdout.write(text) : (held += text));
    print(`\n$ ${title}\n`);
    const child = spawn(command, words, { ...options, stdio: isLive ? 'inherit' : ['ignore', 'pipe', 'pipe'] });
    for (const stream of [child.stdout, child.stderr]) stream?.setEncoding('utf8').on('data', print);
    child.on('error', (error) => print(`${explain(error)}\n`));
    const status = await new Promise((resolve) => child.on('close', resolve));
    if (status !== 0) print('That step has failed.\n');
    await new Promise((resolve) => process.stdout.write(held, resolve));
    if (status !== 0) return title;
  }
}

/**
 * Runs lists of steps side by side, and shows the output of the first as it comes. When all have ended, it exits if a
 * step has failed.
 * @param {Step[][]} lists
 */
export async function together(...lists) {
  const failed = (await Promise.all(lists.map((steps, index) => inTurn(steps, index === 0)))).filter(Boolean);
  for (const title of failed) console.error(`\nThis step has failed, and its output is above: ${title}`);
  if (failed.length > 0) process.exit(1);
}

/**
 * What a command prints, or undefined if it fails.
 * @param {Step} parts
 */
export function outputOf(...parts) {
  const { command, words, options } = launchOf(parts);
  const { status, stdout } = spawnSync(command, words, { ...options, encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}

/** @param {string[]} command */
export const works = ([program = '', ...args]) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;

/**
 * The steps that install the packages of those folders in which they are older than the lock file.
 * @param {string[]} folders
 * @returns {Step[]}
 */
export function installSteps(...folders) {
  /** @param {string} file */
  const time = (file) => fs.statSync(path.join(ROOT, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return folders
    .filter((folder) => time(`${folder}/node_modules/.package-lock.json`) < time(`${folder}/package-lock.json`))
    .map((cwd) => ['npm', ['ci'], { cwd }]);
}

/** @param {string} folder */
export const install = (folder) => installSteps(folder).forEach((parts) => step(...parts));

/**
 * @param {string[]} args
 * @returns {Step}
 */
export const cargoStep = (...args) => ['cargo', args, { hint: 'Install Rust with rustup.' }];

/** @param {string[]} args */
export const cargo = (...args) => step(...cargoStep(...args));
