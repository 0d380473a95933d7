// `npm run bench [-- NAME...]`: sets up what the benchmarks need, and runs them.
import { cargo, install, step } from './steps.mjs';

for (const folder of ['tests', 'tests/browser-packages', 'benchmarks']) install(folder);
cargo('build', '--release', '--locked');
step(process.execPath, ['benchmarks/run.js', ...process.argv.slice(2)]);
