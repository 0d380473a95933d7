'use strict';
// Joins a Jasmine that a page boots and starts by itself: through its own boot script, Karma's adapter, or `page/boot.js`.

const { apply, Promise } = require('../harness/builtins.js');
const { Harness, readFilter } = require('../harness/index.js');
const { tellFatal } = require('../harness/reporter.js');

const { defineProperty, freeze } = Object;
/** Reading any of these means that a spec file has begun. */
const GLOBALS = [
  'describe',
  'fdescribe',
  'xdescribe',
  'it',
  'fit',
  'xit',
  'expect',
  'expectAsync',
  'beforeEach',
  'afterEach',
  'beforeAll',
  'afterAll',
];

/**
 * Call it before any script of the page has run.
 * @param {import('../host').Host} host
 * @param {import('../protocol').Job} job
 * @param {() => void} onDone
 */
exports.adoptJasmine = (host, job, onDone) => {
  /** @type {any} */
  const window = globalThis;
  /** @type {Record<string, unknown>} */
  const assigned = {};
  /** @type {Harness | undefined} */
  let harness;
  const state = {
    isBooted: false,
    isStarted: false,
    file: job.project.configs[0] ?? job.project.root,
    /** Call it when `job` has changed, before any spec is declared. */
    takeNewJob: () => void (harness && (harness.declarations.ignoresFocus = job.selection.ignoresFocus)),
  };

  /**
   * @param {string} name
   * @param {unknown} value
   */
  const settle = (name, value) =>
    defineProperty(window, name, { value, writable: true, enumerable: true, configurable: true });

  function adopt() {
    if (harness) return harness;
    for (const name of GLOBALS) {
      // A spec file that declares a function of this name has replaced the accessor.
      if (!Object.getOwnPropertyDescriptor(window, name)?.get) continue;
      if (name in assigned) settle(name, assigned[name]);
      else delete window[name];
    }
    harness = new Harness(host, window.jasmine, [window]);
    harness.prepare(job);
    harness.declarations.locate = () => state.file;
    return harness;
  }

  /** @param {any} env */
  function intercept(env) {
    const { execute } = env;
    /** @param {unknown[]} args */
    const value = async (...args) => {
      if (state.isStarted) return undefined;
      state.isStarted = true;
      try {
        const pattern = readFilter(job.selection.filter);
        adopt().applyOptions(job);
        await adopt().conclude(adopt().execute(job, pattern, (ids) => apply(execute, env, ids ? [ids] : args)));
      } catch (error) {
        tellFatal(host, error);
      }
      onDone();
      return new Promise(() => {});
    };
    defineProperty(env, 'execute', { value, writable: true });
  }

  // Jasmine 7 freezes its environment as it makes it, so that is the one moment at which `execute` can be wrapped.
  Object.freeze = (/** @type {any} */ target) => {
    if (typeof target?.execute === 'function' && typeof target.topSuite === 'function') intercept(target);
    return freeze(target);
  };
  defineProperty(window, 'jasmine', {
    configurable: true,
    set(jasmine) {
      settle('jasmine', jasmine);
      if (typeof jasmine?.getEnv !== 'function') return;
      const env = jasmine.getEnv();
      Object.freeze = freeze;
      if (!Object.isFrozen(env)) intercept(env);
      state.isBooted = true;
    },
  });
  for (const name of GLOBALS) {
    defineProperty(window, name, {
      configurable: true,
      get: () => (state.isBooted && 'it' in assigned ? (adopt(), window[name]) : assigned[name]),
      set: (value) => void (assigned[name] = value),
    });
  }
  return state;
};
