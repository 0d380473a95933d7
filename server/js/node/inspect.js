'use strict';
// What Node's inspector gives: a port for a debugger, and V8's counts.

const inspector = require('node:inspector');

/** @param {import('../host').Host} host */
exports.waitForDebugger = (host) => {
  if (!inspector.url()) inspector.open(0, '127.0.0.1');
  host.tell({ type: 'debugging', url: String(inspector.url()) });
  inspector.waitForDebugger();
};

/** @param {import('../host').Host} host */
exports.startCoverage = (host) => {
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
  host.tellCoverage = () => {
    const { result } = call('Profiler.takePreciseCoverage');
    call('Debugger.enable');
    for (const { url, scriptId, functions } of result) {
      if (!/^(?:file:|\/|[A-Za-z]:)/.test(url) || /[\\/]node_modules[\\/]/.test(url)) continue;
      const source = call('Debugger.getScriptSource', { scriptId })?.scriptSource;
      if (source !== undefined) host.tell({ type: 'counts', script: { url, source, functions } });
    }
  };
};
