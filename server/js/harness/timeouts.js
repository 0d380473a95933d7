'use strict';
// A spec that waits at a breakpoint must not time out.

const { apply } = require('./builtins.js');

/** The longest that a timer takes. */
const FOREVER_MS = 2 ** 31 - 1;
/** By name, how many arguments come before a timeout. */
const ARITY = { it: 2, fit: 2, beforeEach: 1, afterEach: 1, beforeAll: 1, afterAll: 1 };

/**
 * Gives every spec and hook a timeout of its own, which wins over whatever default the project sets.
 * @param {any} jasmine
 * @param {any[]} interfaces
 */
exports.liftTimeouts = (jasmine, interfaces) => {
  jasmine.DEFAULT_TIMEOUT_INTERVAL = FOREVER_MS;
  for (const [name, arity] of Object.entries(ARITY)) {
    if (!interfaces[0][name]) continue;
    const lifted = new Proxy(interfaces[0][name], {
      apply: (real, self, args) =>
        apply(real, self, args.length < arity ? args : [...args.slice(0, arity), FOREVER_MS]),
    });
    for (const target of interfaces) target[name] = lifted;
  }
};
