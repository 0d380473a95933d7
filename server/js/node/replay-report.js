'use strict';
// Tells a JSON report to a Jasmine reporter, as the events of one run.
// Usage: replay-report.js MODULE REPORT, in the folder to resolve MODULE from.

const fs = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { dispatch } = require('./primary.js');

/** @typedef {{ file: string, line: number, column: number }} Place */
/** @typedef {Place & { message: string, matcher?: string, stack: Place[] }} Problem */
/** @typedef {{ file: string, line: number, path: string[], status: string, durationMs: number, reason?: string, failures: Problem[] }} Spec */

/** @param {Problem} problem */
function expectation(problem) {
  const places = problem.stack.length > 0 ? problem.stack : [problem];
  const stack = places.map(({ file, line, column }) => `    at ${path.resolve(file)}:${line}:${column}`).join('\n');
  return { message: problem.message, matcherName: problem.matcher ?? '', stack, passed: false };
}

/**
 * The events of the specs and of the suites around them, file by file.
 * @param {Spec[]} specs
 * @returns {Generator<[string, object]>}
 */
function* events(specs) {
  /** @type {{ id: string, description: string }[]} */
  const open = [];
  let [count, lastFile] = [0, ''];
  /** @type {(kind: string, titles: string[], file: string) => any} */
  const started = (kind, titles, file) => ({
    id: `${kind}${count++}`,
    description: titles.at(-1),
    fullName: titles.join(' '),
    parentSuiteId: open.at(-1)?.id ?? null,
    filename: path.resolve(file),
    failedExpectations: [],
    passedExpectations: [],
    deprecationWarnings: [],
  });
  /** @param {number} depth */
  function* closeTo(depth) {
    while (open.length > depth)
      yield /** @type {[string, object]} */ (['suiteDone', { ...open.pop(), status: 'passed' }]);
  }
  for (const spec of [...specs].sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line)) {
    const suites = spec.path.slice(0, -1);
    const parted = open.findIndex((suite, depth) => spec.file !== lastFile || suite.description !== suites[depth]);
    yield* closeTo(parted < 0 ? open.length : parted);
    lastFile = spec.file;
    while (open.length < suites.length) {
      open.push(started('suite', suites.slice(0, open.length + 1), spec.file));
      yield ['suiteStarted', { ...open.at(-1) }];
    }
    const result = started('spec', spec.path, spec.file);
    yield ['specStarted', result];
    const failedExpectations = spec.status === 'failed' ? spec.failures.map(expectation) : [];
    const [status, duration, pendingReason] = [spec.status, Math.round(spec.durationMs), spec.reason ?? ''];
    yield ['specDone', { ...result, status, duration, pendingReason, failedExpectations }];
  }
  yield* closeTo(0);
}

async function main() {
  const [name, file] = process.argv.slice(2);
  const report = JSON.parse(fs.readFileSync(file, 'utf8'));
  const module = createRequire(path.resolve('package.json')).resolve(name);
  const reporters = [new (await import(pathToFileURL(module).href)).default()];
  const order = { random: report.seed !== null, seed: report.seed };
  await dispatch(reporters, 'jasmineStarted', { totalSpecsDefined: report.specs.length, order });
  for (const [event, result] of events(report.specs)) await dispatch(reporters, event, result);
  await dispatch(reporters, 'jasmineDone', {
    overallStatus: report.status === 'cancelled' ? 'incomplete' : report.status,
    incompleteReason: report.incompleteReason,
    totalTime: Math.round(report.durationMs),
    order,
    failedExpectations: report.errors.map(expectation),
    deprecationWarnings: [],
  });
}

main().catch((error) => {
  console.error(String(error?.message ?? error).split('\n')[0]);
  process.exitCode = 1;
});
