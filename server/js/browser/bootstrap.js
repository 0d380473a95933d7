'use strict';
// The first code in every page: a `require` for the files that the server sends along with this one.

/**
 * @param {Record<string, Function>} files By their paths below `js/`.
 * @param {import('../protocol').Job} job
 * @param {string} binding The name of the global that the browser has bound to the server.
 */
exports.start = (files, job, binding) => {
  /** @type {any} */
  const window = globalThis;
  if (window.top !== window) return;
  const send = window[binding];
  delete window[binding];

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
  requireFrom('browser/')('./main.js').run(job, send);
};
