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

/** Returns a function that tells how many timeouts and intervals are pending. */
exports.countTimers = () => {
  const pending = new Set();
  for (const [set, clear] of Object.entries(TIMERS).slice(0, 2)) {
    window[set] = new Proxy(window[set], {
      apply(real, self, [callback, ...rest]) {
        const forgetting = (/** @type {unknown[]} */ ...args) => (pending.delete(id), apply(callback, window, args));
        const endsByItself = set === 'setTimeout' && typeof callback === 'function';
        /** @type {unknown} */
        const id = apply(real, self, [endsByItself ? forgetting : callback, ...rest]);
        pending.add(id);
        return id;
      },
    });
    window[clear] = new Proxy(window[clear], {
      apply: (real, self, args) => (pending.delete(args[0]), apply(real, self, args)),
    });
  }
  return () => pending.size;
};
