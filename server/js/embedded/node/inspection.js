'use strict';
// Node's own `inspect` and `format`, from a package that extracts them.

const { native } = require('../bridge.js');
const { withoutDoubts } = require('../traps.js');

// It takes a reference to every built-in there is, which is no use of them by the project.
const extracted = withoutDoubts(() => require('node-inspect-extracted'));

/**
 * The package cannot look into a promise, and calls each one pending.
 * @this {Promise<unknown>}
 * @param {number} depth
 * @param {object} options
 */
function inspectPromise(depth, options) {
  const [state, value] = native.promiseState(this);
  const inside = state === 'pending' ? '' : extracted.inspect(value, { ...options, depth: depth - 1 });
  return `Promise { ${[state === 'fulfilled' ? '' : `<${state}>`, inside].join(' ').trim()} }`;
}

/** @param {(...args: any[]) => string} print */
const knowingPromises =
  (print) =>
  (/** @type {unknown[]} */ ...args) => {
    const prototype = /** @type {any} */ (Promise.prototype);
    prototype[extracted.inspect.custom] = inspectPromise;
    try {
      return print(...args);
    } finally {
      delete prototype[extracted.inspect.custom];
    }
  };

module.exports = {
  inspect: knowingPromises(extracted.inspect),
  format: knowingPromises(extracted.format),
  stripVTControlCharacters: extracted.stripVTControlCharacters,
};
