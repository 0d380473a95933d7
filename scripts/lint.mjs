// `npm run lint`: the formatters, the linters and the type checker.
import fs from 'node:fs';
import path from 'node:path';
import { cargoStep, installSteps, ROOT, together } from './steps.mjs';
import { FOR_LINTERS, installSystemPackages } from './system.mjs';

/** @type {import('./steps.mjs').Step[]} */
const workflowSteps = fs
  .readdirSync(path.join(ROOT, '.github/workflows'))
  .map((name) => ['npx', ['action-validator', `.github/workflows/${name}`]]);

installSystemPackages(FOR_LINTERS);
await together(
  [
    cargoStep('fmt', '--check'),
    // In this profile it shares the macros, the build scripts and the compiled C with the build that is tested.
    cargoStep('clippy', '--release', '--all-targets', '--locked', '--', '-D', 'warnings'),
  ],
  [
    ...installSteps('.', 'editors/vscode'),
    ['npx', ['prettier', '--check', '.']],
    ['npx', ['eslint', '--max-warnings=0']],
    ['npx', ['tsc']],
    ['npx', ['tsc'], { cwd: 'editors/vscode' }],
    ...workflowSteps,
    ['luacheck', ['--quiet', 'editors/nvim']],
  ],
);
