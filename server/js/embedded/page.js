'use strict';
// Runs the classic scripts of a page in QuickJS.

const { accepted } = require('../harness/channel.js');
const { tellFatal } = require('../harness/reporter.js');
const { adoptJasmine } = require('../page/adopt.js');
const { bootJasmine } = require('../page/boot.js');
const { captureConsole } = require('../page/console.js');
const { channel, evaluateShared, native } = require('./bridge.js');
const { runLoop, timers } = require('./loop.js');
const { intercept, setCanHandOver, stack, trap } = require('./traps.js');
const { dispatch, installWindow } = require('./window.js');

/** @type {any} */
const window = globalThis;

/**
 * Stands for `jasmine-html.js`, which only draws results and reads the address bar, so that the page's own boot script can run.
 * @param {any} jasmine
 */
function addHtmlReporter(jasmine) {
  class Reporter {
    initialize() {}
  }
  class Address {
    getParam() {}
    matches = () => true;
    configFromCurrentUrl = () => ({});
  }
  Object.assign(jasmine, {
    HtmlReporter: Reporter,
    HtmlReporterV2: Reporter,
    QueryString: Address,
    HtmlSpecFilter: Address,
    HtmlReporterV2Urls: Address,
  });
}

/** @param {() => import('../protocol').Job} awaitJob */
exports.runPage = (awaitJob) => {
  /** @type {import('../host').Host} */
  const host = { ...channel, stack, now: native.now };
  let coreFile = '\0';
  Object.defineProperty(window, 'structuredClone', {
    value: require('./clone.js').structuredClone,
    writable: true,
    configurable: true,
  });
  const console = new Proxy(captureConsole(host, {}), {
    get: (methods, name) =>
      typeof name === 'symbol' || name in methods ? Reflect.get(methods, name) : trap(`console.${name}`),
  });
  Object.defineProperty(window, 'console', { value: console, writable: true, configurable: true });
  installWindow(() => coreFile);

  const job = awaitJob();
  const { scripts, ids, boot, isKarma } = /** @type {import('../protocol').PageJob} */ (job.page);
  for (const id of ids) if (!(id in window)) intercept(window, id, () => trap(`the element #${id}`));
  setCanHandOver(job.embedded.budgetMs !== null);
  if (job.record.counts) require('./coverage.js').startCoverage(host);
  if (job.record.probes) require('../harness/probes.js').answerProbes(host, native.isProxy);
  native.start(job.embedded.budgetMs);
  const state = adoptJasmine(host, job, native.exit);

  /** @param {any} error */
  const onUncaught = (error, origin = 'error') => {
    if (
      dispatch(error, origin === 'error' || origin === 'uncaughtException' ? 'error' : 'unhandledrejection') ||
      origin === 'unhandledRejection'
    )
      return;
    if (!isKarma)
      return channel.tell({ type: 'warning', failure: { message: `Uncaught ${error}`, stack: String(error?.stack) } });
    tellFatal(channel, error);
    native.exit();
  };

  let start = () => window.onload?.();
  /** @param {import('../protocol').PageScript} script */
  const run = ({ file, code, role }) => {
    channel.tell({ type: 'loading', file: (state.file = file) });
    if (role === 'htmlReporter')
      return window.jasmineRequire
        ? void (window.jasmineRequire.html = addHtmlReporter)
        : addHtmlReporter(window.jasmine);
    // An inline script is run without a question, and `loading` must not wait behind it.
    if (code !== null) channel.tell({ type: 'alive' });
    if (role !== 'core')
      return native.evaluate(code ?? accepted(channel.ask('load', { file, format: 'script' })).code, file);
    coreFile = file;
    if (code === null) evaluateShared(file, 'script');
    else native.evaluateCached(code, file);
    if (boot) start = bootJasmine(boot, () => trap('__karma__.error'));
  };
  // Each script is a task of its own, so that promise jobs run between two.
  for (const script of scripts) timers.setImmediate(run, script);
  timers.setImmediate(() => start());
  runLoop({ heartbeatMs: job.toolchain.heartbeatMs, onUncaught, emit: () => false });
  trap('a browser to start Jasmine');
};
