// `npm run release -- TAG [--dry-run]`: publishes all platforms' files from dist/ to npm, the Marketplace and Open VSX.
// It passes over what is already there, so it can be run again after a failure.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { PLATFORMS } from '../npm/platforms.js';
import { LAUNCHER_TARBALL, tarballOf, VERSION, vsixOf } from './release.mjs';
import { install, ROOT, step, works } from './steps.mjs';

const TOKENS = ['NPM_TOKEN', 'VSCE_PAT', 'OVSX_PAT'];
const isDry = process.argv.includes('--dry-run');
const inDist = (/** @type {string} */ name) => path.join(ROOT, 'dist', name);

// The launcher goes last, so that nobody installs it before its binaries are there.
const tarballs = [
  ...PLATFORMS.map((platform) => [platform.package, tarballOf(platform)]),
  ['jasmine-lsp', LAUNCHER_TARBALL],
];
const extensions = PLATFORMS.map(vsixOf);

const faults = [
  ...(process.argv[2] === `v${VERSION}` ? [] : [`The tag has to be v${VERSION}, the version in Cargo.toml.`]),
  ...[...tarballs.map(([, file]) => file), ...extensions]
    .filter((file) => !fs.existsSync(inDist(file)))
    .map((file) => `dist/${file} is missing.`),
  ...TOKENS.filter((name) => !isDry && !process.env[name]).map((name) => `${name} is not set.`),
];
if (faults.length > 0) {
  console.error(`${faults.join('\n')}\nNothing was published.`);
  process.exit(1);
}

/** @type {typeof step} */
const publish = isDry ? (command, args) => console.log(command, ...args) : step;
if (!isDry) {
  install('editors/vscode');
  // npm takes a token only under the address of its registry, and fills the variable in itself.
  const registry = execFileSync('npm', ['config', 'get', 'registry'], { encoding: 'utf8' }).trim();
  process.env.npm_config_userconfig = inDist('npmrc');
  fs.writeFileSync(inDist('npmrc'), `${registry.replace(/^\w+:/, '')}:_authToken=\${NPM_TOKEN}\n`);
}
for (const [name, file] of tarballs) {
  if (!isDry && works(['npm', 'view', `${name}@${VERSION}`, 'version'])) continue;
  publish('npm', ['publish', inDist(file), '--access', 'public', '--provenance']);
}
for (const tool of [['vsce'], ['--yes', 'ovsx@1.4.0']]) {
  const args = [...tool, 'publish', '--skip-duplicate', '--packagePath', ...extensions.map(inDist)];
  publish('npx', args, { cwd: 'editors/vscode' });
}
