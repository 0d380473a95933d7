// Sets up the editors, and tests the extension, the plugin and the server in them. Arguments go to Node's test runner.
import { spawnSync } from 'node:child_process';
import { prepare } from './support/prepare.js';

await prepare();
const args = ['--test', '--test-concurrency=2', '--test-reporter=spec', ...process.argv.slice(2)];
const { status } = spawnSync(process.execPath, [...args, 'vscode.test.js', 'neovim.test.js', 'emacs.test.js'], {
  cwd: import.meta.dirname,
  stdio: 'inherit',
});
process.exit(status ?? 1);
