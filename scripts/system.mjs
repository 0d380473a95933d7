// The system's programs that the tests and the linters need.
import { step, works } from './steps.mjs';

/** @typedef {{ debian: string, probes: string[][] }} Need A package, which is not needed if any of the commands works. */

/** @type {Need[]} */
const FOR_LINUX_TESTS = [
  { debian: 'procps', probes: [['ps', '-A']] },
  {
    debian: 'chromium',
    probes: [process.env.CHROMIUM ?? 'chromium', 'google-chrome'].map((name) => [name, '--version']),
  },
  { debian: 'emacs-nox', probes: [['emacs', '--version']] },
  ...['eglot', 'lsp-mode'].map((name) => ({
    debian: `elpa-${name}`,
    probes: [['emacs', '--batch', '--eval', `(progn (package-initialize) (require '${name}))`]],
  })),
  { debian: 'g++', probes: [['g++', '--version']] },
  { debian: 'make', probes: [['make', '--version']] },
  { debian: 'python3-pip', probes: [['python3', '-m', 'pip', '--version']] },
];

/**
 * On macOS and Windows the browser is not on `PATH`, and the server has to find it as it does for a user.
 * @type {Need[]}
 */
export const FOR_TESTS = [
  { debian: 'git', probes: [['git', '--version']] },
  ...(process.platform === 'linux' ? FOR_LINUX_TESTS : []),
];

/** @type {Need[]} */
export const FOR_WINDOWS = [
  ...['wine', 'wine64'].map((debian) => ({ debian, probes: [['wine', '--version']] })),
  { debian: 'gcc-mingw-w64-x86-64-posix', probes: [['x86_64-w64-mingw32-gcc-posix', '--version']] },
  { debian: 'g++-mingw-w64-x86-64-posix', probes: [['x86_64-w64-mingw32-g++-posix', '--version']] },
];

/**
 * Debian's compiler can build the standard library for a target that rustup has not added.
 * @type {Need[]}
 */
export const FOR_ANOTHER_TARGET = ['rustc-web', 'cargo-web', 'rust-web-src'].map((debian) => ({
  debian,
  probes: [['dpkg', '--status', debian]],
}));

/** @type {Need[]} */
export const FOR_LINTERS = [{ debian: 'lua-check', probes: [['luacheck', '--version']] }];

/**
 * Installs what is missing with `apt-get`. On a system without it, says what is missing, and exits.
 * @param {Need[]} needs
 */
export function installSystemPackages(needs) {
  const missing = needs.filter(({ probes }) => !probes.some(works)).map(({ debian }) => debian);
  if (missing.length === 0) return;
  if (!works(['apt-get', '--version'])) {
    console.error(`Install these first (the names are Debian's): ${missing.join(', ')}.`);
    process.exit(1);
  }
  const [program, ...before] = process.getuid?.() === 0 ? ['apt-get'] : ['sudo', 'apt-get'];
  const hint = `Run \`apt-get install ${missing.join(' ')}\` as root.`;
  step(program, [...before, 'update', '-qq'], { hint });
  step(program, [...before, 'install', '-y', '-qq', '--no-install-recommends', ...missing], { hint });
}
