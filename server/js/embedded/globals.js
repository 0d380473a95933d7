'use strict';
// The globals that Node adds to the language.

const { native } = require('./bridge.js');
const { timers } = require('./loop.js');
const { doubt, intercept, trapTheRest } = require('./traps.js');

/** @type {any} */
const global = globalThis;

/** @param {Record<string, unknown>} values */
function defineHidden(values) {
  for (const [name, value] of Object.entries(values))
    Object.defineProperty(global, name, { value, writable: true, configurable: true });
}

/** What Jasmine needs in order to boot. */
exports.installGlobals = () => {
  const { process } = require('./process.js');
  const { structuredClone } = require('./clone.js');
  const console = trapTheRest('console', require('./console.js').createConsole(process));
  Object.assign(global, timers, { global, structuredClone });
  Object.defineProperty(global, Symbol.toStringTag, { value: 'global', configurable: true });
  defineHidden({ process, console, URL: require('./node/url-class.js').URL });
};

/** Jasmine looks for some of these while it boots, and does well without them. */
exports.installLateGlobals = () => {
  const timeOrigin = Date.now() - native.now();
  const performance = trapTheRest('performance', {
    timeOrigin,
    now() {
      if (this !== performance) doubt('performance.now without its object');
      return native.now();
    },
  });
  defineHidden({ performance });
  intercept(global, 'Buffer', () => require('./node/buffer.js').Buffer);
  intercept(global, 'URLSearchParams', () => require('whatwg-url').URLSearchParams);
  intercept(global, 'TextEncoder', () => require('./node/text.js').TextEncoder);
  intercept(global, 'TextDecoder', () => require('./node/text.js').TextDecoder);
  trapTheRest('globalThis', global);
};

/** @param {string[]} names Those that the project's Node lacks. */
exports.removeGlobals = (names) => {
  for (const name of names)
    if (/** @type {any} */ (Object.getOwnPropertyDescriptor(global, name)?.get)?.trapped) delete global[name];
};
