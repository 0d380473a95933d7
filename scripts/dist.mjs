// `npm run dist`: writes this platform's npm tarballs and VS Code extension to dist/.
// JASMINE_LSP names a binary to take in place of a build.
import fs from 'node:fs';
import path from 'node:path';
import { thisPlatform } from '../npm/platforms.js';
import { noticesOf } from './notices.mjs';
import { binary, vsixOf } from './release.mjs';
import { install, ROOT, step } from './steps.mjs';
import { packBinary, packLauncher } from './tarballs.mjs';

const DIST = path.join(ROOT, 'dist');
const platform = thisPlatform();
const built = (process.env.JASMINE_LSP = binary());

fs.rmSync(DIST, { recursive: true, force: true });
packLauncher(DIST);
packBinary(platform, built, noticesOf(built), DIST);
install('editors/vscode');
step('npm', ['run', 'package'], { cwd: 'editors/vscode' });
fs.copyFileSync(path.join(ROOT, 'editors/vscode', vsixOf(platform)), path.join(DIST, vsixOf(platform)));
console.log(`\n${DIST} holds:\n  ${fs.readdirSync(DIST).join('\n  ')}`);
