// Projects with their packages as npm installs them on Windows, and npm itself as the oracle.
import './spaces.js';
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { execute, project as linkedProject, SCRATCH, write } from '../support/project.js';

assert.equal(process.platform, 'win32', 'These tests are for Windows. `npm run test:windows` runs them under Wine.');

export const shell = (cwd, command) => execute(command, [], { cwd, shell: true });

/**
 * npm's shims end with a `goto` that is meant to fail, to avoid a prompt at Ctrl+C. Wine's cmd.exe stops there, so under
 * Wine it is taken out.
 */
export function mendShims(root) {
  const folder = path.join(root, 'node_modules/.bin');
  for (const name of process.env.WINEPREFIX ? fs.readdirSync(folder).filter((file) => file.endsWith('.cmd')) : []) {
    write(folder, {
      [name]: fs.readFileSync(path.join(folder, name), 'utf8').replace(/^endLocal & goto .*?%COMSPEC% & /m, ''),
    });
  }
}

// Wine has no links, so all projects share one copy of the packages, above them. `npm rebuild` writes the .cmd shims.
fs.cpSync(path.join(import.meta.dirname, 'node_modules'), path.join(SCRATCH, 'node_modules'), {
  recursive: true,
  filter: (file) => !path.basename(file).startsWith('.'),
});
write(SCRATCH, { 'package.json': fs.readFileSync(path.join(import.meta.dirname, 'package.json')) });
const rebuilt = await shell(SCRATCH, 'npm rebuild --ignore-scripts');
assert.ok(fs.existsSync(path.join(SCRATCH, 'node_modules/.bin/jasmine.cmd')), rebuilt.stderr);
mendShims(SCRATCH);

export const project = (files) => linkedProject(files, { jasmine: null, folder: 'my app' });

export function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
