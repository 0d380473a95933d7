// `npm run lint`: the formatters, the linters and the type checker.
import { cargo, install, step } from './steps.mjs';

install('.');
cargo('fmt', '--check');
cargo('clippy', '--all-targets', '--locked', '--', '-D', 'warnings');
step('npx', ['prettier', '--check', '.']);
step('npx', ['eslint', '--max-warnings=0']);
step('npx', ['tsc']);
