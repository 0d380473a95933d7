'use strict';
// Carries the owner of work through a page's timers, promises and listeners. They are wrapped before the page's first
// script, so Jasmine's clock, zone.js and spies take the wrappers for the browser's own.

const { apply, Promise } = require('../harness/builtins.js');
const { runAsOwnedWork, setOwner, work } = require('../harness/work.js');
const awaits = require('./awaits.js');
const { followListeners } = require('./listeners.js');
const { followZones } = require('./zones.js');

/** @typedef {import('../harness/work.js').Owner} Owner */

/** @type {any} */
const window = globalThis;
const TIMERS = ['setTimeout', 'setInterval', 'requestAnimationFrame', 'requestIdleCallback'];

/** @type {Owner} */
let running;
/** @type {Owner} That of the callback whose error the browser is about to report. */
let thrower;
/** @type {typeof runAsOwnedWork | undefined} With zone.js, its tasks are followed in place of the browser's. */
let runInZone;
let hasStarted = false;

/**
 * It catches nothing, so that the browser and a debugger see an error where it was thrown.
 * @type {typeof runAsOwnedWork}
 */
function runCallback(owner, callback, self, args) {
  if (runInZone) return apply(callback, self, args);
  let hasThrown = true;
  try {
    const result = runAsOwnedWork(owner, callback, self, args);
    hasThrown = false;
    if (result instanceof Promise) setOwner(result, owner);
    return result;
  } finally {
    if (hasThrown) thrower = owner;
  }
}

/**
 * @param {string} name
 * @param {{ isTask: boolean, hasWake: boolean }} kind
 */
function followScheduler(name, { isTask, hasWake }) {
  window[name] = new Proxy(window[name], {
    apply(real, self, args) {
      const callback = args[0];
      if (typeof callback !== 'function' || runInZone) return apply(real, self, args);
      const [isLate, during] = [work.owner ? work.owner !== running : awaits.isInWake(), running];
      const owner = work.owner ?? (isTask && (running || isLate) ? awaits.findOwner() : undefined);
      if (!owner) return apply(real, self, args);
      args[0] = function (/** @type {unknown[]} */ ...given) {
        if (hasWake && (isLate || running !== during)) awaits.openWake(owner);
        return runCallback(owner, callback, this, given);
      };
      return apply(real, self, args);
    },
  });
}

function followThen() {
  /** @type {(owner: Owner, callback: unknown) => unknown} */
  const bind = (owner, callback) =>
    typeof callback === 'function'
      ? (/** @type {unknown} */ value) => runAsOwnedWork(owner, callback, undefined, [value])
      : callback;
  Promise.prototype.then = new Proxy(Promise.prototype.then, {
    apply(real, self, args) {
      const { owner } = work;
      if (!owner || runInZone) return apply(real, self, args);
      const next = apply(real, self, [bind(owner, args[0]), bind(owner, args[1])]);
      setOwner(next, owner);
      return next;
    },
  });
}

/**
 * Call it before any script of the page has run.
 * @param {boolean} isDebugged A debugger would stop at the rejections that mark a wake.
 * @returns {import('../host').Tracker}
 */
exports.createTracker = (isDebugged) => {
  /** @param {any} event */
  const onError = (event) => {
    if (event.target !== window) return;
    work.onUncaught(event.error ?? event.message, thrower ?? work.owner);
    thrower = undefined;
  };
  window.addEventListener('error', onError, true);
  awaits.watchRejections();
  for (const name of TIMERS) followScheduler(name, { isTask: true, hasWake: !isDebugged });
  followScheduler('queueMicrotask', { isTask: false, hasWake: false });
  followThen();
  followListeners(runCallback);
  return {
    runSpec: (owner, body, self, args) => (runInZone ?? awaits.runSpec)(owner, body, self, args),
    turnTo(spec) {
      if (!hasStarted && typeof window.Zone?.prototype?.runTask === 'function') runInZone = followZones(window.Zone);
      [hasStarted, running] = [true, spec];
      awaits.nextSpec();
    },
  };
};
