'use strict';
// The options of esbuild that sources and packages share.

/** The global that holds, for each file of a package, a function that loads it. */
const PACKAGES = '__jasmineLspPackages';

/** The conditions of `exports` that the builders follow. */
const CONDITIONS = ['es2015', 'es2020', 'module', 'development'];
/** The global that stands for `import.meta`. */
const META = '__jasmineLspMeta';

/**
 * An expression that loads a package's file.
 * @param {string} file
 */
const loading = (file) => `${PACKAGES}[${JSON.stringify(file)}]()`;

/** @param {import('./types').Target} target */
function sharedOptions({ root, usesWebpack, options }) {
  const modes = { ngJitMode: String(!options.aot), ngServerMode: 'false', ngHmrMode: 'false' };
  return {
    absWorkingDir: root,
    bundle: true,
    write: false,
    metafile: true,
    logLevel: 'silent',
    format: 'iife',
    banner: { js: '"use strict";' },
    target: 'es2022',
    conditions: CONDITIONS,
    mainFields: ['es2020', 'es2015', 'browser', 'module', 'main'],
    // zone.js cannot follow a native `await`. The builders lower it for Karma even where there is no zone.js.
    supported: { 'async-await': false, 'async-generator': false, 'for-await': false },
    define: { 'import.meta': META, ...(!usesWebpack && { ...options.define, ...modes }) },
    external: options.externalDependencies ?? [],
    preserveSymlinks: Boolean(options.preserveSymlinks),
  };
}

module.exports = { CONDITIONS, loading, META, PACKAGES, sharedOptions };
