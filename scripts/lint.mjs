// `npm run lint`: the formatters, the linters and the type checker.
import { cargo, install, step } from './steps.mjs';

install('.');
cargo('fmt', '--check');
cargo('clippy', '--all-targets', '--locked', '--', '-D', 'warnings');
step('npx', ['prettier', '--check', '.']);
step('npx', ['eslint', '--max-warnings=0']);
step('npx', ['tsc']);
install('editors/vscode');
step('npx', ['tsc'], { cwd: 'editors/vscode' });
step('luacheck', ['--quiet', '.'], { hint: 'Install it with `apt-get install lua-check` or LuaRocks.' });
