'use strict';
// `require`, for the project's files. The server finds and reads them.

const { apply, parse } = require('../harness/builtins.js');
const { accepted } = require('../harness/channel.js');
const { channel, evaluateShared, native } = require('./bridge.js');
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
/** @type {Record<string, import('../protocol').Loaded | import('../protocol').Refusal>} Fetched, and not yet run. */
const fetched = Object.create(null);
/** @type {Record<string, { file: string } | { builtin: string }>} */
const resolutions = Object.create(null);
/** @type {Record<string, unknown> | null} */
let standIns = null;
/** @type {{ readFileSync: unknown } | undefined} */
let fs;
/** @type {unknown} */
let realReadFileSync;

/** @param {string} file */
const folderOf = (file) => /^(.*)[\\/]/s.exec(file)?.[1] || '/';

/** @param {string} name */
function builtin(name, from = '') {
  if (!BUILTINS.includes(name)) return require('./stand-ins.js').standInModule(name, from);
  const module = require('./node/index.js').load(name, createRequire);
  if (name === 'fs' && !fs) [fs, realReadFileSync] = [module, module.readFileSync];
  return module;
}

/**
 * @param {string} specifier
 * @param {string} from
 * @param {import('../protocol').How} how
 */
function resolve(specifier, from, how, loads = standIns === null) {
  const key = `${how}\0${from}\0${specifier}`;
  if (!resolutions[key]) {
    const answer = channel.ask('resolve', { specifier, from, how, loads });
    if ('error' in answer && how === 'require' && native.environment().NODE_PATH) doubt('NODE_PATH');
    const found = accepted(answer);
    if ('file' in found && found.loaded && !cache[found.file]) fetched[found.file] ??= found.loaded;
    resolutions[key] = 'file' in found ? { file: found.file } : found;
  }
  return resolutions[key];
}

/** @param {string} file */
function fetch(file) {
  const loaded = accepted((fetched[file] ??= channel.ask('load', { file })));
  if (loaded.isDetected) doubt('an ES module outside a package of "type": "module"');
  return loaded;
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
    if (standIns && specifier in standIns) return standIns[specifier];
    const found = resolve(specifier, this.filename, 'require');
    return 'builtin' in found ? builtin(found.builtin, this.filename) : load(found.file, this);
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
    const found = resolve(specifier, module.filename, 'require', false);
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
  if (fs && fs.readFileSync !== realReadFileSync) doubt('a spy on fs.readFileSync, which require calls');
  const isCore = standIns !== null && file.endsWith('.js');
  const { code, format } = isCore ? { code: '', format: 'commonjs' } : fetch(file);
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
      apply(isCore ? evaluateShared(file, 'commonjs') : native.evaluate(code, file), module.exports, [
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
