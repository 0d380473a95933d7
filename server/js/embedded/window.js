'use strict';
// The global object of a page whose scripts do not touch the DOM. There is no imitation of one: all else that a
// browser's window has is a trap.

const { indexOf } = require('../harness/builtins.js');
const { AT_ONCE, timers } = require('./loop.js');
const { intercept, stack, trap } = require('./traps.js');

/** @type {{ values: string, attributes: string }} What Chrome's window has beyond the language. */
const MEMBERS = require('./window-members.json');

/** @type {any} */
const window = globalThis;

/** @type {Record<string, Function[]>} */
const listeners = { error: [], unhandledrejection: [], rejectionhandled: [] };

/** What Jasmine's own file sees, where a project's code meets a trap. Any other member is undefined to it. */
const FOR_JASMINE = {
  __proto__: null,
  onerror: /** @type {Function | null} */ (null),
  addEventListener: (/** @type {string} */ type, /** @type {Function} */ listener) =>
    void listeners[type]?.push(listener),
  removeEventListener: (/** @type {string} */ type, /** @type {Function} */ listener) =>
    void (listeners[type] = listeners[type]?.filter((other) => other !== listener)),
  MessageChannel: class {
    port1 = { onmessage() {} };
    port2 = { postMessage: () => void timers.setImmediate(() => this.port1.onmessage()) };
  },
};

/**
 * A browser's timers are numbers, and may be due at once.
 * @param {'setTimeout' | 'setInterval'} name
 */
const browserTimer =
  (name) =>
  (/** @type {unknown} */ callback, /** @type {any} */ delay, /** @type {unknown[]} */ ...args) => {
    if (typeof callback !== 'function') return trap(`${name} with a string`);
    const call = callback.bind(window, ...args);
    return +(name === 'setTimeout' && !(delay >= 1) ? timers.setTimeout(call, AT_ONCE) : timers[name](call, delay));
  };

/** @param {() => string} coreFile The page's `jasmine.js`. */
exports.installWindow = (coreFile) => {
  // The first frame that is not ours is the one that asks.
  const isJasmineAsking = () =>
    indexOf(/\n(?!.*(?:\/jasmine-lsp\/js\/|\(native\))).*/.exec(stack(3))?.[0] ?? '', coreFile()) >= 0;
  const { clearTimeout, clearInterval } = timers;
  Object.assign(window, {
    window,
    self: window,
    onload: null,
    setTimeout: browserTimer('setTimeout'),
    setInterval: browserTimer('setInterval'),
    clearTimeout,
    clearInterval,
  });
  Object.defineProperty(window, Symbol.toStringTag, { value: 'Window', configurable: true });
  delete window.performance;

  /** @param {string} name */
  const read = (name) => () => (isJasmineAsking() ? /** @type {any} */ (FOR_JASMINE)[name] : trap(name));
  for (const name of MEMBERS.values.split(' ')) if (!(name in window)) intercept(window, name, read(name));
  // Assigning to one of these does something, even in the form `var name = …`.
  for (const name of MEMBERS.attributes.split(' ')) {
    /** @param {unknown} value */
    const set = (value) => (isJasmineAsking() ? Object.assign(FOR_JASMINE, { [name]: value }) : trap(name));
    if (!(name in window)) Object.defineProperty(window, name, { configurable: true, get: read(name), set });
  }
};

/**
 * Passes an error that nothing caught to Jasmine, if it listens. Returns whether it does.
 * @param {any} error
 * @param {'error' | 'unhandledrejection'} type
 */
exports.dispatch = (error, type) => {
  const message = `Uncaught ${String(error)}`;
  for (const listener of listeners[type]) listener(type === 'error' ? { error, message } : { reason: error });
  if (type === 'error') FOR_JASMINE.onerror?.(message, '', 0, 0, error);
  return listeners[type].length > 0 || (type === 'error' && Boolean(FOR_JASMINE.onerror));
};
