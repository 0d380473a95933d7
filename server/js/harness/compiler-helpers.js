'use strict';

/**
 * Code compiled from TypeScript calls `babelHelpers.decorate` and the like. Each helper loads on first use.
 * @param {(specifier: string) => unknown} load
 */
exports.installCompilerHelpers = (load) => {
  const helpers = new Proxy(
    {},
    { get: (_, name) => (typeof name === 'string' ? load(`@oxc-project/runtime/src/helpers/${name}.js`) : undefined) },
  );
  Object.defineProperty(globalThis, 'babelHelpers', { value: helpers, writable: true, configurable: true });
};
