'use strict';

const { timers } = require('../loop.js');
const { trap, trapTheRest } = require('../traps.js');

/**
 * @param {number} delay
 * @param {unknown} value
 * @param {unknown} options
 */
function promiseTimeout(delay, value, options) {
  return options
    ? trap('the options of timers/promises')
    : new Promise((resolve) => timers.setTimeout(resolve, delay, value));
}

/** @param {unknown} value */
function promiseImmediate(value) {
  return new Promise((resolve) => timers.setImmediate(resolve, value));
}

module.exports = trapTheRest('timers/promises', { setTimeout: promiseTimeout, setImmediate: promiseImmediate });
