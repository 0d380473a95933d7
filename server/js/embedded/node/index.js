'use strict';
// The pure parts of Node's modules. Each member behaves as Node's does, or is a trap.

const { native } = require('../bridge.js');
const { timers } = require('../loop.js');
const { trap, trapTheRest } = require('../traps.js');

/** @type {Record<string, () => object>} */
const MAKERS = {
  assert: () => require('./assert.js'),
  'assert/strict': () => require('./assert.js').strict,
  buffer: () => require('./buffer.js'),
  console: () => globalThis.console,
  events: () => trapTheRest('events', require('events')),
  fs: () => require('./fs.js'),
  'fs/promises': () => require('./fs.js').promises,
  module: () => trapTheRest('module', { createRequire }),
  os: () => trapTheRest('os', { EOL: native.platform === 'win32' ? '\r\n' : '\n', platform: () => native.platform }),
  path: () => (native.platform === 'win32' ? require('./windows-path.js') : load('path/posix')),
  'path/posix': posixPath,
  process: () => require('../process.js').process,
  timers: () => trapTheRest('timers', { ...timers }),
  'timers/promises': () =>
    trapTheRest('timers/promises', { setTimeout: promiseTimeout, setImmediate: promiseImmediate }),
  url: () => trapTheRest('url', { URL, URLSearchParams, ...require('./file-url.js').members }),
  util: () => require('./util.js'),
  'util/types': () => require('./util.js').types,
};

/** @type {Record<string, any>} */
const loaded = Object.create(null);

/** @param {string} name */
function load(name) {
  return (loaded[name] ??= MAKERS[name]());
}

/** @param {string | URL} from */
function createRequire(from) {
  const isUrl = typeof from !== 'string' || from.startsWith('file:');
  return require('../commonjs.js').createRequire(isUrl ? require('./file-url.js').members.fileURLToPath(from) : from);
}

/** The package is Node 10's `path`. Since then `format` has changed, and `parse` for names that are all dots. */
function posixPath() {
  const path = require('path-browserify');
  const { format, parse } = path;
  delete path.win32;
  // Node makes a POSIX path of the working folder.
  if (native.platform === 'win32') path.resolve = () => trap('path.posix.resolve on Windows');
  path.format = (/** @type {any} */ parts) =>
    parts?.ext && parts.ext[0] !== '.' ? trap('path.format with a bare extension') : format(parts);
  path.parse = (/** @type {string} */ text) => (/\/\.\.\/*$/.test(text) ? trap('path.parse of “..”') : parse(text));
  path.toNamespacedPath = (/** @type {string} */ text) => text;
  return trapTheRest('path', path);
}

/**
 * @param {number} delay
 * @param {unknown} value
 * @param {unknown} options
 */
function promiseTimeout(delay, value, options) {
  return options
    ? trap('the options of timers/promises')
    : new Promise((resolve) => timers.setTimeout(resolve, delay, value));
}

/** @param {unknown} value */
function promiseImmediate(value) {
  return new Promise((resolve) => timers.setImmediate(resolve, value));
}

module.exports = { load };
