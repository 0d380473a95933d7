// `npm run test:windows`: tests the Windows binary with Windows' Node, on Windows itself or on Linux under Wine.
// Arguments go to Node's test runner.
import fs from 'node:fs';
import path from 'node:path';
import { PLATFORMS } from '../npm/platforms.js';
import { binary } from './release.mjs';
import { install, step } from './steps.mjs';
import { packBinary, packLauncher } from './tarballs.mjs';
import { testFiles } from './test-files.mjs';
import { crossBuild, FOLDER, setUpWine, toWindows, windowsNode } from './windows/wine.mjs';

const isNative = process.platform === 'win32';
const built = isNative ? binary() : crossBuild();
install('tests');
install('tests/windows');

// The tests install the binary from its npm packages.
const platform = PLATFORMS.filter(({ name }) => name === `win32-${process.arch}`)[0];
fs.rmSync(path.join(FOLDER, 'dist'), { recursive: true, force: true });
packLauncher(path.join(FOLDER, 'dist'));
packBinary(platform, built, 'This build is for tests alone.', path.join(FOLDER, 'dist'));

const args = ['--test', '--test-reporter=spec', ...process.argv.slice(2), ...testFiles('tests/windows')];
process.env.JASMINE_LSP = isNative ? built : toWindows(built);
if (isNative) {
  step(process.execPath, args);
} else {
  setUpWine();
  process.exitCode = windowsNode(args);
}
