// `npm run lint`: the formatters, the linters and the type checker.
import { cargo, install, step } from './steps.mjs';
import { FOR_LINTERS, installSystemPackages } from './system.mjs';

installSystemPackages(FOR_LINTERS);
install('.');
cargo('fmt', '--check');
cargo('clippy', '--all-targets', '--locked', '--', '-D', 'warnings');
step('npx', ['prettier', '--check', '.']);
step('npx', ['eslint', '--max-warnings=0']);
step('npx', ['tsc']);
install('editors/vscode');
step('npx', ['tsc'], { cwd: 'editors/vscode' });
step('npx', ['action-validator', '.github/workflows/release.yml']);
step('luacheck', ['--quiet', '.']);
