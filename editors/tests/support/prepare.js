// Installs the editors and the npm packages, builds the server, and packs it with `npm run dist`.
import fs from 'node:fs';
import { binary } from '../../../scripts/release.mjs';
import { installSteps, together } from '../../../scripts/steps.mjs';
import { neovimInstallSteps } from './neovim-releases.js';
import { findChromium, onPath, VSCODE } from './places.js';

const DEBIAN_PACKAGES = {
  python3: 'python3',
  make: 'make',
  cc: 'gcc',
  'g++': 'g++',
  ps: 'procps',
  emacs: 'emacs-nox elpa-eglot elpa-lsp-mode',
};

/**
 * @param {string} message
 * @returns {never}
 */
function fail(message) {
  console.error(message);
  process.exit(1);
}

/**
 * The steps that install the editors and what drives them. It exits if the system lacks what they need.
 * @returns {import('../../../scripts/steps.mjs').Step[]}
 */
export function editorInstallSteps() {
  // scripts/left-out.mjs says which editors are tested on which system.
  const hasVsCode = process.platform !== 'win32';
  if (hasVsCode && !findChromium()) {
    fail('Chromium is missing. Install it (apt-get install chromium), or name one in CHROMIUM.');
  }
  for (const [tool, packages] of process.platform === 'linux' ? Object.entries(DEBIAN_PACKAGES) : []) {
    if (!onPath(tool)) fail(`${tool} is missing. Install it (apt-get install ${packages}).`);
  }
  /** @type {import('../../../scripts/steps.mjs').Step[]} */
  const vscode = hasVsCode ? [['bash', ['editors/tests/install/vscode.sh', VSCODE]]] : [];
  try {
    return [...vscode, ...neovimInstallSteps(), ...installSteps('editors/tests')];
  } catch (error) {
    fail(/** @type {Error} */ (error).message);
  }
}

export async function prepare() {
  const installs = editorInstallSteps();
  const built = (process.env.JASMINE_LSP = binary());
  if (!fs.existsSync(built)) fail(`JASMINE_LSP names ${built}, which is missing.`);
  await together(installs, [['npm', ['run', 'dist']]]);
}
