// `npm run lint`: the formatters, the linters and the type checker.
import { cargoStep, installSteps, together } from './steps.mjs';
import { FOR_LINTERS, installSystemPackages } from './system.mjs';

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
    ['npx', ['action-validator', '.github/workflows/release.yml']],
    ['luacheck', ['--quiet', 'editors/nvim']],
  ],
);
