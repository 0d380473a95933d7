// `npm run dist`: writes this platform's npm tarballs and VS Code extension to dist/.
// `npm run dist:release` writes them as a release needs them: on Linux, for the oldest glibc that we support.
// JASMINE_LSP names a binary to take in place of a build.
import fs from 'node:fs';
import path from 'node:path';
import { thisPlatform } from '../npm/platforms.js';
import { buildForOldestGlibc, glibcFault, usesGlibc } from './glibc.mjs';
import { noticesOf } from './notices.mjs';
import { binary, vsixOf } from './release.mjs';
import { install, ROOT, step } from './steps.mjs';
import { packBinary, packLauncher } from './tarballs.mjs';

const DIST = path.join(ROOT, 'dist');
const platform = thisPlatform();
const needsOldGlibc = process.argv.includes('--release') && usesGlibc(platform);
if (needsOldGlibc) process.env.JASMINE_LSP ||= buildForOldestGlibc();
const built = (process.env.JASMINE_LSP = binary());
const fault = needsOldGlibc && glibcFault(built, fs.readFileSync(built));
if (fault) {
  console.error(`${fault}\nNothing was packed.`);
  process.exit(1);
}

fs.rmSync(DIST, { recursive: true, force: true });
packLauncher(DIST);
packBinary(platform, built, noticesOf(built), DIST);
install('editors/vscode');
step('npm', ['run', 'package'], { cwd: 'editors/vscode' });
fs.copyFileSync(path.join(ROOT, 'editors/vscode', vsixOf(platform)), path.join(DIST, vsixOf(platform)));
console.log(`\n${DIST} holds:\n  ${fs.readdirSync(DIST).join('\n  ')}`);
