'use strict';

/**
 * The object whose native functions Node's own modules call. Node warns that asking for it is deprecated, and the
 * project is not to see that warning.
 * @param {string} name
 * @returns {any}
 */
exports.binding = (name) => {
  const { noDeprecation } = process;
  try {
    if (!noDeprecation) process.noDeprecation = true;
    return /** @type {any} */ (process).binding(name);
  } finally {
    if (!noDeprecation) delete process.noDeprecation;
  }
};
