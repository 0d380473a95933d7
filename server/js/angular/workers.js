'use strict';
// Web workers. The builders make a bundle of each file that is started as `new Worker(new URL('./a', import.meta.url))`.

const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { META, sharedOptions } = require('./bundling.js');
const { digest } = require('./cache.js');
const { tsconfigOf } = require('./tsconfig.js');

const START = /(new\s+(?:Shared)?Worker\(\s*new\s+URL\(\s*)(['"`])([^'"`$\n]+)\2(\s*,\s*)import\.meta\.url\b/g;
/** A line that is code, and no comment, up to a use of `import.meta.url` that is in no string. */
const URL_OF_FILE = /^(?!\s*(?:\/\/|\/?\*))((?:[^'"`\n]|'[^'\n]*'|"[^"\n]*"|`[^`\n]*`)*?)import\.meta\.url\b/gm;

/**
 * Has `code` name its workers' bundles, and gives it the `import.meta.url` that it has under the builder. No line moves.
 * @param {import('./types').Build} build
 * @param {string} file
 * @param {string} code
 * @returns {Promise<{ code: string, bundles: Record<string, string>, inputs: string[] }>}
 */
exports.withWorkers = async (build, file, code) => {
  /** @type {Record<string, string>} */
  const bundles = {};
  /** @type {string[]} */
  const inputs = [];
  if (!code.includes('import.meta')) return { code, bundles, inputs };
  const { usesWebpack, options } = build.target;
  const starts = usesWebpack && !options.webWorkerTsConfig ? [] : [...code.matchAll(START)];
  for (const [whole, before, , specifier, comma] of starts) {
    const name = `worker-${digest(path.resolve(file, '..', specifier)).slice(0, 8)}.js`;
    bundles[name] = await bundle(build, file, specifier, inputs);
    code = code.replace(whole, () => `${before}'${name}'${comma}${META}.url`);
  }
  // Under webpack it is the address of the source. With esbuild it is that of the bundle.
  if (usesWebpack) code = code.replace(URL_OF_FILE, (_, before) => before + JSON.stringify(pathToFileURL(file).href));
  return { code, bundles, inputs };
};

/**
 * @param {import('./types').Build} build
 * @param {string} file
 * @param {string} specifier
 * @param {string[]} inputs Gets the files of the bundle.
 * @returns {Promise<string>}
 */
async function bundle(build, file, specifier, inputs) {
  const { root, options, usesWebpack } = build.target;
  /** @param {any} esbuild */
  const setup = (esbuild) =>
    esbuild.onLoad({ filter: /\.[cm]?[jt]s$/ }, (/** @type {any} */ { path: loaded }) => {
      const contents = build.texts.unsaved[loaded];
      return contents === undefined ? undefined : { contents, loader: loaded.endsWith('ts') ? 'ts' : 'js' };
    });
  const { outputFiles, metafile } = await build.tools.load('esbuild').build({
    ...sharedOptions(build.target),
    entryPoints: [path.resolve(file, '..', specifier)],
    tsconfig: usesWebpack ? path.resolve(root, options.webWorkerTsConfig) : tsconfigOf(build),
    banner: { js: `"use strict"; const ${META} = { url: location.href };` },
    // A worker has no zone.js.
    supported: {},
    plugins: [{ name: 'unsaved', setup }],
  });
  inputs.push(...Object.keys(metafile.inputs).map((name) => path.resolve(root, name)));
  return outputFiles[0].text;
}
