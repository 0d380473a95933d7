'use strict';
// Tells the server what a process of the project's script has come to, and on which files that rests.

const fs = require('node:fs');
const path = require('node:path');
const { fileURLToPath } = require('node:url');
const { halt, openChannel } = require('../node/channel.js');
const { leave } = require('./task.js');

const { appendFileSync, mkdirSync } = fs;
/** A type checker reads every source, and no test command depends on what it finds there. */
const CODE = /\.(?:[cm]?[jt]sx?|map)$/;

/**
 * nyc and c8 would count coverage in each run. Returns the arguments for what nyc was told to load.
 * @param {NodeJS.ProcessEnv} env
 */
function dropCoverageTools(env) {
  /** @type {{ require?: string[], cwd?: string }} */
  const { require: requires = [], cwd = '.' } = JSON.parse(env.NYC_CONFIG ?? '{}');
  for (const name of Object.keys(env)) if (/^(?:NYC_|NODE_PRELOAD_|NODE_V8_COVERAGE$)/.test(name)) delete env[name];
  if (env.NODE_OPTIONS)
    env.NODE_OPTIONS = env.NODE_OPTIONS.replace(/ *--require (?:"[^"]*|\S*)node-preload(?:\.js)?"?/g, '');
  return [requires].flat().flatMap((name) => ['--require', name.startsWith('.') ? path.resolve(cwd, name) : name]);
}

class Observer {
  /** @type {import('../host').Channel | undefined} */
  opened;
  /** @type {Set<string> | undefined} The files that have been noted, for as long as that goes on. */
  noted;
  /** @type {(() => void)[]} */
  restorers = [];
  /** As this process was started, before any code of the project's. */
  start = { env: { ...process.env }, nodeArgs: [...process.execArgv] };

  /**
   * @param {import('./task.js').Task} task
   * @param {string[]} addresses Of the main channel, and of that for the hooks' thread.
   */
  constructor(task, addresses) {
    this.task = task;
    this.addresses = addresses;
  }

  /** Only one process can have it. Another that comes to Jasmine must not run its specs, and waits. */
  get channel() {
    if (!this.opened) {
      try {
        mkdirSync(path.join(this.task.scratch, 'claimed'));
      } catch {
        halt();
      }
      this.opened = openChannel(this.addresses[0]);
    }
    return this.opened;
  }

  /**
   * Returns only in a process that is to be the worker.
   * @param {import('../protocol').Found} found
   * @param {import('../protocol').Observed['files']} [files]
   */
  report(found, files = null) {
    this.noted = undefined;
    for (const restore of this.restorers) restore();
    const { env, nodeArgs } = this.start;
    for (const variables of [env, process.env]) leave(this.task, variables);
    nodeArgs.push(...dropCoverageTools(env));
    return this.channel.ask('observed', { folder: process.cwd(), found, files, node: process.execPath, nodeArgs, env });
  }

  /** Notes from now on the data files that this process reads or looks for, such as `.env`. */
  noteInputs() {
    this.noted = new Set();
    /** @type {[any, string][]} */
    const readers = [
      [fs, 'readFileSync'],
      [fs, 'readFile'],
      [fs, 'existsSync'],
      [fs.promises, 'readFile'],
    ];
    for (const [owner, name] of readers) {
      const noting = new Proxy(owner[name], {
        apply: (target, self, args) => {
          const file = args[0] instanceof URL && args[0].protocol === 'file:' ? fileURLToPath(args[0]) : args[0];
          if (typeof file === 'string' && !CODE.test(file)) this.noteInput(path.resolve(file));
          return Reflect.apply(target, self, args);
        },
      });
      this.patch(owner, name, noting);
    }
  }

  /**
   * Replaces a member until `report`, so that no spec sees it.
   * @param {any} owner
   * @param {string} name
   * @param {unknown} value
   */
  patch(owner, name, value) {
    const real = owner[name];
    owner[name] = value;
    this.restorers.push(() => void (owner[name] === value && (owner[name] = real)));
  }

  /** @param {string} file */
  noteInput(file) {
    if (!this.noted || this.noted.has(file) || file.includes('node_modules')) return;
    this.noted.add(file);
    appendFileSync(path.join(this.task.scratch, 'inputs'), `${file}\n`);
  }
}

module.exports = { Observer };
