'use strict';
// `require`, for the project's files. The server finds and reads them.

const { apply, parse } = require('../harness/builtins.js');
const { accepted } = require('../harness/channel.js');
const { channel, native } = require('./bridge.js');
const { doubt, intercept, trap } = require('./traps.js');

const BUILTINS = [
  'assert',
  'assert/strict',
  'buffer',
  'console',
  'events',
  'fs',
  'fs/promises',
  'module',
  'os',
  'path',
  'path/posix',
  'process',
  'timers',
  'timers/promises',
  'url',
  'util',
  'util/types',
];

/** @type {Record<string, any>} */
const cache = Object.create(null);
/** @type {Record<string, { code: string, format: string }>} Fetched, and not yet run. */
const fetched = Object.create(null);
/** @type {Record<string, { file: string } | { builtin: string }>} */
const resolutions = Object.create(null);
/** @type {Record<string, unknown> | null} */
let standIns = null;

/** @param {string} file */
const folderOf = (file) => /^(.*)[\\/]/s.exec(file)?.[1] || '/';

/** @param {string} name */
function builtin(name) {
  if (standIns && name in standIns) return standIns[name];
  if (!BUILTINS.includes(name)) trap(`"${name}"`);
  return require('./node/index.js').load(name);
}

/**
 * @param {string} specifier
 * @param {string} from
 * @param {import('../protocol').How} how
 */
function resolve(specifier, from, how) {
  return (resolutions[`${how}\0${from}\0${specifier}`] ??= accepted(channel.ask('resolve', { specifier, from, how })));
}

/** @param {string} file */
function fetch(file) {
  if (!fetched[file]) {
    const loaded = accepted(channel.ask('load', { file }));
    if (loaded.isDetected) doubt('an ES module outside a package of "type": "module"');
    fetched[file] = loaded;
  }
  return fetched[file];
}

class Module {
  /**
   * @param {string} file
   * @param {Module | undefined} parent
   */
  constructor(file, parent) {
    this.id = this.filename = file;
    this.path = folderOf(file);
    /** @type {any} */
    this.exports = {};
    this.loaded = false;
    this.parent = parent;
    /** @type {Module[]} */
    this.children = [];
  }

  /** @param {string} specifier */
  require(specifier) {
    const found = resolve(specifier, this.filename, 'require');
    return 'builtin' in found ? builtin(found.builtin) : load(found.file, this);
  }
}
for (const name of ['paths', '_compile', 'load', 'constructor'])
  intercept(Module.prototype, name, () => trap(`module.${name}`));

/** Stands for the `jasmine` command, which is never the module that asks. */
const main = new Proxy({}, { get: (_, key) => trap(`require.main.${String(key)}`) });

/** @param {Module} module */
function requireOf(module) {
  /** @param {string} specifier */
  const require = (specifier) => module.require(specifier);
  /**
   * @param {string} specifier
   * @param {unknown} [options]
   */
  const resolveOnly = (specifier, options) => {
    if (options) trap('require.resolve with options');
    const found = resolve(specifier, module.filename, 'require');
    return 'file' in found ? found.file : specifier;
  };
  intercept(require, 'extensions', () => trap('require.extensions'));
  intercept(resolveOnly, 'paths', () => trap('require.resolve.paths'));
  return Object.assign(require, { resolve: resolveOnly, cache, main });
}

/**
 * @param {string} file
 * @param {Module} [parent]
 */
function load(file, parent) {
  if (cache[file]) return cache[file].exports;
  const { code, format } = fetch(file);
  if (format === 'module') {
    doubt('require() of an ES module');
    return native.evaluateModule(`import * as all from ${JSON.stringify(file)}; export { all };`, `${file}?required`)
      .all;
  }
  delete fetched[file];
  const module = (cache[file] = new Module(file, parent));
  if (parent) parent.children[parent.children.length] = module;
  try {
    if (format === 'json') module.exports = parseJson(code, file);
    else
      apply((standIns ? native.evaluateCached : native.evaluate)(code, file), module.exports, [
        module.exports,
        requireOf(module),
        module,
        file,
        module.path,
      ]);
    module.loaded = true;
  } finally {
    if (!module.loaded) delete cache[file];
  }
  return module.exports;
}

/**
 * @param {string} text
 * @param {string} file
 */
function parseJson(text, file) {
  try {
    return parse(text);
  } catch (error) {
    throw new SyntaxError(`${file}: ${/** @type {Error} */ (error).message}`, { cause: error });
  }
}

/**
 * Loads `jasmine-core`, which gets these modules in place of Node's.
 * @param {string} file
 * @param {Record<string, unknown>} modules
 */
function loadWith(file, modules) {
  standIns = modules;
  try {
    return load(file);
  } finally {
    standIns = null;
  }
}

/** @param {string} file */
const createRequire = (file) => requireOf(new Module(file, undefined));

module.exports = { builtin, cache, createRequire, fetch, folderOf, load, loadWith, resolve };
