'use strict';
// What an `import` gets from a module that the bundle loads as CommonJS. That is true of every package's file here,
// whatever it is written in, and esbuild's own helper would give another object than the project's builder does.

const { PACKAGES } = require('./bundling.js');

/** The global that holds `createImporter`'s function. */
const IMPORT = '__jasmineLspImport';

/**
 * Its text runs in the page.
 * @param {Record<string, () => any>} loaders By file.
 * @param {string[]} esModules Those files that are ES modules.
 * @param {boolean} usesWebpack
 */
function createImporter(loaders, esModules, usesWebpack) {
  const namespaces = new WeakSet();
  for (const file of esModules) {
    const load = loaders[file];
    loaders[file] = () => {
      const namespace = load();
      namespaces.add(namespace);
      return namespace;
    };
  }
  /**
   * @param {(exports: any, followsNode?: unknown) => any} copy esbuild's helper.
   * @param {any} exports
   * @param {unknown} [followsNode] The importer is an ES module by Node's rules.
   */
  return (copy, exports, followsNode) => {
    if (namespaces.has(exports)) return copy(exports);
    if (!usesWebpack || followsNode || Object(exports) !== exports) return copy(exports, followsNode);
    // Webpack gives the exports themselves, which can be called and spied on.
    if (exports.__esModule) return exports;
    if (Object.getOwnPropertyDescriptor(exports, 'default')?.configurable === false) return copy(exports);
    return new Proxy(exports, { get: (real, key) => (key === 'default' ? real : real[key]) });
  };
}

/**
 * The statement that follows the bundle of packages.
 * @param {string[]} esModules
 * @param {boolean} usesWebpack
 */
exports.defineImporter = (esModules, usesWebpack) =>
  `Object.defineProperty(window, '${IMPORT}', { value: (${createImporter})(${PACKAGES}, ${JSON.stringify(esModules)}, ${usesWebpack}) });`;

/**
 * Has a bundle use that function. Its lines keep their numbers.
 * @param {string} code
 * @param {boolean} [followsNode] Whether its files are ES modules by Node's rules. Without it, esbuild tells for each.
 */
exports.withImporter = (code, followsNode) =>
  code.replace(
    /^ {2}var __toESM = /m,
    `$&(exports, followsNode) => ${IMPORT}(__jasmineLspCopy, exports, ${followsNode ?? 'followsNode'}), __jasmineLspCopy = `,
  );
