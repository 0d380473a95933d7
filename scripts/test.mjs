// `npm test [-- PART...]`: sets up what the tests need, and runs them all, or those of some parts.
import { editorInstallSteps } from '../editors/tests/support/prepare.js';
import { packageSetSteps } from './package-sets.mjs';
import { binary } from './release.mjs';
import { cargoStep, installSteps, together } from './steps.mjs';
import { FOR_TESTS, installSystemPackages } from './system.mjs';
import { runTests, testFiles } from './test-files.mjs';

const PARTS = /** @type {const} */ (['unit', 'black-box', 'editors', 'package']);
const asked = process.argv.length > 2 ? process.argv.slice(2) : [...PARTS];
const unknown = asked.find((name) => !PARTS.some((part) => part === name));
if (unknown) {
  console.error(`The tests have no part named ${unknown}. Their parts are ${PARTS.join(', ')}.`);
  process.exit(1);
}

/**
 * The items, if one of these parts is asked for.
 * @template T
 * @param {(typeof PARTS)[number][]} parts
 * @param {() => T[]} items
 */
const neededBy = (parts, items) => (parts.some((part) => asked.includes(part)) ? items() : []);

installSystemPackages(FOR_TESTS);
await together(
  [cargoStep('build', '--release', '--locked')],
  [
    ...neededBy(['black-box', 'editors'], () => installSteps('tests', 'tests/browser-packages')),
    ...neededBy(['black-box'], packageSetSteps),
    ...neededBy(['editors'], editorInstallSteps),
  ],
);
process.env.JASMINE_LSP = binary();
// Optimising the server a second time would take minutes, and its unit tests take seconds without.
const UNOPTIMISED = '--config=profile.release.package.jasmine-lsp.opt-level=0';
await together(
  neededBy(['unit'], () => [cargoStep('test', '--release', '--locked', UNOPTIMISED)]),
  neededBy(['editors', 'package'], () => [['npm', ['run', 'dist']]]),
);
await runTests(neededBy(['black-box'], () => testFiles('tests')));
// VS Code keeps both cores busy by itself, and on a crowded machine it may draw an empty peek view.
await runTests([
  ...neededBy(['editors'], () => testFiles('editors/tests')),
  ...neededBy(['package'], () => testFiles('tests/package')),
]);
