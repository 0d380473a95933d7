'use strict';
// Whose work an event listener is.

const { apply } = require('../harness/builtins.js');
const { work } = require('../harness/work.js');

/** @type {any} */
const window = globalThis;
const { WeakMap } = globalThis;

/**
 * Whether a listener hears `event` as the work of the spec that added it. A library may add one listener for all specs,
 * to which events bubble or messages come.
 * @param {any} event
 */
const isForAdder = (event) => event?.eventPhase === 2 && event.type !== 'message';
exports.isForAdder = isForAdder;

/** @param {(owner: import('../harness/work.js').Owner, callback: Function, self: unknown, args: unknown[]) => unknown} run */
exports.followListeners = (run) => {
  const { get, set } = WeakMap.prototype;
  /** For each function: its one stand-in, so that adding it twice and removing it work, and its owner on each target. */
  const known = new WeakMap();
  /** @param {Function} listener */
  const learn = (listener) => {
    const entry = {
      owners: undefined,
      /**
       * @this {unknown}
       * @param {unknown[]} args
       */
      standIn(...args) {
        const owner = entry.owners && apply(get, entry.owners, [this]);
        return owner && isForAdder(args[0]) ? run(owner, listener, this, args) : apply(listener, this, args);
      },
    };
    apply(set, known, [listener, entry]);
    return entry;
  };
  const { prototype } = window.EventTarget;
  prototype.addEventListener = new Proxy(prototype.addEventListener, {
    apply(real, self, args) {
      if (typeof args[1] !== 'function') return apply(real, self, args);
      const entry = apply(get, known, [args[1]]) ?? learn(args[1]);
      args[1] = entry.standIn;
      const result = apply(real, self, args);
      if (work.owner || entry.owners) apply(set, (entry.owners ??= new WeakMap()), [self ?? window, work.owner]);
      return result;
    },
  });
  prototype.removeEventListener = new Proxy(prototype.removeEventListener, {
    apply(real, self, args) {
      const entry = apply(get, known, [args[1]]);
      if (entry) args[1] = entry.standIn;
      return apply(real, self, args);
    },
  });
};
