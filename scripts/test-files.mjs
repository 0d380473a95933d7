// Finds the test files, and runs them.
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { run } from 'node:test';
import { dot, spec } from 'node:test/reporters';
import { runnableOn } from './left-out.mjs';
import { ROOT } from './steps.mjs';

/** The folders of `tests` that need more than a binary, and so are listed only when they are asked for. */
const APART = ['package', 'windows'];

/** The starts of the paths of the files that start a browser or an editor, or are slow with real tools of many releases. */
const SLOW = [
  'editors/tests/',
  'tests/angular/',
  'tests/browser/browser-',
  'tests/browser/bundlers',
  'tests/browser/compiled-pages',
  'tests/browser/tool-pages',
  'tests/cli/parallel',
  'tests/cli/terminal',
  'tests/coverage/coverage-gates',
  'tests/freshness/angular',
  'tests/freshness/karma',
  'tests/freshness/node',
  'tests/freshness/run-ahead',
  'tests/projects/compiled',
  'tests/projects/runners',
  'tests/projects/scripts',
  'tests/runtimes/releases',
  'tests/safety/endurance',
  'tests/safety/guard',
  'tests/safety/limits',
  'tests/search/bisect',
  'tests/search/late-errors',
  'tests/values/pages',
];

/** Files are reported in order, so one that hangs would hide the results of all that follow it. */
const FILE_LIMIT_MS = process.env.GITHUB_ACTIONS ? 20 * 60_000 : Infinity;

/** @param {string} file */
export const isSlow = (file) => SLOW.some((start) => file.startsWith(start));

/**
 * The test files in `folder` and in the folders directly inside it, as paths from the repository's root.
 * @param {string} folder
 */
export function testFiles(folder) {
  return fs
    .readdirSync(path.join(ROOT, folder), { withFileTypes: true })
    .filter(({ name }) => !APART.includes(name))
    .flatMap((entry) =>
      entry.isDirectory()
        ? fs.readdirSync(path.join(ROOT, folder, entry.name)).map((name) => `${entry.name}/${name}`)
        : entry.name,
    )
    .filter((file) => file.endsWith('.test.js'))
    .map((file) => `${folder}/${file}`);
}

/**
 * Runs two files at a time, and exits if a test fails. The slow ones go first, so that no core is idle at the end.
 * `node --test` would sort them by name.
 * @param {string[]} files
 * @param {{ isQuiet?: boolean, pattern?: string }} [options] `pattern` selects tests by their names.
 */
export async function runTests(files, { isQuiet = false, pattern } = {}) {
  const runnable = runnableOn(process.platform, files);
  if (runnable.length === 0) return;
  // The tests reach no registry. With these certificates, each of their thousands of Nodes takes thrice as long to start.
  delete process.env.NODE_EXTRA_CA_CERTS;
  process.env.npm_config_update_notifier = 'false';
  const ordered = [...runnable.filter(isSlow), ...runnable.filter((file) => !isSlow(file))];
  const events = run({
    files: ordered.map((file) => path.join(ROOT, file)),
    concurrency: 2,
    timeout: FILE_LIMIT_MS,
    testNamePatterns: pattern,
  });
  events.on('test:fail', () => (process.exitCode = 1));
  await pipeline(events.compose(isQuiet ? dot : new spec()), process.stdout, { end: false });
  // A pipe may still hold the last of the report.
  await new Promise((resolve) => process.stdout.write('', resolve));
  if (process.exitCode) process.exit();
}
