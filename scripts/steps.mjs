// What the project's commands share: running a step, and installing packages.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

export const ROOT = path.resolve(import.meta.dirname, '..');

/** Options for `cpSync`. With no filter, Node 22 on Windows may copy nothing to a path that has an accent. */
export const ALL = { recursive: true, filter: () => true };

/**
 * Runs a command, and exits if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {{ cwd?: string, hint?: string }} [options] `hint` says how to get a command that is missing.
 */
export function step(command, args, { cwd = '.', hint = '' } = {}) {
  console.log(`\n$ ${command} ${args.join(' ')}`);
  // On Windows, npm and npx are batch files.
  const shell = process.platform === 'win32' && /^np[mx]$/.test(command);
  const words = shell ? args.map((arg) => `"${arg}"`) : args;
  const { status, error } = spawnSync(command, words, { cwd: path.resolve(ROOT, cwd), stdio: 'inherit', shell });
  if (error) console.error(`${command} did not start: ${error.message}. ${hint}`);
  if (status !== 0) process.exit(status ?? 1);
}

/** @param {string[]} command */
export const works = ([program = '', ...args]) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;

/**
 * Installs a folder's packages, unless they are newer than its lock file.
 * @param {string} folder
 */
export function install(folder) {
  /** @param {string} file */
  const time = (file) => fs.statSync(path.join(ROOT, folder, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (time('node_modules/.package-lock.json') < time('package-lock.json')) step('npm', ['ci'], { cwd: folder });
}

/** @param {string[]} args */
export function cargo(...args) {
  step('cargo', args, { hint: 'Install Rust with rustup.' });
}
