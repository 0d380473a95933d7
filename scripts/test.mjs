// `npm test`: sets up what the tests need, and runs them all.
import fs from 'node:fs';
import path from 'node:path';
import { cargo, install, ROOT, step } from './steps.mjs';
import { FOR_TESTS, installSystemPackages } from './system.mjs';
import { testFiles } from './test-files.mjs';

installSystemPackages(FOR_TESTS);
install('tests');
install('tests/browser-packages');
for (const name of fs.readdirSync(path.join(ROOT, 'tests/package-sets'))) install(`tests/package-sets/${name}`);
cargo('build', '--release', '--locked');
// Optimising the server a second time would take minutes, and its unit tests take seconds without.
cargo('test', '--release', '--locked', '--config=profile.release.package.jasmine-lsp.opt-level=0');

const files = testFiles('tests');
step(process.execPath, ['--test', '--test-concurrency=2', '--test-reporter=spec', ...files], { cwd: 'tests' });
step(process.execPath, ['editors/tests/run.mjs']);
// The editors' tests have run `npm run dist`.
step('npm', ['run', 'test:package']);
