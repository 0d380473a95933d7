'use strict';
// Boots Jasmine in the pages that we make for Karma's and jasmine-browser-runner's configs.

const { configure } = require('../harness/core.js');

/**
 * Call it right after `jasmine.js`. Returns the function that starts the run.
 * @param {import('../protocol').Boot} boot
 * @param {(...args: any[]) => void} onError Stands for `__karma__.error`.
 */
exports.bootJasmine = (boot, onError) => {
  /** @type {any} */
  const window = globalThis;
  // Version 7 boots by itself.
  if (!window.jasmine) {
    const { jasmineRequire } = window;
    const jasmine = jasmineRequire.core(jasmineRequire);
    Object.assign(window, { jasmine }, jasmineRequire.interface(jasmine, jasmine.getEnv()));
  }
  const env = window.jasmine.getEnv();
  const { timeoutInterval, ...options } = boot.options;
  const start = () => {
    // Karma applies its options only once the files are loaded.
    if (boot.karma) configure(env, options);
    if (timeoutInterval) window.jasmine.DEFAULT_TIMEOUT_INTERVAL = timeoutInterval;
    env.execute();
  };
  if (!boot.karma) {
    configure(env, options);
    return start;
  }
  /** Specs of Karma's plugins make more of these, through `__karma__.constructor`. */
  class ContextKarma {
    // A module loader holds the run back by replacing `loaded`, and calls `start` when it has loaded the specs.
    loaded = () => this.start();
    start = start;
    error = onError;
    stringify = String;
    log = () => {};
    info = () => {};
    result = () => {};
    complete = () => {};
  }
  const karma = Object.assign(new ContextKarma(), boot.karma);
  window.__karma__ = karma;
  return () => karma.loaded();
};
