// `npm run test:quick [-- NAME]`: the unit tests, and the black-box tests that need no browser or editor.
// NAME selects the test files, or else the tests, whose paths or names hold it. It selects slow files too.
import path from 'node:path';
import { packageSetSteps } from './package-sets.mjs';
import { cargo, install, ROOT, step } from './steps.mjs';
import { isSlow, runTests, testFiles } from './test-files.mjs';

// The server is built unoptimised and incrementally, against the optimised dependencies of the release build.
process.env.CARGO_BUILD_BUILD_DIR = path.join(ROOT, 'target');
process.env.CARGO_TARGET_DIR = path.join(ROOT, 'target/quick');
const profile = ['opt-level=0', 'incremental=true'].map((key) => `--config=profile.release.package.jasmine-lsp.${key}`);
process.env.JASMINE_LSP = path.join(
  ROOT,
  `target/quick/release/jasmine-lsp${process.platform === 'win32' ? '.exe' : ''}`,
);
process.env.JASMINE_LSP_TESTS = 'quick';

const [name = ''] = process.argv.slice(2);
install('tests');
for (const parts of packageSetSteps(['node', 'wrappers'])) step(...parts);
cargo('build', '--release', ...profile);
cargo('test', '--release', '--quiet', ...profile, '--', name);

const all = testFiles('tests');
const quick = all.filter((file) => !isSlow(file));
const named = name ? all.filter((file) => path.posix.relative('tests', file).includes(name)) : quick;
await runTests(named.length > 0 ? named : quick, { isQuiet: true, pattern: named.length > 0 ? undefined : name });
