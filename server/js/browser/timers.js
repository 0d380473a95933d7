'use strict';

const { apply } = require('../harness/builtins.js');

/** @type {any} */
const window = globalThis;
const TIMERS = {
  setTimeout: 'clearTimeout',
  setInterval: 'clearInterval',
  requestAnimationFrame: 'cancelAnimationFrame',
  requestIdleCallback: 'cancelIdleCallback',
};

/**
 * Notices when a script ends with a timer that it has not cleared. zone.js sets and clears one as it loads.
 * @param {() => boolean} isWatching
 * @param {() => void} onTimer
 */
exports.watchTimers = (isWatching, onTimer) => {
  const queueMicrotask = window.queueMicrotask.bind(window);
  for (const [set, clear] of Object.entries(TIMERS)) {
    const pending = new Set();
    window[set] = new Proxy(window[set], {
      apply(real, self, args) {
        const id = apply(real, self, args);
        if (isWatching() && pending.add(id)) queueMicrotask(() => pending.has(id) && onTimer());
        return id;
      },
    });
    window[clear] = new Proxy(window[clear], {
      apply: (real, self, args) => (pending.size > 0 && pending.delete(args[0]), apply(real, self, args)),
    });
  }
};
