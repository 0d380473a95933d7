'use strict';
// Holds the counts of instrumented code. `instrument/counters.rs` names the same global.

/** @param {import('../host').Host} host */
exports.startCoverage = (host) => {
  const files = {};
  Object.defineProperty(globalThis, '__jasmineLspCoverage', { value: files });
  host.tellCoverage = () => host.tell({ type: 'instrumented', files });
};
