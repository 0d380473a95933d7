'use strict';
// The pure parts of Node's modules. Each member behaves as Node's does, or is a trap.

const { native } = require('../bridge.js');
const { timers } = require('../loop.js');
const { trapTheRest } = require('../traps.js');

/** @typedef {(file: string) => Function} RequireFor Gives the `require` that this file would have. */

/** @type {Record<string, (requireFor: RequireFor) => object>} */
const MAKERS = {
  assert: () => require('./assert.js'),
  'assert/strict': () => require('./assert.js').strict,
  buffer: () => require('./buffer.js'),
  console: () => globalThis.console,
  events: () => trapTheRest('events', require('events')),
  fs: () => require('./fs.js'),
  'fs/promises': () => require('./fs.js').promises,
  module: moduleModule,
  os: () => trapTheRest('os', { EOL: native.platform === 'win32' ? '\r\n' : '\n', platform: () => native.platform }),
  path: () => (native.platform === 'win32' ? require('./windows-path.js') : require('./posix-path.js')),
  'path/posix': () => require('./posix-path.js'),
  process: () => require('../process.js').process,
  timers: () => trapTheRest('timers', { ...timers }),
  'timers/promises': () => require('./timers-promises.js'),
  url: () => trapTheRest('url', { URL, URLSearchParams, ...require('./file-url.js').members }),
  util: () => require('./util.js'),
  'util/types': () => require('./util.js').types,
};

/** @type {Record<string, any>} */
const loaded = Object.create(null);

/**
 * @param {string} name
 * @param {RequireFor} requireFor
 */
function load(name, requireFor) {
  return (loaded[name] ??= MAKERS[name](requireFor));
}

/** @param {RequireFor} requireFor */
function moduleModule(requireFor) {
  /** @param {string | URL} from */
  function createRequire(from) {
    const isUrl = typeof from !== 'string' || from.startsWith('file:');
    return requireFor(isUrl ? require('./file-url.js').members.fileURLToPath(from) : from);
  }
  return trapTheRest('module', { createRequire });
}

module.exports = { load };
