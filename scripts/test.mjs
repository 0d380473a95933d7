// `npm test`: sets up what the tests need, and runs them all.
import fs from 'node:fs';
import path from 'node:path';
import { editorInstallSteps } from '../editors/tests/support/prepare.js';
import { binary } from './release.mjs';
import { cargoStep, installSteps, ROOT, together } from './steps.mjs';
import { FOR_TESTS, installSystemPackages } from './system.mjs';
import { runTests, testFiles } from './test-files.mjs';

installSystemPackages(FOR_TESTS);
const sets = fs.readdirSync(path.join(ROOT, 'tests/package-sets')).map((name) => `tests/package-sets/${name}`);
await together(
  [cargoStep('build', '--release', '--locked')],
  [...installSteps('tests', 'tests/browser-packages', ...sets), ...editorInstallSteps()],
);
process.env.JASMINE_LSP = binary();
await together(
  // Optimising the server a second time would take minutes, and its unit tests take seconds without.
  [cargoStep('test', '--release', '--locked', '--config=profile.release.package.jasmine-lsp.opt-level=0')],
  [['npm', ['run', 'dist']]],
);
await runTests(testFiles('tests'));
// VS Code keeps both cores busy by itself, and on a crowded machine it may draw an empty peek view.
await runTests([...testFiles('editors/tests'), ...testFiles('tests/package')]);
