'use strict';
// The first code in every page: a `require` for the files that the server sends along with this one.

/**
 * @param {Record<string, Function>} files By their paths below `js/`.
 */
exports.start = (files) => {
  /** @type {Record<string, { exports: any }>} */
  const loaded = {};
  /** @param {string} from */
  const requireFrom = (from) => (/** @type {string} */ specifier) => {
    const file = specifier.startsWith('../') ? specifier.slice(3) : from.replace(/[^/]*$/, specifier.slice(2));
    if (!loaded[file]) {
      const module = (loaded[file] = { exports: {} });
      files[file](module.exports, requireFrom(file), module);
    }
    return loaded[file].exports;
  };
  return requireFrom('browser/')('./main.js');
};
