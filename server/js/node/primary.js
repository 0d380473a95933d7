'use strict';
// The primary process of a parallel run: it has the global hooks and the project's reporters, and runs no specs.

const { setTimeout: sleep } = require('node:timers/promises');

/** It must not block while it waits, since `globalSetup` may have started a server here. */
const POLL_MS = 10;

/**
 * @param {import('../host').Host} host
 * @param {import('../harness/runner.js').Runner} runner
 */
exports.runPrimary = async (host, runner) => {
  const before = { ...process.env };
  await runner.runGlobalHook('globalSetup');
  try {
    const set = Object.entries(process.env).filter(([name, value]) => before[name] !== value);
    await report(host, runner.reporters, /** @type {Record<string, string>} */ (Object.fromEntries(set)));
  } finally {
    await runner.runGlobalHook('globalTeardown');
  }
  return null;
};

/**
 * Returns once the workers are done. The events of one spec file come together, so a reporter need not expect otherwise.
 * @param {import('../host').Host} host
 * @param {any[]} reporters
 * @param {Record<string, string>} env
 */
async function report(host, reporters, env) {
  const startedAt = host.now();
  /** @type {{ failedExpectations: object[], deprecationWarnings: object[], order?: object }} */
  const whole = { failedExpectations: [], deprecationWarnings: [] };
  await dispatch(reporters, 'jasmineStarted', { parallel: true });
  for (;;) {
    const { events, ending } = host.ask('news', { env, hasReporters: reporters.length > 0 });
    for (const [name, result] of events.flatMap((json) => JSON.parse(json))) {
      if (name !== 'jasmineDone') await dispatch(reporters, name, result);
      else {
        whole.failedExpectations.push(...(result?.failedExpectations ?? []));
        whole.deprecationWarnings.push(...(result?.deprecationWarnings ?? []));
        whole.order = result?.order;
      }
    }
    if (ending) {
      whole.failedExpectations.push(...ending.errors.map((message) => ({ message, stack: '', passed: false })));
      const [overallStatus, incompleteReason] = [ending.status, ending.incompleteReason ?? undefined];
      const totalTime = Math.round(host.now() - startedAt);
      return dispatch(reporters, 'jasmineDone', { ...whole, overallStatus, incompleteReason, totalTime });
    }
    await sleep(POLL_MS);
  }
}

/**
 * A reporter's method may give a promise, or take a callback.
 * @param {any[]} reporters
 * @param {string} name
 * @param {object} event
 */
async function dispatch(reporters, name, event) {
  for (const reporter of reporters) {
    if (reporter[name]?.length > 1) await new Promise((done) => reporter[name](event, done));
    else await reporter[name]?.(event);
  }
}
exports.dispatch = dispatch;
