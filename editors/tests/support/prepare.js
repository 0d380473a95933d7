// Installs the editors and the npm packages, builds the server, and packs it with `npm run dist`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { BINARY, CHROMIUM, NEOVIM, onPath, REPOSITORY, TESTS, VSCODE } from './places.js';

const DEBIAN_PACKAGES = {
  python3: 'python3 python3-pip',
  make: 'make',
  cc: 'gcc',
  'g++': 'g++',
  ps: 'procps',
  emacs: 'emacs-nox elpa-eglot elpa-lsp-mode',
};

function fail(message) {
  console.error(message);
  process.exit(1);
}

/** Resolves to whether it worked. */
async function step(cwd, command, ...args) {
  console.log(`$ ${command} ${args.join(' ')}`);
  const [status] = await once(spawn(command, args, { cwd, stdio: 'inherit' }), 'exit');
  if (status !== 0) console.error(`${command} ${args.join(' ')} failed in ${cwd}.`);
  return status === 0;
}

async function install(folder) {
  const time = (file) => fs.statSync(path.join(folder, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return time('node_modules/.package-lock.json') >= time('package-lock.json') || step(folder, 'npm', 'ci');
}

export async function prepare() {
  if (process.platform !== 'linux') fail('The editor tests need Linux, where their installers work.');
  if (!CHROMIUM) fail('Chromium is missing. Install it (apt-get install chromium), or name one in CHROMIUM.');
  for (const [tool, packages] of Object.entries(DEBIAN_PACKAGES)) {
    if (!onPath(tool)) fail(`${tool} is missing. Install it (apt-get install ${packages}).`);
  }
  if (process.env.JASMINE_LSP) {
    if (!fs.existsSync(BINARY)) fail(`JASMINE_LSP names ${BINARY}, which is missing.`);
  } else {
    if (!onPath('cargo')) fail('cargo is missing. Install Rust with rustup, or name a binary in JASMINE_LSP.');
    if (!(await step(REPOSITORY, 'cargo', 'build', '--release', '--locked'))) process.exit(1);
  }
  process.env.JASMINE_LSP = BINARY;

  const rest = async () =>
    (await step(TESTS, 'bash', 'install/neovim.sh', NEOVIM)) &&
    (await install(TESTS)) &&
    step(REPOSITORY, 'npm', 'run', 'dist');
  const outcomes = await Promise.all([step(TESTS, 'bash', 'install/vscode.sh', VSCODE), rest()]);
  if (outcomes.includes(false)) process.exit(1);
}
