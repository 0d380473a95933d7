'use strict';
// Notices the files that this thread reads or looks for. Results rest on them, and so does a worker that runs ahead.

const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const { resolve } = require('node:path');
const { fileURLToPath } = require('node:url');
const { apply, exec } = require('../harness/builtins.js');

const { URL } = globalThis;
/** @type {Record<string, Use>} By the function of `fs`. */
const USES = {
  readFile: 'content',
  open: 'bytes',
  copyFile: 'bytes',
  stat: 'presence',
  lstat: 'presence',
  access: 'presence',
  realpath: 'presence',
  readdir: 'listing',
  opendir: 'listing',
};
/** @type {Record<string, number>} For each function of `fs` that changes a file: which argument names it. */
const WRITES = {
  writeFile: 0,
  appendFile: 0,
  truncate: 0,
  utimes: 0,
  chmod: 0,
  rename: 1,
  copyFile: 1,
  cp: 1,
  link: 1,
  symlink: 1,
};
/** Of one argument of a command. It may be a whole script. */
const MAX_WORDS = 50;
const { O_WRONLY, O_RDWR } = fs.constants;
const { readdirSync, statSync } = fs;
const { nextTick } = process;

/** @typedef {'content' | 'bytes' | 'presence' | 'listing'} Use `bytes` are those on the disk, whatever is unsaved. */

/** @type {((file: string, use: Use) => void)[]} Each is called before the file is read. */
const listeners = [];
/** @type {Set<string>} All that were noted before the first listener came. */
const early = new Set();
let [isInstalled, isNoting] = [false, false];

/** @param {unknown} target What a function of `fs` was given. A wrong one is for that function to refuse. */
function nameOf(target) {
  try {
    return target instanceof URL ? fileURLToPath(target) : typeof target === 'string' ? target : undefined;
  } catch {
    return undefined;
  }
}

/**
 * A listing is noted as the file `*` in its folder, which is how the server writes it.
 * @param {unknown} target What a function of `fs` was given.
 * @param {Use} [use]
 */
function note(target, use = 'content') {
  const name = nameOf(target);
  if (name === undefined || !isInstalled || isNoting) return;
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

/**
 * Does `work`, whose reads have no bearing on any result.
 * @template T
 * @param {() => T} work
 */
function unnoted(work) {
  const before = isNoting;
  isNoting = true;
  try {
    return work();
  } finally {
    isNoting = before;
  }
}

let folder = process.cwd();

/**
 * @param {any} target
 * @param {boolean} withFiles
 */
function noteBelow(target, withFiles) {
  try {
    for (const entry of readdirSync(target, { withFileTypes: true })) {
      const inner = resolve(folder, nameOf(target) ?? '', entry.name);
      if (entry.name === 'node_modules' || entry.name === '.git') continue;
      if (entry.isDirectory() || withFiles) note(inner, entry.isDirectory() ? 'listing' : 'bytes');
      if (entry.isDirectory()) noteBelow(inner, withFiles);
    }
  } catch {
    // The call that is being noted fails in the same way.
  }
}

/** @type {(owner: any, name: string, handler: ProxyHandler<Function>) => void} */
const wrap = (owner, name, handler) => void (owner[name] = new Proxy(owner[name], handler));

/**
 * Has `before` called with the arguments of each form of that function of `fs`.
 * @param {string} name
 * @param {(args: any[]) => void} before
 */
function watch(name, before) {
  /** @type {ProxyHandler<Function>} */
  const handler = { apply: (real, self, args) => (before(args), apply(real, self, args)) };
  wrap(fs.promises, name, handler);
  wrap(fs, name, handler);
  wrap(fs, `${name}Sync`, handler);
}

function install() {
  if (isInstalled) return;
  isInstalled = true;
  for (const [name, use] of Object.entries(USES))
    watch(name, (args) => {
      note(args[0], use);
      if (use === 'listing' && args[1]?.recursive) noteBelow(args[0], false);
    });
  // From Node 22 it copies natively.
  watch('cp', ([source, , options]) => {
    note(source, 'bytes');
    if (!options?.recursive) return;
    note(source, 'listing');
    noteBelow(source, true);
  });
  wrap(fs, 'existsSync', { apply: (real, self, args) => (note(args[0], 'presence'), apply(real, self, args)) });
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
 * Calls `listener` before a file is written. A native addon and another process write unseen.
 * @param {(file: string) => void} listener
 */
function onWrite(listener) {
  /** @param {unknown} target */
  const tell = (target) => {
    const name = nameOf(target);
    if (name !== undefined) listener(resolve(folder, name));
  };
  for (const [name, index] of Object.entries(WRITES)) watch(name, (args) => tell(args[index]));
  watch('open', ([target, flags]) => {
    if (typeof flags === 'number' ? flags & (O_WRONLY | O_RDWR) : typeof flags === 'string' && exec(/[wa+]/, flags))
      tell(target);
  });
  syncBuiltinESMExports();
}

/**
 * Calls `listener` whenever a process or a thread is started. Nobody sees what those read.
 * @param {() => void} listener
 * @param {(file: string) => void} onNamed Gets each file that the command of a process names.
 */
function onStart(listener, onNamed) {
  /** @type {(words: unknown[], from?: unknown) => void} */
  const findFiles = (words, from) => {
    const start = typeof from === 'string' ? resolve(folder, from) : folder;
    for (const word of words.filter((one) => typeof one === 'string'))
      for (const name of new Set([word, ...word.split(/[\s"'=]+/)].slice(0, MAX_WORDS))) {
        const file = [name, `${name}.js`].map((one) => resolve(start, one)).find(isFile);
        if (file) onNamed(file);
      }
  };
  const { subscribe } = require('node:diagnostics_channel');
  subscribe('worker_threads', listener);
  subscribe('child_process', (/** @type {any} */ { process: child }) => {
    listener();
    // It gets its command once this has returned.
    nextTick(() => findFiles(child.spawnargs ?? []));
  });
  /** @type {any} */
  const processes = require('node:child_process');
  for (const name of ['spawnSync', 'execSync', 'execFileSync'])
    processes[name] = new Proxy(processes[name], {
      apply(start, self, args) {
        listener();
        findFiles([args[0], args[1]].flat(), (args[2] ?? args[1])?.cwd);
        return apply(start, self, args);
      },
    });
  syncBuiltinESMExports();
}

/** @param {string} file */
function isFile(file) {
  try {
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

module.exports = { install, listen, note, onStart, onWrite, unnoted };
