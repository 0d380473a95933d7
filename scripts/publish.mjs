// `npm run release -- TAG REGISTRY [--dry-run]`: publishes all platforms' files from dist/ to one registry.
// It passes over what is already there, so it can be run again after a failure.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { PLATFORMS } from '../npm/platforms.js';
import { compareVersions, glibcFault, usesGlibc } from './glibc.mjs';
import { LAUNCHER_TARBALL, tarballOf, VERSION, vsixOf } from './release.mjs';
import { outputOf, ROOT, step } from './steps.mjs';

/** @typedef {import('./steps.mjs').Step} Step */

/**
 * @typedef {object} Registry
 * @property {() => string[]} faults What keeps us from signing in to it.
 * @property {() => Step[]} steps
 */

const DIST = path.join(ROOT, 'dist');
const OLDEST_NPM = '11.5.1';

const [tag, registryName = ''] = process.argv.slice(2).filter((arg) => arg !== '--dry-run');
const isDry = process.argv.includes('--dry-run');
const isWorkflow = process.env.GITHUB_ACTIONS === 'true';

// The launcher goes last, so that nobody installs it before its binaries are there.
const tarballs = [
  ...PLATFORMS.map((platform) => [platform.package, tarballOf(platform)]),
  ['jasmine-lsp', LAUNCHER_TARBALL],
];
const extensions = PLATFORMS.map(vsixOf);

/** In trusted publishing, a registry takes the word of GitHub for which workflow this is, and no secret is kept. */
const identityFaults = () =>
  process.env.ACTIONS_ID_TOKEN_REQUEST_URL ? [] : ['Trusted publishing needs the permission `id-token: write`.'];

/** An older npm does not try trusted publishing, and says only that nobody is logged in. */
function npmFaults() {
  const version = outputOf('npm', ['--version']) ?? 'missing';
  if (/^\d/.test(version) && compareVersions(version, OLDEST_NPM) >= 0) return [];
  return [`Trusted publishing needs npm ${OLDEST_NPM} or later, but npm is ${version}.`];
}

/**
 * @param {string} tool
 * @param {string[]} flags
 * @returns {Step[]}
 */
function extensionSteps(tool, flags) {
  const files = extensions.map((file) => path.join(DIST, file));
  return [['npx', ['--yes', tool, 'publish', ...flags, '--skip-duplicate', '--packagePath', ...files]]];
}

/** Microsoft Entra ID takes whoever has signed in to Azure: a person, or the workflow's `azure/login`. */
const usesEntra = !isWorkflow || Boolean(process.env.AZURE_CLIENT_ID);

/** @type {Record<string, Registry>} */
const REGISTRIES = {
  npm: {
    faults: () => (isWorkflow ? [...identityFaults(), ...npmFaults()] : []),
    // Trusted publishing adds the provenance by itself, and a person cannot add it.
    steps: () =>
      tarballs
        .filter(([name]) => isDry || !outputOf('npm', ['view', `${name}@${VERSION}`, 'version']))
        .map(([, file]) => ['npm', ['publish', path.join(DIST, file), '--access', 'public']]),
  },
  marketplace: {
    faults: () => (usesEntra ? [] : identityFaults()),
    steps: () => extensionSteps('@vscode/vsce@4.1.1', [usesEntra ? '--azure-credential' : '--oidc']),
  },
  'open-vsx': {
    faults: () => (process.env.OVSX_PAT ? [] : isWorkflow ? identityFaults() : ['OVSX_PAT is not set.']),
    steps: () => extensionSteps('ovsx@1.5.0', process.env.OVSX_PAT ? [] : ['--trusted-publishing']),
  },
};

/** Every registry asks for all the files, so that none gets a release that another would refuse. */
function fileFaults() {
  const missing = [...tarballs.map(([, file]) => file), ...extensions].filter(
    (file) => !fs.existsSync(path.join(DIST, file)),
  );
  if (missing.length > 0) return missing.map((file) => `dist/${file} is missing.`);
  // `npm run dist` puts the same binary into a platform's tarball and its extension.
  return PLATFORMS.filter(usesGlibc).flatMap((platform) => {
    const args = ['-xzOf', tarballOf(platform), `package/${platform.program}`];
    const binary = execFileSync('tar', args, { cwd: DIST, maxBuffer: Infinity });
    return glibcFault(`The binary in dist/${tarballOf(platform)}`, binary) ?? [];
  });
}

const registry = new Map(Object.entries(REGISTRIES)).get(registryName);
const faults = [
  ...(tag === `v${VERSION}` ? [] : [`The tag has to be v${VERSION}, the version in Cargo.toml.`]),
  ...(registry ? [] : [`After the tag, name one of these registries: ${Object.keys(REGISTRIES).join(', ')}.`]),
  ...fileFaults(),
  ...(registry && !isDry ? registry.faults() : []),
];
if (!registry || faults.length > 0) {
  console.error(`${faults.join('\n')}\nNothing was published.`);
  process.exit(1);
}
for (const [command, args] of registry.steps()) {
  if (isDry) console.log(command, ...args);
  else step(command, args);
}
