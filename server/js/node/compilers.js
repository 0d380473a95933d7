'use strict';
// Tells the server when a loader such as ts-node is at work, so that a long type check is not taken for an endless loop.

const { apply } = require('../harness/builtins.js');
const reads = require('./reads.js');

/** @type {any} The members that loaders have always patched are not in its published type. */
const Module = require('node:module');

/**
 * A loader works between a module's `load` and Node's own `_compile`, which runs the code.
 * @param {import('../host').Host} host
 * @param {import('./loader.js').Loader} loader
 * @param {number} heartbeatMs
 * @param {import('./loader-cache.js').CompiledOutput} [compiled]
 */
exports.reportCompilers = (host, loader, heartbeatMs, compiled) => {
  const { load, _compile } = Module.prototype;
  let [isCompiling, toldAt] = [false, host.now()];
  // Loading many packages leaves the heartbeat no turn.
  const tellAlive = () => {
    if (!isCompiling && host.now() - toldAt < heartbeatMs) return;
    [isCompiling, toldAt] = [false, host.now()];
    host.tell({ type: 'alive' });
  };
  // Every loader leaves a handler for an extension that Node has none for, be it only for the extension's sake.
  const hasLoader = () => ['.ts', '.jsx', '.coffee', '.vue'].some((extension) => extension in Module._extensions);
  Module.prototype.load = {
    /** @param {[string]} args */
    load(...args) {
      reads.note(args[0]);
      // A loader may load its own modules before it reads this one.
      const outer = loader.loading;
      loader.loading = args[0];
      isCompiling = hasLoader() && !args[0].includes('node_modules');
      if (isCompiling) host.tell({ type: 'compiling' });
      try {
        return compiled && isCompiling
          ? compiled.load(this, args[0], () => apply(load, this, args))
          : apply(load, this, args);
      } finally {
        loader.loading = outer;
        if (isCompiling) tellAlive();
      }
    },
  }.load;
  Module.prototype._compile = {
    /** @param {[string, string]} args */
    _compile(...args) {
      if (loader.loading === args[1]) loader.loading = undefined;
      tellAlive();
      compiled?.store(args[0], args[1]);
      return apply(_compile, this, args);
    },
  }._compile;
};
