// Packs the npm packages: the launcher, and one platform's binary.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { PLATFORMS } from '../npm/platforms.js';
import { HOME, read, VERSION } from './release.mjs';
import { ALL, ROOT, step } from './steps.mjs';

const SHARED = { version: VERSION, license: 'MIT', repository: HOME && { type: 'git', url: `git+${HOME}.git` } };

/**
 * @param {object} manifest
 * @param {(folder: string) => void} fill Puts in all but the manifest and the licence.
 * @param {string} destination
 */
function pack(manifest, fill, destination) {
  const stage = fs.mkdtempSync(path.join(os.tmpdir(), 'jasmine-lsp-pack-'));
  fill(stage);
  fs.writeFileSync(path.join(stage, 'package.json'), `${JSON.stringify({ ...manifest, ...SHARED }, null, 2)}\n`);
  fs.copyFileSync(path.join(ROOT, 'LICENSE'), path.join(stage, 'LICENSE'));
  fs.mkdirSync(destination, { recursive: true });
  step('npm', ['pack', '--silent', '--pack-destination', destination], { cwd: stage });
  fs.rmSync(stage, { recursive: true });
}

/**
 * It also holds the manual and the Neovim plugin.
 * @param {string} destination
 */
export function packLauncher(destination) {
  const optionalDependencies = Object.fromEntries(PLATFORMS.map((platform) => [platform.package, VERSION]));
  const fill = (/** @type {string} */ stage) => {
    fs.cpSync(path.join(ROOT, 'npm'), stage, ALL);
    for (const name of ['README.md', 'docs', 'editors/nvim']) {
      fs.cpSync(path.join(ROOT, name), path.join(stage, name), ALL);
    }
  };
  pack({ ...JSON.parse(read('npm/package.json')), optionalDependencies }, fill, destination);
}

/**
 * @param {import('../npm/platforms.js').Platform} platform
 * @param {string} binary
 * @param {string} notices
 * @param {string} destination
 */
export function packBinary(platform, binary, notices, destination) {
  const description = `The binary of jasmine-lsp for ${platform.name}`;
  const fill = (/** @type {string} */ stage) => {
    fs.cpSync(fs.realpathSync(binary), path.join(stage, platform.program));
    fs.chmodSync(path.join(stage, platform.program), 0o755);
    fs.writeFileSync(path.join(stage, 'NOTICES.txt'), notices);
    fs.writeFileSync(path.join(stage, 'README.md'), `${description}. The package \`jasmine-lsp\` installs it.\n`);
  };
  // Yarn's Plug'n'Play keeps packages in zip files, from which no program can start.
  pack({ name: platform.package, description, ...platform.needs, preferUnplugged: true }, fill, destination);
}
