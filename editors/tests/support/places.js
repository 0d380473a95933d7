// Where the things under test, and the tools that test them, are.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export const REPOSITORY = path.resolve(import.meta.dirname, '../../..');
export const TESTS = path.join(REPOSITORY, 'editors/tests');
export const EXTENSION = path.join(REPOSITORY, 'editors/vscode');
export const PLUGIN = path.join(REPOSITORY, 'editors/nvim');
export const BINARY = path.resolve(process.env.JASMINE_LSP ?? path.join(REPOSITORY, 'target/release/jasmine-lsp'));

// Outside the repository, so that linters do not walk through the editors, and clones share them.
const CACHE = path.join(process.env.XDG_CACHE_HOME ?? path.join(os.homedir(), '.cache'), 'jasmine-lsp-editors');
export const VSCODE = path.join(CACHE, 'vscode');
export const NEOVIMS = path.join(CACHE, 'neovims');

/** @param {string} name */
export function onPath(name) {
  const program = process.platform === 'win32' && !path.extname(name) ? `${name}.exe` : name;
  const candidates = (process.env.PATH ?? '').split(path.delimiter).map((folder) => path.join(folder, program));
  return candidates.find((file) => fs.existsSync(file));
}

export const findChromium = () =>
  process.env.CHROMIUM ?? ['chromium', 'chromium-browser', 'google-chrome'].map(onPath).find(Boolean);
