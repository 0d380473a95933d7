'use strict';
// Bundles the packages that specs import, apart from the sources. Each file is run when it is first imported, so the
// bundle can hold more than one spec needs. It then stays the same from spec to spec, and a tab can load it ahead.

const fs = require('node:fs');
const path = require('node:path');
const { META, PACKAGES, sharedOptions } = require('./bundling.js');
const { digest, stamp } = require('./cache.js');
const { defineImporter, withImporter } = require('./interop.js');

/** @typedef {{ file: string, entries: string[], stamps: Record<string, string> }} Bundle */

/** @type {Map<string, Bundle>} */
const latest = new Map();

/**
 * The file of a bundle that has at least these entries. Its name is made from its content.
 * @param {import('./types').Build} build
 * @param {string[]} wanted
 */
exports.bundlePackages = async (build, wanted) => {
  const options = sharedOptions(build.target);
  const index = `packages-${digest([options, build.target.usesWebpack])}.json`;
  /** @param {Bundle | undefined} bundle */
  const serves = (bundle) =>
    bundle?.entries &&
    wanted.every((file) => bundle.entries.includes(file)) &&
    Object.entries(bundle.stamps ?? { missing: '' }).every(([file, known]) => stamp(file) === known);
  /** @type {Bundle | undefined} */
  let bundle = latest.get(index);
  if (!serves(bundle)) bundle = build.cache.read(index);
  if (!bundle || !serves(bundle)) {
    build.tellPhase('bundling packages');
    const [earlier, outdated] = [bundle?.entries?.filter((file) => fs.existsSync(file)) ?? [], bundle?.file];
    bundle = await make(build, options, [...new Set([...earlier, ...wanted])].sort()).catch(() =>
      make(build, options, wanted),
    );
    build.cache.write(index, JSON.stringify(bundle));
    // Another run may be about to load it.
    if (outdated && outdated !== bundle.file && path.dirname(outdated) === build.cache.folder) removeLater(outdated);
  }
  latest.set(index, bundle);
  return bundle.file;
};

/** @type {Set<string>} */
const toRemove = new Set();
process.on('exit', () => toRemove.forEach((file) => fs.rmSync(file, { force: true })));

/** @param {string} file */
function removeLater(file) {
  toRemove.add(file);
  setTimeout(() => toRemove.delete(file) && fs.rmSync(file, { force: true }), 60_000).unref();
}

/**
 * @param {import('./types').Build} build
 * @param {object} options
 * @param {string[]} entries
 * @returns {Promise<Bundle>}
 */
async function make({ tools, target, cache }, options, entries) {
  const members = entries.map((file) => JSON.stringify(file)).map((file) => `${file}: () => require(${file}),`);
  const contents = `Object.defineProperty(window, '${PACKAGES}', { value: {\n${members.join('\n')}\n} });
    Object.defineProperty(window, '${META}', { value: { url: location.origin + '/specs.js' } });`;
  const stdin = { contents, resolveDir: target.root };
  const { outputFiles, metafile } = await tools.load('esbuild').build({ ...options, stdin, legalComments: 'none' });
  /** @param {string} entry */
  const isEsModule = (entry) =>
    metafile.inputs[path.relative(target.root, entry).replaceAll('\\', '/')]?.format === 'esm';
  const code = withImporter(outputFiles[0].text) + defineImporter(entries.filter(isEsModule), target.usesWebpack);
  const file = cache.write(`packages-${digest(code)}.js`, code);
  toRemove.delete(file);
  const inputs = Object.keys(metafile.inputs).map((name) => path.resolve(target.root, name));
  return { file, entries, stamps: Object.fromEntries([...inputs, file].map((one) => [one, stamp(one)])) };
}
