// What a release is made of: its version, its binary, and the names of its files.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { cargo, ROOT } from './steps.mjs';

/** @typedef {import('../npm/platforms.js').Platform} Platform */

/** @param {string} file Relative to the repository. */
export const read = (file) => fs.readFileSync(path.join(ROOT, file), 'utf8');

export const VERSION = /^version = "(.*)"/m.exec(read('Cargo.toml'))?.[1];
export const LAUNCHER_TARBALL = `jasmine-lsp-${VERSION}.tgz`;

/** @param {Platform} platform */
export const tarballOf = (platform) => `jasmine-lsp-${platform.name}-${VERSION}.tgz`;

/** @param {Platform} platform */
export const vsixOf = (platform) => `jasmine-lsp-${platform.vsix}-${VERSION}.vsix`;

function nameOnGitHub() {
  const origin = spawnSync('git', ['remote', 'get-url', 'origin'], { cwd: ROOT, encoding: 'utf8' }).stdout ?? '';
  return process.env.GITHUB_REPOSITORY ?? /\bgithub\.com[:/](.+?)(?:\.git)?\/?$/.exec(origin.trim())?.[1];
}

const name = nameOnGitHub();
/** The repository's address, if the workflow or the clone knows it. */
export const HOME = name && `https://github.com/${name}`;

/** The binary that `JASMINE_LSP` names, or else a release build. */
export function binary() {
  // npm changes folder before it runs a script.
  if (process.env.JASMINE_LSP) return path.resolve(process.env.INIT_CWD ?? '', process.env.JASMINE_LSP);
  cargo('build', '--release', '--locked');
  const program = process.platform === 'win32' ? 'jasmine-lsp.exe' : 'jasmine-lsp';
  return path.resolve(ROOT, process.env.CARGO_TARGET_DIR ?? 'target', 'release', program);
}
