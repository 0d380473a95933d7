'use strict';
// Runs one job on Node, in a process that is otherwise as the `jasmine` command would leave it.

const path = require('node:path');
const { performance } = require('node:perf_hooks');
const { StringDecoder } = require('node:string_decoder');
const { apply } = require('../harness/builtins.js');
const { installCompilerHelpers } = require('../harness/compiler-helpers.js');
const { bootCore } = require('../harness/core.js');
const { runExitHandlers } = require('../harness/exit.js');
const { Harness } = require('../harness/index.js');
const { hasPauses, skipIdlePauses } = require('../harness/pauses.js');
const { tellFatal, tellOutput } = require('../harness/reporter.js');
const { openChannel } = require('./channel.js');
const { Loader } = require('./loader.js');

const { Error, setInterval } = globalThis;
const { captureStackTrace } = Error;
const { getActiveResourcesInfo, nextTick } = process;
const exit = process.exit.bind(process);
const [mainAddress, hooksAddress] = process.argv.splice(2);
const channel = openChannel(mainAddress);
const loader = new Loader(channel, hooksAddress);

/** @type {import('../protocol').Host['stack']} */
function stack(frames, caller) {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = caller ? frames : frames + 2;
  const error = caller ? { stack: '' } : new Error();
  if (caller) captureStackTrace(error, caller);
  const { stack } = error;
  Error.stackTraceLimit = limit;
  return typeof stack === 'string' ? stack : '';
}

/** @param {number} code */
const tellExit = (code) => channel.tell({ type: 'exited', code, stack: stack(20) });

/** @type {import('../protocol').Host} */
const host = {
  ...channel,
  stack,
  now: performance.now.bind(performance),
  nextTick: (callback) => nextTick(callback),
  require: (specifier) => loader.require(specifier),
  import: (specifier) => loader.import(specifier),
  finish(status) {
    loader.tellImports();
    process.off('exit', tellExit);
    runExitHandlers(process, status);
  },
};

/** Sends what is written through the protocol, where it stays in order with the specs. */
function captureOutput() {
  for (const stream of [process.stdout, process.stderr]) {
    const decoder = new StringDecoder();
    stream.write = (/** @type {string | Uint8Array} */ chunk, /** @type {any[]} */ ...rest) => {
      tellOutput(host, typeof chunk === 'string' ? chunk : decoder.write(Buffer.from(chunk)));
      const callback = rest[rest.length - 1];
      if (typeof callback === 'function') process.nextTick(callback);
      return true;
    };
  }
}

/** Libraries find the project through the main module, which under `jasmine` lies in its `node_modules`. */
function poseAsJasmine() {
  const command = path.resolve('node_modules/jasmine/bin/jasmine.js');
  process.argv[1] = command;
  Object.assign(require.main ?? {}, {
    filename: command,
    path: path.dirname(command),
    paths: loader.searchPaths(path.dirname(command)),
  });
}

/**
 * Returns a function that tells whether the project has nothing to wait for.
 * @param {NodeJS.Timeout} timer Any timer, for its prototype.
 */
function watchLoop(timer) {
  const streams = getActiveResourcesInfo().filter((kind) => kind === 'PipeWrap').length;
  // Node does not list a timer that has been let go of.
  let hasLooseTimer = false;
  const prototype = Object.getPrototypeOf(timer);
  prototype.unref = new Proxy(prototype.unref, {
    apply: (unref, self) => ((hasLooseTimer = true), apply(unref, self, [])),
  });
  return () => !hasLooseTimer && getActiveResourcesInfo().length === streams;
}

async function main() {
  const { core, isAheadOfTime } = channel.ask('boot', {});
  installCompilerHelpers(require);
  const loaded = isAheadOfTime ? await require('./rehearsal.js').rehearse(host, core) : require(core);
  let isIdle = () => false;
  skipIdlePauses(loaded, () => isIdle());
  const harness = new Harness(host, ...bootCore(loaded));
  if (isAheadOfTime) await loader.warmUp();
  captureOutput();
  poseAsJasmine();

  const job = channel.ask('job', {});
  process.on('uncaughtExceptionMonitor', (error) => {
    if (process.listenerCount('uncaughtException') === 0) tellFatal(channel, error, job);
  });
  process.on('exit', tellExit);
  const heartbeat = setInterval(() => channel.tell({ type: 'alive' }), job.heartbeatMs).unref();
  if (hasPauses(loaded)) isIdle = watchLoop(heartbeat);
  if (job.mode === 'debug') require('./inspect.js').waitForDebugger(host);
  if (job.mode === 'coverage') require('./inspect.js').startCoverage(host);
  loader.start(job);
  await harness.run(job);
  exit(0);
}

main();
