'use strict';
// V8 runs code twice as fast the second time. So a worker with time to spare runs a few specs of its own on a first
// instance of Jasmine, throws that away, and makes the real one from the same compiled code.

const { readFileSync } = require('node:fs');
const { dirname } = require('node:path');
const { setFlagsFromString } = require('node:v8');
const { compileFunction } = require('node:vm');
const { createChannel } = require('../harness/channel.js');
const { bootCore } = require('../harness/core.js');
const { Harness } = require('../harness/index.js');
const { skipIdlePauses } = require('../harness/pauses.js');

/** @type {any} */
const Module = require('node:module');
/** @type {NodeJS.EventEmitter} */
const events = process;
const ERROR_EVENTS = ['uncaughtException', 'unhandledRejection'];

/** @param {any} globals */
function declareSpecs({ describe, beforeEach, it, expect, jasmine }) {
  describe('warm-up', () => {
    beforeEach(() => {});
    for (let n = 0; n < 12; n++) {
      it(`spec ${n}`, () => {
        const spy = jasmine.createSpy();
        spy({ list: [n] });
        expect(spy).toHaveBeenCalledWith({ list: [n] });
        expect([n]).not.toEqual([]);
        expect(n).toBe(n);
      });
    }
  });
}

/** @type {Map<string, Function>} */
const compiled = new Map();

/**
 * Requires `jasmine-core`. Its files are compiled whole, and only once.
 * @param {string} entry
 */
function requireCore(entry) {
  const load = Module._extensions['.js'];
  Module._extensions['.js'] = (/** @type {NodeJS.Module} */ module, /** @type {string} */ filename) => {
    if (!compiled.has(filename)) {
      setFlagsFromString('--no-lazy');
      const parameters = ['exports', 'require', 'module', '__filename', '__dirname'];
      compiled.set(filename, compileFunction(readFileSync(filename, 'utf8'), parameters, { filename }));
      setFlagsFromString('--lazy');
    }
    const { exports } = module;
    compiled.get(filename)?.call(exports, exports, Module.createRequire(filename), module, filename, dirname(filename));
  };
  try {
    return require(entry);
  } finally {
    Module._extensions['.js'] = load;
  }
}

/**
 * Whether Node has run other code than ours. The first Jasmine would then swallow an error that it has left for later,
 * and could be the very one that it has loaded.
 */
exports.hasPreload = () => {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  const isOthers = (/** @type {string} */ file) => !file.startsWith(dirname(dirname(__dirname)));
  return (
    /(?:^|[\s"])(?:-r|--require|--import|--(?:experimental.)?loader)\b/.test(flags) ||
    Object.keys(require.cache).some(isOthers)
  );
};

/**
 * @param {import('../host').Host} host
 * @param {string} entry
 * @returns {Promise<any>} What `require(entry)` gives, with nothing done to it.
 */
exports.warmUp = async (host, entry) => {
  // The tracker needs it at the first spec.
  if (process.features.inspector) require('node:inspector');
  const core = requireCore(entry);
  if (!core.version) return core;
  skipIdlePauses(core, () => true);
  const listeners = ERROR_EVENTS.map((name) => events.listeners(name));

  const silence = createChannel(
    () => {},
    () => '{"only":null}',
  );
  const harness = new Harness({ ...host, ...silence, tracker: undefined }, ...bootCore(core));
  const job = /** @type {import('../protocol').Job} */ ({
    selection: {},
    order: { random: null, seed: null },
    record: { matchers: true },
    toolchain: {},
    role: { kind: 'whole' },
  });
  harness.prepare(job);
  declareSpecs(globalThis);
  /** @type {Promise<unknown> | undefined} */
  let running;
  await harness.execute(job, /[024]$/, () => (running = harness.env.execute()));
  await running;

  // Before version 5, Jasmine leaves its own listeners on the process, in place of the others.
  for (const [index, name] of ERROR_EVENTS.entries()) {
    events.removeAllListeners(name);
    for (const listener of listeners[index]) events.on(name, /** @type {() => void} */ (listener));
  }

  for (const file of compiled.keys()) delete require.cache[file];
  return requireCore(entry);
};
