// Sets up both editors, and tests the extension and the plugin in them. Arguments go to Node's test runner.
import { spawnSync } from 'node:child_process';
import { prepare } from './support/prepare.js';

await prepare();
const args = ['--test', '--test-concurrency=2', '--test-reporter=spec', ...process.argv.slice(2)];
const { status } = spawnSync(process.execPath, [...args, 'neovim.test.js', 'vscode.test.js'], {
  cwd: import.meta.dirname,
  stdio: 'inherit',
});
process.exit(status ?? 1);
