'use strict';
// Notices the files that this thread reads or looks for. Results rest on them, and so does a worker that runs ahead.

const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const { resolve } = require('node:path');
const { fileURLToPath } = require('node:url');
const { apply } = require('../harness/builtins.js');

const { URL } = globalThis;
const READERS = ['readFile', 'open', 'stat', 'access', 'readdir'];

/** @type {((file: string) => void)[]} Each is called before the file is read. */
const listeners = [];
/** @type {Set<string>} All that were noted before the first listener came. */
const early = new Set();
let [isInstalled, isNoting] = [false, false];

/** @param {unknown} target What a function of `fs` was given. */
function note(target) {
  const name = target instanceof URL && target.protocol === 'file:' ? fileURLToPath(target) : target;
  if (typeof name !== 'string' || !isInstalled || isNoting) return;
  isNoting = true;
  try {
    // A spec may have put a spy on `process.cwd`, which must not see us.
    const file = resolve(folder, name);
    if (listeners.length === 0) early.add(file);
    for (let index = 0; index < listeners.length; index++) listeners[index](file);
  } finally {
    isNoting = false;
  }
}

let folder = process.cwd();

function install() {
  if (isInstalled) return;
  isInstalled = true;
  /** @type {(owner: any, name: string, handler: ProxyHandler<Function>) => void} */
  const wrap = (owner, name, handler) => void (owner[name] = new Proxy(owner[name], handler));
  /** @type {ProxyHandler<Function>} */
  const noting = { apply: (read, self, args) => (note(args[0]), apply(read, self, args)) };
  for (const name of READERS) wrap(fs.promises, name, noting);
  for (const name of [...READERS, ...READERS.map((name) => `${name}Sync`), 'existsSync']) wrap(fs, name, noting);
  const { cwd } = process;
  wrap(process, 'chdir', { apply: (chdir, self, args) => void (apply(chdir, self, args), (folder = cwd())) });
  syncBuiltinESMExports();
}

/**
 * The listener also gets the files that were noted before any came.
 * @param {(file: string) => void} listener
 */
function listen(listener) {
  install();
  listeners.push(listener);
  for (const file of early) listener(file);
}

module.exports = { install, listen, note };
