'use strict';

/**
 * Boots `jasmine-core` as the `jasmine` package does, and installs its globals.
 * @param {any} core What `require('jasmine-core')` gave.
 * @returns {any} The `jasmine` object.
 */
function boot(core) {
  if (core.installGlobals) {
    core.installGlobals();
    return core.jasmine;
  }
  // Up to version 4 the argument is the core itself. From 5 it asks for a new instance, which is the default.
  if (core.boot) return core.boot(core.noGlobals && parseInt(core.version(), 10) >= 5 ? true : core);

  // The first releases of 2.0 have no boot script for Node.
  const jasmine = core.core(core);
  const env = jasmine.getEnv();
  /** @param {string[]} names */
  const bound = (names) => Object.fromEntries(names.map((name) => [name, env[name].bind(env)]));
  Object.assign(jasmine, bound(['addMatchers', 'addCustomEqualityTester']), { clock: () => env.clock });
  Object.assign(
    globalThis,
    bound(['describe', 'xdescribe', 'it', 'xit', 'beforeEach', 'afterEach', 'expect', 'pending', 'spyOn']),
    { jasmine },
  );
  return jasmine;
}

/**
 * The objects through which specs reach `it`, `expect` and the rest: the global object, and the package's own exports.
 * @param {any} core
 * @returns {any[]}
 */
function interfaces(core) {
  if (core.installGlobals) return [globalThis, core];
  return core.noGlobals && parseInt(core.version(), 10) >= 5 ? [globalThis, core.noGlobals()] : [globalThis];
}

/**
 * @param {any} core
 * @returns {[any, any[]]} What a `Harness` takes.
 */
exports.bootCore = (core) => [boot(core), interfaces(core)];

exports.interfaces = interfaces;

/** The setters that came before `Env#configure`. */
const SETTERS = {
  random: 'randomizeTests',
  seed: 'seed',
  stopSpecOnExpectationFailure: 'throwOnExpectationFailure',
  stopOnSpecFailure: 'stopOnSpecFailure',
};

/**
 * Applies options, given by their present names, to an environment of any version.
 * @param {any} env
 * @param {Record<string, unknown>} options
 */
exports.configure = (env, options) => {
  if (Object.keys(options).length === 0) return;
  if (!env.configure) {
    for (const [option, setter] of Object.entries(SETTERS)) if (option in options) env[setter]?.(options[option]);
    if (options.specFilter) env.specFilter = options.specFilter;
  } else if ('stopOnSpecFailure' in env.configuration()) {
    env.configure(options);
  } else {
    const { stopOnSpecFailure, stopSpecOnExpectationFailure, ...rest } = options;
    if (stopOnSpecFailure !== undefined) rest.failFast = stopOnSpecFailure;
    if (stopSpecOnExpectationFailure !== undefined) rest.oneFailurePerSpec = stopSpecOnExpectationFailure;
    env.configure(rest);
  }
};
