// `npm run fuzz [-- SECONDS]`: fuzzes our parsers with libFuzzer. It needs a C++ compiler, and Linux or macOS.
import fs from 'node:fs';
import path from 'node:path';
import { cargo, ROOT, step } from './steps.mjs';

const folder = path.join(ROOT, 'target/fuzz');
const [corpus, fuzzer] = [path.join(folder, 'corpus'), path.join(folder, 'fuzzer')];
fs.mkdirSync(corpus, { recursive: true });
const samples = fs.readFileSync(path.join(ROOT, 'server/src/fuzzing.txt'), 'utf8').trimEnd().split('\n');
samples.forEach((line, index) => fs.writeFileSync(path.join(corpus, `sample-${index}`), line.replaceAll('⏎', '\n')));

// These flags reach our crate alone, so the libraries need not be built again.
const probes = ['level=4', 'inline-8bit-counters', 'pc-table', 'trace-compares'];
const flags = probes.map((probe) => `-Cllvm-args=-sanitizer-coverage-${probe}`);
flags.push('-Cpasses=sancov-module', '-Coverflow-checks', '-Cstrip=none');
cargo('rustc', '--release', '--locked', '--features=fuzz', '--', ...flags);
fs.renameSync(path.join(ROOT, 'target/release/jasmine-lsp'), fuzzer);

const limits = [`-max_total_time=${process.argv[2] ?? 600}`, '-max_len=1000', '-timeout=5'];
step(fuzzer, [corpus, `-artifact_prefix=${folder}/`, ...limits]);
