// Sets up the editors, and tests the extension, the plugin and the server in them. Arguments go to Node's test runner.
import { step } from '../../scripts/steps.mjs';
import { testFiles } from '../../scripts/test-files.mjs';
import { prepare } from './support/prepare.js';

await prepare();
const args = ['--test', '--test-concurrency=2', '--test-reporter=spec', ...process.argv.slice(2)];
step(process.execPath, [...args, ...testFiles('editors/tests')]);
