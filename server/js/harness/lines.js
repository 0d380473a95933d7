'use strict';
// Says, between specs, whose code has just run.

/**
 * Each method gives a promise where the run has to wait.
 * @param {NonNullable<import('../host').Host['markLines']>} mark
 * @param {import('../protocol').Declared[]} nodes
 */
exports.followLines = (mark, nodes) => {
  /** @type {Record<string, string | null>} */
  const parents = Object.create(null);
  for (const { id, parent } of nodes) parents[id] = parent;
  /** @type {Record<string, boolean>} */
  const entered = Object.create(null);
  let hasStarted = false;
  return {
    jasmineStarted: () => mark(null),
    /** @param {string} id What ran before it was the `beforeAll` of the suites that it is the first in. */
    specStarted(id) {
      let outermost;
      for (let suite = parents[id]; suite && !entered[suite]; suite = parents[suite])
        entered[(outermost = suite)] = true;
      const wasFirst = !hasStarted;
      hasStarted = true;
      return outermost || wasFirst ? mark(outermost ?? null) : undefined;
    },
    specDone: mark,
    /** @param {string} id */
    suiteDone: (id) => (entered[id] ? mark(id) : undefined),
  };
};
