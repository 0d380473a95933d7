'use strict';
// The options of esbuild that sources and packages share.

/** The global that holds, for each file of a package, a function that loads it. */
const PACKAGES = '__jasmineLspPackages';

/**
 * An expression that loads a package's file.
 * @param {string} file
 */
const loading = (file) => `${PACKAGES}[${JSON.stringify(file)}]()`;

/** @param {import('./types').Target} target */
function sharedOptions({ root, usesWebpack, options }) {
  return {
    absWorkingDir: root,
    bundle: true,
    write: false,
    metafile: true,
    logLevel: 'silent',
    format: 'iife',
    banner: { js: '"use strict";' },
    target: 'es2022',
    conditions: ['es2015', 'es2020', 'module', 'development'],
    mainFields: ['es2020', 'es2015', 'browser', 'module', 'main'],
    // zone.js cannot follow a native `await`. The builders lower it for Karma even where there is no zone.js.
    supported: { 'async-await': false, 'async-generator': false, 'for-await': false },
    define: usesWebpack ? {} : { ...options.define, ngJitMode: 'true', ngServerMode: 'false', ngHmrMode: 'false' },
    external: options.externalDependencies ?? [],
    preserveSymlinks: Boolean(options.preserveSymlinks),
  };
}

module.exports = { loading, PACKAGES, sharedOptions };
