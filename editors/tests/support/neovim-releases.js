// The releases of Neovim that the plugin is tested in, and their installation.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { works } from '../../../scripts/steps.mjs';
import { NEOVIMS, onPath } from './places.js';

// conda-forge's 0.11.4 lacks the parsers that the help and hovers need.
const VERSIONS = ['0.11.7', '0.12.2'];
const NO_MICROMAMBA =
  'micromamba is missing, and the tests download Neovim with it. Install it (`brew install micromamba`, or see ' +
  `"Micromamba Installation" in Mamba's manual), or name your own Neovims in NEOVIM, separated by "${path.delimiter}".`;

/** @param {string} version */
const prefixOf = (version) => path.join(NEOVIMS, version);
/** @param {string} version */
const executableOf = (version) =>
  path.join(prefixOf(version), process.platform === 'win32' ? 'Library/bin/nvim.exe' : 'bin/nvim');

/** The executables in `NEOVIM`, as full paths, since tests change both the folder and `PATH`. */
function named() {
  const names = (process.env.NEOVIM ?? '').split(path.delimiter).filter(Boolean);
  return names.map((name) => (name === path.basename(name) && onPath(name)) || path.resolve(name));
}

/**
 * A package's record is written after its files, so an interrupted install has none.
 * @param {string} version
 */
function isInstalled(version) {
  const records = path.join(prefixOf(version), 'conda-meta');
  return fs.existsSync(records) && fs.readdirSync(records).some((name) => name.startsWith(`nvim-${version}-`));
}

/**
 * @param {string} executable
 * @param {string} advice What to do if it does not run.
 */
function releaseOf(executable, advice) {
  const { stdout, stderr, error } = spawnSync(executable, ['--version'], { encoding: 'utf8' });
  const version = /^NVIM v(\S+)/.exec(stdout ?? '')?.[1];
  if (version) return { executable, version };
  throw new Error(`${executable} does not run as Neovim (${error?.message ?? (stderr || stdout).trim()}). ${advice}`);
}

/**
 * Those that `NEOVIM` names, or else the installed ones, the oldest first. It throws if one does not run.
 * @returns {{ executable: string, version: string }[]}
 */
export function neovimReleases() {
  if (named().length > 0) return named().map((executable) => releaseOf(executable, 'Correct NEOVIM.'));
  const advice = '`node editors/tests/run.mjs` installs it. Or name your own in NEOVIM.';
  return VERSIONS.map((version) => releaseOf(executableOf(version), advice));
}

/**
 * The steps that download the missing releases from conda-forge. It throws if the tests would be left without one.
 * @returns {import('../../../scripts/steps.mjs').Step[]}
 */
export function neovimInstallSteps() {
  if (named().length > 0) {
    neovimReleases();
    return [];
  }
  const missing = VERSIONS.filter((version) => !isInstalled(version));
  if (missing.length > 0 && !works(['micromamba', '--version'])) throw new Error(NO_MICROMAMBA);
  const create = ['create', '--yes', '--quiet', '--override-channels', '--channel=conda-forge'];
  const downloads = `--root-prefix=${path.join(NEOVIMS, 'micromamba')}`;
  return missing.map((version) => [
    'micromamba',
    [...create, downloads, `--prefix=${prefixOf(version)}`, `nvim==${version}`],
  ]);
}
