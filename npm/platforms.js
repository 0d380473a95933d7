'use strict';
// The systems that have a binary. Each has a package of its own, and npm installs only the one that fits.

/**
 * @typedef {object} Platform
 * @property {string} name
 * @property {string} package
 * @property {string} program The binary's path in that package.
 * @property {{ os: string[], cpu: string[], libc?: string[] }} needs As npm reads them from `package.json`.
 * @property {string} vsix The name that VS Code has for it.
 */

/** @type {Platform[]} */
const PLATFORMS = [['linux', 'glibc'], ['linux', 'musl'], ['darwin'], ['win32']].flatMap(([os = '', libc]) =>
  ['x64', 'arm64'].map((cpu) => {
    const name = `${os}-${cpu}${libc === 'musl' ? '-musl' : ''}`;
    return {
      name,
      package: `@jasmine-lsp/${name}`,
      program: os === 'win32' ? 'bin/jasmine-lsp.exe' : 'bin/jasmine-lsp',
      needs: { os: [os], cpu: [cpu], libc: libc ? [libc] : undefined },
      vsix: `${libc === 'musl' ? 'alpine' : os}-${cpu}`,
    };
  }),
);

function isMusl() {
  if (process.platform !== 'linux') return false;
  // With the network in it, a report waits for the DNS.
  const report = Object.assign(process.report, { excludeNetwork: true }).getReport();
  return !(/** @type {{ header: { glibcVersionRuntime?: string } }} */ (report).header.glibcVersionRuntime);
}

/** This system's. It throws if there is no binary for it. */
function thisPlatform() {
  const name = `${process.platform}-${process.arch}${isMusl() ? '-musl' : ''}`;
  const platform = PLATFORMS.find((known) => known.name === name);
  if (platform) return platform;
  throw new Error(
    `jasmine-lsp has no binary for ${name}. It has them for ${PLATFORMS.map((known) => known.name).join(', ')}. ` +
      'On another system, build it from its source with `cargo install --locked --path .`.',
  );
}

module.exports = { PLATFORMS, thisPlatform };
