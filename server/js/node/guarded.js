'use strict';
// Comes before the project's own preloads in a guarded Node, which may run ahead.

const { isMainThread } = require('node:worker_threads');

/** @type {any} Newer than the oldest Node that we support. */
const Module = require('node:module');

if (isMainThread) {
  const { execArgv, env } = process;
  execArgv.splice(0, 2);
  if (env.JASMINE_LSP_CODE_CACHE) Module.enableCompileCache?.(env.JASMINE_LSP_CODE_CACHE);
  delete env.JASMINE_LSP_CODE_CACHE;
  // It takes its functions from `fs` before they are watched.
  require('./channel.js');
  require('./reads.js').install();
}
