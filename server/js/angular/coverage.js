'use strict';
// Counts coverage as the builders and karma-coverage do, with their own libraries: Istanbul instruments what TypeScript
// has written, and the counts are moved to the sources afterwards.

const { createRequire } = require('node:module');
const path = require('node:path');
const { digest, isInPackage } = require('./cache.js');

/** The global that gets the counts. A project that is instrumented already has `__coverage__`. */
const COUNTS = '__jasmineLspCoverage';

/**
 * @param {import('./types').Build} build
 * @param {string} name
 * @returns {string}
 */
function locate({ tools }, name) {
  const fromKarma = createRequire(tools.find('karma-coverage/package.json'));
  // The builder instruments, and the reporter maps.
  return tools.find(name, name.endsWith('instrument') ? [tools.fromBuilder, fromKarma] : [fromKarma]);
}

/** @param {import('./types').Build} build */
exports.canInstrument = ({ tools }) => tools.has('karma-coverage');

/**
 * @param {import('./types').Build} build
 * @param {string} file
 */
exports.isCounted = ({ target }, file) =>
  file.startsWith(target.sourceRoot) && !/\.(?:e2e|spec)\.tsx?$/.test(file) && !isInPackage(file);

/**
 * @param {import('./types').Build} build
 * @param {string} file
 * @param {{ code: string, map: string }} compiled
 * @returns {Promise<{ code: string, map: string }>}
 */
exports.instrument = async (build, file, { code, map }) => {
  const library = locate(build, 'istanbul-lib-instrument');
  const work = async () => {
    build.tellPhase('instrumenting');
    const options = { coverageVariable: COUNTS, esModules: true, produceSourceMap: true, preserveComments: true };
    // A project may forbid `new Function`, with which Istanbul would look for the global object.
    const scope = { coverageGlobalScope: 'globalThis', coverageGlobalScopeFunc: false };
    const instrumenter = require(library).createInstrumenter({ ...options, ...scope, compact: false });
    const counting = instrumenter.instrumentSync(code, file, JSON.parse(map));
    return { value: { code: counting, map: JSON.stringify(instrumenter.lastSourceMap()) }, inputs: [library] };
  };
  return (await build.cache.remember(['instrumented', file, digest(code + map)], build.texts, work)).value;
};

/**
 * @param {import('./types').Build} build
 * @param {unknown} counts What the page has in its global.
 */
exports.remap = async (build, counts) => {
  const counted = require(locate(build, 'istanbul-lib-coverage')).createCoverageMap(counts);
  const store = require(locate(build, 'istanbul-lib-source-maps')).createSourceMapStore();
  const mapped = await store.transformCoverage(counted);
  // The end of a line is written as Infinity, and code that was made from a template may end before its line begins.
  /** @type {(key: string, value: unknown) => unknown} */
  const finite = (_, value) => (typeof value === 'number' ? Math.max(0, value === Infinity ? 2 ** 20 : value) : value);
  const files = Object.entries(JSON.parse(JSON.stringify(mapped.toJSON(), finite)));
  return Object.fromEntries(files.map(([file, one]) => [path.resolve(file), one]));
};
