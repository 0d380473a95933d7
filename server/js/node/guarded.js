'use strict';
// The first code in a guarded Node, before the project's own preloads.

const { isMainThread } = require('node:worker_threads');

/** @type {any} Newer than the oldest Node that we support. */
const Module = require('node:module');

const REFUSED_BY_NODE = {
  fs: 'to write to',
  child: 'to run',
  worker: 'a worker thread',
  net: 'the network, for',
  inspector: 'the inspector',
  wasi: 'WASI',
  ffi: 'a native library',
};

/** Until the worker has its channel, a refusal can only end the process, and so its start. */
exports.onRefusal = (/** @type {string} */ what) => void process.stderr.write(`It needs ${what}.\n`);

/** @param {string} what */
function refuse(what) {
  exports.onRefusal(what);
  /** @type {any} */ (process).reallyExit(1);
}

/** Node's permission model would throw, and code could catch that and go on. */
function followPermissionModel() {
  for (const [kind, what] of Object.entries(REFUSED_BY_NODE)) {
    require('node:diagnostics_channel').subscribe(`node:permission-model:${kind}`, (/** @type {any} */ { resource }) =>
      refuse(`${what} ${resource ?? ''}`.trim()),
    );
  }
  // Of these two, Node tells nobody.
  Object.assign(process, { binding: () => refuse('process.binding'), dlopen: () => refuse('a native addon') });
}

if (isMainThread) {
  const { execArgv, env } = process;
  const isOwn = (/** @type {string} */ argument) => /^--(?:permission|allow-fs-)/.test(argument);
  execArgv.splice(0, Infinity, ...execArgv.slice(2).filter((argument) => !isOwn(argument)));
  if (env.JASMINE_LSP_CODE_CACHE) Module.enableCompileCache?.(env.JASMINE_LSP_CODE_CACHE);
  delete env.JASMINE_LSP_CODE_CACHE;
  // It asks for `process.binding`, and does without.
  require('./channel.js');
  if (process.permission) followPermissionModel();
  require('./reads.js').install();
}
