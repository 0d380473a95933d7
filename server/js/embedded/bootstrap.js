// The first code in an embedded worker: a `require` for the bundled files, which then loads the rest.
(function (/** @type {import('./native').Native} */ native) {
  'use strict';
  /** @type {Record<string, { exports: any }>} */
  const loaded = Object.create(null);
  const { parse } = JSON;

  /**
   * @param {string} from
   * @param {Record<string, unknown>} [standIns] Modules that this file gets in place of bundled ones.
   */
  const requireFrom = (from, standIns) => (/** @type {string} */ specifier) => {
    if (specifier === 'jasmine-lsp:native') return { native, requireFrom };
    if (standIns && specifier in standIns) return standIns[specifier];
    const [file, code] = native.bundled(specifier, from);
    if (!loaded[file]) {
      const module = (loaded[file] = { exports: {} });
      if (file.endsWith('.json')) module.exports = parse(code);
      else native.evaluate(`(function (exports, require, module, __filename, __dirname) {${code}\n})`, file).call(module.exports, module.exports, requireFrom(file, standIns), module, file, '');
    }
    return loaded[file].exports;
  };
  requireFrom(`${native.root}/js/embedded/bootstrap.js`)('./main.js');
});
