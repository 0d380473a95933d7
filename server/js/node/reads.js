'use strict';
// Notices the files that this thread reads or looks for. Results rest on them, and so does a worker that runs ahead.

const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const { resolve } = require('node:path');
const { fileURLToPath } = require('node:url');
const { apply } = require('../harness/builtins.js');

const { URL } = globalThis;
/** @type {Record<string, Use>} By the function of `fs`. */
const USES = {
  readFile: 'content',
  open: 'content',
  copyFile: 'content',
  stat: 'presence',
  lstat: 'presence',
  access: 'presence',
  realpath: 'presence',
  readdir: 'listing',
  opendir: 'listing',
};
const { readdirSync } = fs;

/** @typedef {'content' | 'presence' | 'listing'} Use */

/** @type {((file: string, use: Use) => void)[]} Each is called before the file is read. */
const listeners = [];
/** @type {Set<string>} All that were noted before the first listener came. */
const early = new Set();
let [isInstalled, isNoting] = [false, false];

/**
 * A listing is noted as the file `*` in its folder, which is how the server writes it.
 * @param {unknown} target What a function of `fs` was given.
 * @param {Use} [use]
 */
function note(target, use = 'content') {
  const name = target instanceof URL && target.protocol === 'file:' ? fileURLToPath(target) : target;
  if (typeof name !== 'string' || !isInstalled || isNoting) return;
  isNoting = true;
  try {
    // A spec may have put a spy on `process.cwd`, which must not see us.
    const file = use === 'listing' ? resolve(folder, name, '*') : resolve(folder, name);
    if (listeners.length === 0) early.add(file);
    for (let index = 0; index < listeners.length; index++) listeners[index](file, use);
  } finally {
    isNoting = false;
  }
}

let folder = process.cwd();

/** @param {any} target */
function noteFoldersBelow(target) {
  try {
    for (const entry of readdirSync(target, { recursive: true, withFileTypes: true }))
      if (entry.isDirectory()) note(resolve(folder, entry.parentPath, entry.name), 'listing');
  } catch {
    // The call that is being noted fails in the same way.
  }
}

function install() {
  if (isInstalled) return;
  isInstalled = true;
  /** @type {(owner: any, name: string, handler: ProxyHandler<Function>) => void} */
  const wrap = (owner, name, handler) => void (owner[name] = new Proxy(owner[name], handler));
  /** @type {(use: Use) => ProxyHandler<Function>} */
  const noting = (use) => ({
    apply(read, self, args) {
      note(args[0], use);
      if (use === 'listing' && args[1]?.recursive) noteFoldersBelow(args[0]);
      return apply(read, self, args);
    },
  });
  for (const [name, use] of Object.entries(USES)) {
    wrap(fs.promises, name, noting(use));
    wrap(fs, name, noting(use));
    wrap(fs, `${name}Sync`, noting(use));
  }
  wrap(fs, 'existsSync', noting('presence'));
  const { cwd } = process;
  wrap(process, 'chdir', { apply: (chdir, self, args) => void (apply(chdir, self, args), (folder = cwd())) });
  syncBuiltinESMExports();
}

/**
 * The listener also gets the files that were noted before any came.
 * @param {(file: string, use: Use) => void} listener
 */
function listen(listener) {
  install();
  listeners.push(listener);
  for (const file of early) listener(file, 'content');
}

/**
 * Calls `listener` whenever a process or a thread is started. Nobody sees what those read.
 * @param {() => void} listener
 */
function onStart(listener) {
  const { subscribe } = require('node:diagnostics_channel');
  for (const name of ['child_process', 'worker_threads']) subscribe(name, listener);
  /** @type {any} */
  const processes = require('node:child_process');
  for (const name of ['spawnSync', 'execSync', 'execFileSync'])
    processes[name] = new Proxy(processes[name], {
      apply: (start, self, args) => (listener(), apply(start, self, args)),
    });
  syncBuiltinESMExports();
}

module.exports = { install, listen, note, onStart };
