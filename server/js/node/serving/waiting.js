'use strict';

const { setTimeout: sleep } = require('node:timers/promises');

/**
 * Returns whether it came true in time.
 * @param {() => boolean} condition
 * @param {number} limitMs
 */
exports.until = async (condition, limitMs) => {
  for (const deadline = Date.now() + limitMs; !condition(); await sleep(10)) if (Date.now() >= deadline) return false;
  return true;
};
