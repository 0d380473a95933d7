'use strict';
// The first code in an embedded worker: a `require` for the bundled files, which then loads the rest.

/** @param {import('./native').Native} native */
exports.start = (native) => {
  /** @type {Record<string, { exports: any }>} */
  const loaded = Object.create(null);
  const { apply } = Reflect;

  /**
   * @param {string} from
   * @param {Record<string, unknown>} [standIns] Modules that this file gets in place of bundled ones.
   */
  const requireFrom = (from, standIns) => (/** @type {string} */ specifier) => {
    if (specifier === 'jasmine-lsp:native') return { native, requireFrom };
    if (standIns && specifier in standIns) return standIns[specifier];
    const file = native.findBundled(specifier, from);
    if (!loaded[file]) {
      const module = (loaded[file] = { exports: {} });
      apply(native.evaluateBundled(file), module.exports, [
        module.exports,
        requireFrom(file, standIns),
        module,
        file,
        '',
      ]);
    }
    return loaded[file].exports;
  };
  requireFrom(`${native.root}/js/embedded/bootstrap.js`)('./main.js');
};
