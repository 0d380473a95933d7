'use strict';
// Follows how a project's runner boots `jasmine-core`, in any version, and gets between it and `Env#execute`.

const { apply } = require('../harness/builtins.js');

const { defineProperty, freeze, isFrozen } = Object;

/**
 * @typedef {object} Listener
 * @property {object} reporter It stays the first of each environment's reporters.
 * @property {(jasmine: any, core: any) => void} onBoot Called once `it` and the rest are in their places.
 * @property {(start: (ids?: string[]) => any) => any} onExecute Called in place of `execute`.
 * @property {(owner: any, name: string, value: unknown) => void} patch Replaces a member until the specs load.
 */

/**
 * Call it before `jasmine-core` loads, and call what it returns with the module when that has loaded.
 * @param {Listener} listener
 */
exports.followBoot = ({ reporter, onBoot, onExecute, patch }) => {
  /** @param {any} env */
  function intercept(env) {
    const { execute, clearReporters } = env;
    /** @type {(name: string, value: Function) => void} */
    const replace = (name, value) => defineProperty(env, name, { value, writable: true });
    replace('execute', (/** @type {unknown[]} */ ...args) =>
      onExecute((ids) => apply(execute, env, ids ? [ids, ...args.slice(1)] : args)),
    );
    if (clearReporters) replace('clearReporters', () => (apply(clearReporters, env, []), env.addReporter(reporter)));
  }

  // Jasmine 7 freezes its environment as it makes it, so that is the one moment at which its methods can be wrapped.
  Object.freeze = (/** @type {any} */ target) => {
    if (typeof target?.execute === 'function' && typeof target.topSuite === 'function') intercept(target);
    return freeze(target);
  };

  return (/** @type {NodeJS.Module} */ { exports: core }) => {
    const known = new Set();
    /** @param {any} jasmine */
    const join = (jasmine) => {
      if (known.has(jasmine)) return false;
      known.add(jasmine);
      const env = jasmine.getEnv({ suppressLoadErrors: true });
      if (!isFrozen(env)) intercept(env);
      env.addReporter(reporter);
      return true;
    };
    /** @type {(name: string, after: (result: any) => void) => void} */
    const follow = (name, after) => {
      const real = core[name];
      if (!real) return;
      patch(core, name, (/** @type {unknown[]} */ ...args) => {
        const result = apply(real, core, args);
        after(result);
        return result;
      });
    };
    if (core.installGlobals) {
      join(core.jasmine);
      onBoot(core.jasmine, core);
      // It installs Jasmine's own functions, and the harness has wrapped those of `core`.
      follow('installGlobals', () => {
        for (const name of Object.keys(core)) if (name in globalThis) Object.assign(globalThis, { [name]: core[name] });
        onBoot(core.jasmine, core);
      });
    } else {
      follow('boot', (jasmine) => join(jasmine) && onBoot(jasmine, core));
      follow('noGlobals', ({ jasmine }) => join(jasmine) && onBoot(jasmine, core));
    }
    Object.freeze = freeze;
  };
};
