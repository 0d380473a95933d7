'use strict';
// V8's counts for the project's files in this process. `instrument/padding.rs` says why their code is padded.

const inspector = require('node:inspector');
const { apply } = require('../../harness/builtins.js');

/** @type {any} The members that loaders have always patched are not in its published type. */
const Module = require('node:module');

/** @param {string} name A path or a URL. */
const isOwn = (name) => /^(?:file:|\/|[A-Za-z]:)/.test(name) && !/[\\/]node_modules[\\/]/.test(name);

/**
 * @param {(file: string, code: string) => string | null} pad
 * @returns {() => { url: string, source: string, functions: object[] }[]} Takes the counts.
 */
exports.startCounting = (pad) => {
  const session = new inspector.Session();
  session.connect();
  /**
   * A session in the same thread is answered at once.
   * @param {string} method
   * @returns {any}
   */
  const call = (method, params = {}) => {
    let answer;
    session.post(method, params, (_, result) => (answer = result));
    return answer;
  };
  call('Profiler.enable');
  call('Profiler.startPreciseCoverage', { callCount: true, detailed: true });

  const { _compile } = Module.prototype;
  Module.prototype._compile = {
    /** @param {[string, string]} args */
    _compile(...args) {
      if (isOwn(args[1])) args[0] = pad(args[1], args[0]) ?? args[0];
      return apply(_compile, this, args);
    },
  }._compile;

  return () => {
    const { result } = call('Profiler.takePreciseCoverage');
    call('Debugger.enable');
    /** @param {any} script */
    const withSource = ({ url, scriptId, functions }) => {
      const source = isOwn(url) ? call('Debugger.getScriptSource', { scriptId })?.scriptSource : undefined;
      return source === undefined ? [] : [{ url, source, functions }];
    };
    return result.flatMap(withSource);
  };
};
