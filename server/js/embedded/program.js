'use strict';
// Runs one job in QuickJS as Node would: with modules, `process`, and Node's globals.

const { channel, native, requireFrom } = require('./bridge.js');
const { installCompilerHelpers } = require('../harness/compiler-helpers.js');
const { bootCore } = require('../harness/core.js');
const { runExitHandlers } = require('../harness/exit.js');
const { Harness } = require('../harness/index.js');
const { skipIdlePauses } = require('../harness/pauses.js');
const { tellFatal } = require('../harness/reporter.js');
const commonjs = require('./commonjs.js');
const { installGlobals, installLateGlobals, removeGlobals } = require('./globals.js');
const { isIdle, nextTick, runLoop } = require('./loop.js');
const { importFrom } = require('./modules.js');
const { paceImport } = require('./pacing.js');
const { completeProcess, process } = require('./process.js');
const { intercept, setCanHandOver, stack, trap } = require('./traps.js');

/** @param {string} file The entry point of `jasmine-core`, which uses `fs` and `path` only to list its browser files. */
function loadCore(file) {
  const [fs, path] = [{ readdirSync: () => [] }, { join: () => '' }];
  const standIns = { fs, path, 'node:fs': fs, 'node:path': path };
  const core = file.startsWith(native.root)
    ? requireFrom(file, standIns)('./jasmine-core.js')
    : commonjs.loadWith(file, standIns);
  intercept(core, 'files', () => trap('the list of jasmine-core’s files'));
  skipIdlePauses(core, isIdle);
  return core;
}

/**
 * @param {unknown} error
 * @param {string} origin
 * @param {import('../protocol').Job} job
 */
function onUncaught(error, origin, job) {
  try {
    if (process.emit('uncaughtException', error, origin)) return;
    tellFatal(channel, error, job);
  } catch (second) {
    tellFatal(channel, second);
  }
  native.exit();
}

/**
 * @param {string} coreFile
 * @param {() => import('../protocol').Job} awaitJob
 */
exports.runProgram = (coreFile, awaitJob) => {
  installGlobals();
  installCompilerHelpers(require);
  /** A file in the project's root. */
  let origin = '';
  /** @type {import('../host').Host} */
  const host = {
    ...channel,
    stack,
    now: native.now,
    nextTick: (callback) => nextTick(callback),
    finish: (status) => runExitHandlers(process, status),
    require: (specifier) => commonjs.createRequire(origin)(specifier),
    import: (specifier) => paceImport(() => importFrom(specifier, origin), harness.declarations),
  };
  const harness = new Harness(host, ...bootCore(loadCore(coreFile)));
  installLateGlobals();
  completeProcess(() => commonjs.folderOf(origin));

  const job = awaitJob();
  origin = job.project.root + (native.platform === 'win32' ? '\\' : '/') + '[jasmine-lsp]';
  if (job.embedded.argv) process.argv = [...job.embedded.argv, ...job.project.arguments];
  removeGlobals(job.embedded.missingGlobals);
  setCanHandOver(job.embedded.budgetMs !== null);
  if (job.record.counts) require('./coverage.js').startCoverage(host);
  if (job.record.probes) require('../harness/probes.js').answerProbes(host, native.isProxy);
  native.start(job.embedded.budgetMs);
  // The end of a process takes a millisecond, so the server chooses the moment. It sends nothing more.
  harness.run(job).then(native.receive).then(native.exit);
  runLoop({
    heartbeatMs: job.toolchain.heartbeatMs,
    onUncaught: (error, kind) => onUncaught(error, kind, job),
    emit: process.emit.bind(process),
  });
  host.tell({ type: 'exited', code: 0, stack: '' });
};
