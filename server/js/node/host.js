'use strict';
// What the harness needs of a Node process, be it our own worker or the project's runner.

const { resolve } = require('node:path');
const { performance } = require('node:perf_hooks');
const { StringDecoder } = require('node:string_decoder');
const { describeProperty, exec, indexOf } = require('../harness/builtins.js');
const { runExitHandlers } = require('../harness/exit.js');
const { tellFatal, tellOutput } = require('../harness/reporter.js');
const { Loader } = require('./loader.js');
const reads = require('./reads.js');
const { reportCompilers } = require('./compilers.js');
const { createTracker } = require('./tracker.js');

const { Error, setInterval } = globalThis;
const { captureStackTrace } = Error;
const { create, defineProperty } = Object;
const { getActiveResourcesInfo, nextTick } = process;
const now = performance.now.bind(performance);
const { from } = Buffer;

/** @type {import('../host').Host['stack']} */
function stack(frames, caller) {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = caller ? frames : frames + 2;
  const error = caller ? { stack: '' } : new Error();
  if (caller) captureStackTrace(error, caller);
  const { stack } = error;
  Error.stackTraceLimit = limit;
  return typeof stack === 'string' ? stack : '';
}

/**
 * Sends what is written through the protocol, where it stays in order with the specs.
 * `write` itself is left alone, because loggers act on finding it replaced.
 * @param {import('../host').Host} host
 */
function captureOutput(host) {
  for (const stream of [process.stdout, process.stderr]) {
    const decoder = new StringDecoder();
    /** @type {(chunk: string | Buffer, encoding: BufferEncoding, done: () => void) => void} */
    const _write = (chunk, encoding, done) => {
      const isText = typeof chunk === 'string' && encoding === 'utf8';
      const text = isText ? chunk : decoder.write(typeof chunk === 'string' ? from(chunk, encoding) : chunk);
      if (text !== '') tellOutput(host, text);
      done();
    };
    const hidden = { writable: true, configurable: true };
    Object.defineProperties(stream, { _write: { value: _write, ...hidden }, _writev: { value: null, ...hidden } });
  }
}

/** Whether the nearest caller, apart from Node and ourselves, is outside any package. */
function isCalledByProject() {
  const frames = stack(12).split('\n').slice(1);
  const caller = frames.find((frame) => /[\\/]/.test(frame) && !/node:/.test(frame) && !frame.includes(__dirname));
  return caller !== undefined && !caller.includes('node_modules');
}

/** Whether the code that has called `fs` is neither Node's loader nor a package. No formatter of the project's runs. */
function isReadByProject() {
  const formatter = describeProperty(Error, 'prepareStackTrace');
  if (formatter?.configurable === false) return false;
  /** @type {(error: Error, sites: NodeJS.CallSite[]) => string} */
  const findCaller = (_, sites) => {
    for (let index = 0; index < sites.length; index++) {
      const file = sites[index].getFileName();
      if (file && indexOf(file, __dirname) !== 0 && !exec(/^node:(?:internal\/)?fs\b/, file)) return file;
    }
    return '';
  };
  defineProperty(Error, 'prepareStackTrace', { value: findCaller, configurable: true });
  try {
    return !exec(/^$|^node:|node_modules/, stack(12));
  } finally {
    if (formatter) defineProperty(Error, 'prepareStackTrace', formatter);
    else delete (/** @type {any} */ (Error).prepareStackTrace);
  }
}

/**
 * Tells each of the project's files that is read, once for each spec and for each file that loads.
 * @param {import('../host').Host} host
 * @param {InstanceType<typeof Loader>} loader
 * @param {import('./loader-cache.js').CompiledOutput} [compiled]
 */
function tellReads(host, loader, compiled) {
  const { tell } = host;
  /** @type {Record<string, true>} */
  let told = Object.create(null);
  let isLoading = true;
  host.tell = (event, isFollowed) => {
    if (event.type === 'specStarted' || event.type === 'loading') told = create(null);
    if (event.type === 'loading' || event.type === 'started') isLoading = event.type === 'loading';
    if (event.type === 'loading') compiled?.noteHandlers();
    tell(event, isFollowed);
  };
  /** @type {(file: string, how?: import('../protocol').Access) => void} */
  const tellOnce = (file, how) => {
    if (told[`${how} ${file}`] || indexOf(file, 'node_modules') >= 0) return;
    told[`${how} ${file}`] = true;
    tell({ type: 'read', file, how }, true);
  };
  reads.listen((file, use) => {
    const isCode = use === 'content' && indexOf(file, 'node_modules') < 0 && exec(/\.[cm]?[jt]sx?$/, file);
    if (use === 'bytes' && loader.unsaved.has(file)) return tellOnce(file, 'fromDisk');
    tellOnce(file, isCode && isReadByProject() ? 'asText' : undefined);
  });
  reads.onWrite((file) => tellOnce(file, 'written'));
  // This is how the server writes "any code of the project's".
  const anyCode = resolve('**');
  reads.onStart(
    // A loader starts a compiler or a thread for its own ends.
    () => void ((!isLoading || isCalledByProject()) && reads.note(anyCode)),
    (file) => tellOnce(file, 'started'),
  );
}

/**
 * @param {import('../host').Channel} channel
 * @param {string} hooksAddress
 */
exports.createHost = (channel, hooksAddress) => {
  const loader = new Loader(channel, hooksAddress);
  /** @param {number} code */
  const tellExit = (code) => host.tell({ type: 'exited', code, stack: stack(20) });
  /** Call it when Jasmine has its verdict. From then on, an exit is not early. */
  const detach = () => {
    loader.tellImports();
    process.off('exit', tellExit);
  };
  /** @type {import('../host').Host} */
  const host = {
    ...channel,
    stack,
    now,
    nextTick: (callback) => nextTick(callback),
    pendingTimers: () => getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length,
    tracker: createTracker(),
    require: (specifier) => loader.require(specifier),
    import: (specifier) => loader.import(specifier),
    parallel: {
      runPrimary: (runner) => require('./primary.js').runPrimary(host, runner),
      batches: (harness, recordsEvents) => new (require('./batches.js').Batches)(harness, recordsEvents),
    },
    finish(status) {
      detach();
      runExitHandlers(process, status);
    },
  };
  /**
   * Starts to tell the server what this process does. Returns the timer of its heartbeat.
   * @param {import('../protocol').Job} job
   */
  const attach = (job, isAhead = false) => {
    captureOutput(host);
    process.on('uncaughtExceptionMonitor', (error) => {
      if (process.listenerCount('uncaughtException') === 0) tellFatal(host, error, job);
    });
    process.on('exit', tellExit);
    if (job.toolchain.isDebugged) require('./inspect.js').waitForDebugger(host);
    if (job.record.counts) require('./coverage/index.js').startCoverage(host, job.record);
    const compiled = job.toolchain.reusesCompiled
      ? new (require('./loader-cache.js').CompiledOutput)(channel)
      : undefined;
    if (job.record.inputs) tellReads(host, loader, compiled);
    if (job.record.probes) require('../harness/probes.js').answerProbes(host, require('node:util').types.isProxy);
    loader.start(job, isAhead);
    reportCompilers(host, loader, job.toolchain.heartbeatMs, compiled);
    return setInterval(() => channel.tell({ type: 'alive' }), job.toolchain.heartbeatMs).unref();
  };
  return { host, loader, attach, detach };
};
