'use strict';
// The first code in every page: a `require` for the files that the server sends along with this one.

/**
 * @param {Record<string, Function>} files By their paths below `js/`.
 * @param {import('../protocol').Job} job
 * @param {{ binding: string, blankUrl: string, isGuarded: boolean, isAhead: boolean }} tab `binding` names the global
 *   that leads to the server.
 */
exports.start = (files, job, { binding, blankUrl, isGuarded, isAhead }) => {
  /** @type {any} */
  const window = globalThis;
  const isTop = window.top === window;
  // In a browser that has just started, a tab's blank page may come after its job. To leave that page ends no run.
  if (isTop ? window.location.href === blankUrl : !isGuarded) return;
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
  if (isGuarded) requireFrom('browser/')('./guard.js').guard(send);
  if (isTop) requireFrom('browser/')('./main.js').run(job, send, isAhead);
};
