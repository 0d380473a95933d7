'use strict';
// Runs one job in a browser tab, beside the page's own scripts.

const { Error, Promise, serialize } = require('../harness/builtins.js');
const { tellFatal } = require('../harness/reporter.js');
const { adoptJasmine } = require('../page/adopt.js');
const { bootJasmine } = require('../page/boot.js');
const { captureConsole } = require('../page/console.js');
const { takePage } = require('./markup.js');
const { countTimers, watchTimers } = require('./timers.js');
const { createTracker } = require('./tracker.js');
const { watchWear } = require('./wear.js');

/** @type {any} */
const window = globalThis;
/** How long a loaded page may take to start Jasmine, as through a module loader. */
const START_LIMIT_MS = 15_000;

/**
 * @param {import('../protocol').Job} job
 * @param {(line: string) => void} send The function that the browser has bound to the server.
 * @param {boolean} isAhead Then `job` is a forecast, and the real one comes before the first spec file does.
 */
exports.run = (job, send, isAhead) => {
  const { setInterval, setTimeout } = window;
  /** @type {(answer: any) => void} */
  let onAnswer = () => {};
  let start = () => {};
  let isOver = false;

  /** @type {import('../host').Host} */
  const host = {
    tell: (event) => send(serialize(event)),
    // A page awaits each question before it asks the next.
    ask: (name, question) =>
      /** @type {any} */ (
        new Promise((resolve) => ((onAnswer = resolve), send(serialize({ ask: name, ...question }))))
      ),
    stack(frames) {
      const limit = Error.stackTraceLimit;
      Error.stackTraceLimit = frames + 2;
      const { stack = '' } = new Error();
      Error.stackTraceLimit = limit;
      return stack;
    },
    now: performance.now.bind(performance),
    // Jasmine 2 does not wait for a reporter.
    markLines: (id) =>
      parseInt(window.jasmine.version, 10) > 2 ? Promise.resolve(host.ask('lines', { id })) : undefined,
    tracker: createTracker(job.toolchain.isDebugged),
    takePage,
    watchWear: (run) => watchWear(host, run),
    pendingTimers: job.record.state ? countTimers() : undefined,
  };
  /** @param {string} message */
  const fail = (message, stack = '') => void (isOver || host.tell({ type: 'fatal', failure: { message, stack } }));

  if (job.record.probes)
    require('../harness/probes.js').answerProbes(host, require('./proxies.js').watchProxies(), window);
  const state = adoptJasmine(host, job, () => (isOver = true));
  captureConsole(host, console);
  watchLoading(host, state, fail, job.page?.isKarma ?? false);
  // Frameworks put many frames of their own on top of the project's.
  Error.stackTraceLimit = 30;
  // The server maps positions. A library that does so in the page takes seconds over it.
  Object.defineProperty(Error, 'prepareStackTrace', { get: () => undefined, set() {} });
  const startHeartbeat = () => setInterval(() => host.tell({ type: 'alive' }), job.toolchain.heartbeatMs);
  // Time would pass for a timer, but not for the specs that race with it.
  if (isAhead)
    watchTimers(
      () => isAhead,
      () => host.tell({ type: 'outdated' }),
    );
  else startHeartbeat();

  window.addEventListener('beforeunload', (/** @type {Event} */ event) => {
    // Only the browser's own event means that the page is left. A spec may send one to test a warning.
    if (!event.isTrusted) return;
    fail(
      'The page was reloaded or left before Jasmine had finished. Does a spec submit a form, follow a link or set location?',
      host.stack(20),
    );
  });
  // Karma's handler cannot tell the two apart, and fails the run unless the spec has taken it away.
  if (job.page?.isKarma && job.page.boot)
    window.onbeforeunload = (/** @type {Event | undefined} */ event) => {
      if (event?.isTrusted) return;
      fail(
        'Karma takes this beforeunload event for a full page reload, and fails the run. Set window.onbeforeunload to null before the spec sends it.',
        host.stack(20),
      );
    };
  window.addEventListener('load', () => {
    const check = () =>
      state.isStarted ||
      fail(
        state.isBooted
          ? 'The page has loaded, and has not started Jasmine.'
          : 'The page has loaded, and has not booted Jasmine 2 or later.',
      );
    if (!job.toolchain.isDebugged)
      setTimeout(check, state.isBooted || window.require || window.System ? START_LIMIT_MS : 500);
  });

  // Karma's page reports to the window around it. Only its errors are of use.
  /** @param {any[]} args */
  const error = (...[message, url, line, column, thrown]) =>
    thrown || message instanceof Error
      ? tellFatal(host, thrown || message)
      : fail(String(message), url ? `at ${url}:${line}:${column}` : String(message));
  const reports = { error, info() {}, result() {}, complete() {} };
  if (job.page?.isKarma)
    Object.defineProperty(window, 'karma', {
      value: { ...reports, setupContext: () => setUpOldKarma(reports) },
      writable: true,
      configurable: true,
    });

  const control = {
    answer: (/** @type {unknown} */ answer) => onAnswer(answer),
    /** @param {import('../protocol').Job} real */
    resume(real) {
      // The proxies that it has made so far are not known.
      if (real.record.probes && !job.record.probes) return host.tell({ type: 'outdated' });
      isAhead = false;
      Object.assign(job, real);
      state.takeNewJob();
      startHeartbeat();
    },
    boot: () => void (job.page?.boot && (start = bootJasmine(job.page.boot, error))),
    /** @param {string[]} urls Scripts and modules to load in turn, which lets a module use top-level await. */
    async start(urls, moduleEnding = '') {
      // Jasmine's own boot script would start the run before these are loaded.
      if (urls.length > 0) [start, window.onload] = [window.onload, null];
      for (const url of urls)
        await (url.endsWith(moduleEnding) ? import(url).catch(window.reportError) : loadScript(url));
      if (!job.page?.isKarma && window.document.readyState !== 'complete')
        await new Promise((loaded) => window.addEventListener('load', loaded));
      start();
    },
  };
  Object.defineProperty(window, '__jasmineLsp', { value: control });
};

/** @param {string} src */
function loadScript(src) {
  return new Promise((done) =>
    window.document.head.append(
      Object.assign(window.document.createElement('script'), { src, onload: done, onerror: done }),
    ),
  );
}

/**
 * Reports what goes wrong before the run, where Jasmine itself would not.
 * @param {import('../host').Host} host
 * @param {{ isBooted: boolean, isStarted: boolean }} state
 * @param {(message: string, stack?: string) => void} fail
 * @param {boolean} isKarma
 */
function watchLoading(host, state, fail, isKarma) {
  /** @param {any} event */
  const onError = (event) => {
    if (state.isStarted) return;
    const { src, type, tagName } = event.target;
    if (tagName === 'SCRIPT') {
      const message = `${src || 'An inline module'} could not be loaded${type === 'module' ? ', or one of its imports could not' : ''}.`;
      if (type === 'module') fail(message);
      else host.tell({ type: 'warning', failure: { message, stack: '' } });
    } else if (event.target === window) {
      const place = `\n    at ${event.filename}:${event.lineno}:${event.colno}`;
      // A syntax error's stack has no frames.
      if (event.error instanceof Error && !/\n\s+at /.test(event.error.stack ?? '')) event.error.stack += place;
      if (state.isBooted && parseInt(window.jasmine.version, 10) >= 3) return;
      if (isKarma) fail(event.message, place);
      else host.tell({ type: 'warning', failure: { message: event.message, stack: place } });
    }
  };
  window.addEventListener('error', onError, true);
}

/**
 * Before 1.0, Karma's page asks the window around it for `__karma__`.
 * @param {object} reports
 */
function setUpOldKarma(reports) {
  // That window gets the client's config over a socket. The only page that has it is the one for debugging.
  const request = new window.XMLHttpRequest();
  request.open('GET', 'debug.html', false);
  request.send();
  const config = JSON.parse(/__karma__\.config = (.*);$/m.exec(request.responseText)?.[1] ?? '{}');
  /** @type {any} */
  const karma = { ...reports, config, stringify: String, log() {}, loaded: () => karma.start(config) };
  window.__karma__ = karma;
}
