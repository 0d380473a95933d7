// The test files that cannot run on some system, and why. Linux runs them all.

/** @type {NodeJS.Platform[]} */
const WINDOWS = ['win32'];
/** @type {NodeJS.Platform[]} */
const MACOS_AND_WINDOWS = ['darwin', 'win32'];

/** @type {[file: string, systems: NodeJS.Platform[], reason: string][]} */
export const LEFT_OUT = [
  ['editors/tests/emacs.test.js', MACOS_AND_WINDOWS, "It takes Eglot and lsp-mode from Debian's packages."],
  ['editors/tests/vscode.test.js', WINDOWS, 'It starts code-server with sh, and ends it as a process group.'],
  ['tests/angular/angular-builders.test.js', WINDOWS, 'It wraps the browser in a shell script.'],
  ['tests/browser/browser-builds.test.js', WINDOWS, 'It pauses a process with SIGSTOP.'],
  ['tests/browser/tool-pages.test.js', WINDOWS, 'It wraps the browser in a shell script.'],
  [
    'tests/warm/session.test.js',
    WINDOWS,
    'It sends signals, and looks at a socket. `tests/windows` has the named pipe.',
  ],
  ['tests/warm/toolchain.test.js', WINDOWS, 'Shell scripts stand in for the shims of Node.'],
  ['tests/freshness/watch.test.js', WINDOWS, 'It ends a watch with SIGINT.'],
  ['tests/package/release.test.js', MACOS_AND_WINDOWS, "It links ELF files with the system's compiler."],
  ['tests/projects/npm-test.test.js', WINDOWS, 'It has a command in node_modules/.bin with no .cmd file.'],
  ['tests/runtimes/node-search.test.js', WINDOWS, 'Shell scripts stand in for the releases of Node.'],
  ['tests/runtimes/releases.test.js', WINDOWS, 'It lays out the folders of nvm and Volta as they are on Unix.'],
  ['tests/safety/endurance.test.js', WINDOWS, 'It measures the server with ps and lsof.'],
  ['tests/safety/limits.test.js', WINDOWS, 'It makes a named pipe with mkfifo.'],
];

/**
 * The files that can run on a system. It prints each of the others, with the reason.
 * @param {NodeJS.Platform} system
 * @param {string[]} files
 */
export function runnableOn(system, files) {
  const left = LEFT_OUT.filter(([file, systems]) => files.includes(file) && systems.includes(system));
  for (const [file, , reason] of left) console.log(`${file} is left out on ${system}. ${reason}`);
  return files.filter((file) => !left.some(([other]) => other === file));
}
