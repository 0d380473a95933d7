'use strict';
// On Node, `import()` lets the event loop turn before it runs a file, and takes many promise jobs to come back from it.
// What one file has started goes on meanwhile. Here a file loads at once, so those pauses are made by hand.

const { Promise } = require('../harness/builtins.js');
const { nextTick, timers } = require('./loop.js');
const { doubt } = require('./traps.js');

const { setImmediate } = timers;

/**
 * @template T
 * @param {() => Promise<T>} load
 * @param {{ total: number }} declarations
 */
exports.paceImport = async (load, declarations) => {
  /** @param {(callback: Function) => unknown} schedule */
  const pause = async (schedule) => {
    const before = declarations.total;
    await new Promise(schedule);
    // Whether it comes in time depends on the version of Node.
    if (declarations.total !== before) doubt('a suite or spec that is declared after its file has loaded');
  };
  await pause((resume) => setImmediate(resume));
  const module = await load();
  await pause((resume) => nextTick(resume));
  return module;
};
