'use strict';
// Loads our own files past a project's hooks, such as Babel's or ts-node's, which would compile, count or reject them.
// `run/process/program.rs` preloads this file wherever a hook could come before our entry point. So it is the
// first code in each thread, and it starts the portable guard where the server has asked for that.

const { readFileSync } = require('node:fs');
const { dirname, resolve, sep } = require('node:path');
const { getEnvironmentData, setEnvironmentData } = require('node:worker_threads');

/** @type {any} The members that loaders have always patched are not in its published type. */
const Module = require('node:module');

const { _cache: cache, _nodeModulePaths: searchPaths } = Module;
const { _compile: compile } = Module.prototype;
const ROOT = resolve(__dirname, '../..');
const SCRIPTS = `${ROOT}${sep}js${sep}`;
const HELPERS = `${ROOT}${sep}node_modules${sep}@oxc-project${sep}`;
const GUARD_VARIABLE = 'JASMINE_LSP_GUARDED';
const OWN_THREAD = 'jasmine-lsp: own thread';

/** @type {(() => unknown)[]} */
const heldBack = [];

/**
 * Our file that `specifier` names, if it names one. Jasmine itself is not among them.
 * @param {string} specifier
 * @param {string} folder
 */
function ownFile(specifier, folder) {
  const isPath = specifier.startsWith('.');
  const file = isPath ? resolve(folder, specifier) : resolve(ROOT, 'node_modules', specifier);
  return file.endsWith('.js') && (file.startsWith(SCRIPTS) || file.startsWith(HELPERS)) ? file : undefined;
}

/**
 * From now on, a `require` of one of our files in `module` reaches no hook.
 * @param {any} module
 */
function adopt(module) {
  const folder = dirname(module.filename);
  module.require = (/** @type {string} */ specifier) => {
    const file = ownFile(specifier, folder);
    return file ? load(file) : Module.prototype.require.call(module, specifier);
  };
}

/**
 * @param {string} file
 * @returns {any} Its exports.
 */
function load(file) {
  if (!cache[file]) return evaluate((cache[file] = new Module(file)), file);
  return cache[file].exports;
}

/**
 * @param {any} module
 * @param {string} file
 */
function evaluate(module, file) {
  Object.assign(module, { filename: file, paths: searchPaths(dirname(file)) });
  adopt(module);
  try {
    compile.call(module, readFileSync(file, 'utf8'), file, 'commonjs');
  } catch (error) {
    delete cache[file];
    throw error;
  }
  module.loaded = true;
  return module.exports;
}

/** Node itself loads the entry point and our other preloads. This takes them over, and steps aside at the entry point. */
function takeOverEntryPoint() {
  const { load: real } = Module.prototype;
  const entryPoint = resolve(process.argv[1]);
  /** @type {(this: unknown, file: string) => void} */
  const ours = function (file) {
    if (file === entryPoint && Module.prototype.load === ours) Module.prototype.load = real;
    return file.startsWith(SCRIPTS) ? evaluate(this, file) : real.call(this, file);
  };
  Module.prototype.load = ours;
}

/** Specs and their children are to see the project's own flags. */
function hidePreload() {
  const { env, execArgv } = process;
  if (execArgv[1]?.endsWith('own-modules.js')) execArgv.splice(0, 2);
  const [own] = /^--require "[^"]*own-modules\.js" /.exec(env.NODE_OPTIONS ?? '') ?? [];
  if (own) env.NODE_OPTIONS = env.NODE_OPTIONS?.slice(own.length);
  if (own && !env.NODE_OPTIONS) delete env.NODE_OPTIONS;
}

/**
 * The value of `NODE_OPTIONS` with which this file is the first to load. Each of our preloads starts with it.
 * @param {string} [options]
 */
function withPreload(options = '') {
  const isFirst = options.startsWith(`--require ${JSON.stringify(SCRIPTS).slice(0, -1)}`);
  return isFirst ? options : `--require ${JSON.stringify(__filename)} ${options}`;
}

/**
 * Node runs each `--require` again in its hooks' thread. A project with no hooks has no such thread, and its preloads
 * may do what cannot be done twice, such as to open a port. So they are held back in a thread that `start` starts.
 * @param {() => void} start
 */
function withoutPreloads(start) {
  setEnvironmentData(OWN_THREAD, true);
  try {
    start();
  } finally {
    setEnvironmentData(OWN_THREAD, false);
  }
}

function holdBackPreloads() {
  setEnvironmentData(OWN_THREAD, false);
  const { _load: real } = Module;
  /** @type {(specifier: string, parent?: { id: string }, ...rest: unknown[]) => unknown} */
  const ours = (specifier, parent, ...rest) => {
    const load = () => real.call(Module, specifier, parent, ...rest);
    return parent?.id === 'internal/preload' ? heldBack.push(load) : load();
  };
  Module._load = ours;
}

const runHeldBackPreloads = () => heldBack.splice(0).forEach((load) => load());

hidePreload();
if (getEnvironmentData(OWN_THREAD)) holdBackPreloads();
const order = process.env[GUARD_VARIABLE] ?? getEnvironmentData(GUARD_VARIABLE);
delete process.env[GUARD_VARIABLE];
if (order)
  load(resolve(__dirname, 'guard/for-server.js')).guardAsOrdered({ variable: GUARD_VARIABLE, order, withPreload });
if (!require.main && process.argv[1] && resolve(process.argv[1]).startsWith(SCRIPTS)) takeOverEntryPoint();

module.exports = { adopt, load, runHeldBackPreloads, withoutPreloads };
