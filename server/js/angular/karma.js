'use strict';
// Evaluates the Karma config of a test target, without loading Karma or its plugins.

const fs = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const vm = require('node:vm');
const { LOG_LEVELS, readKarmaConfig } = require('../harness/karma-config.js');
const reads = require('../node/reads.js');
const { withPlace } = require('./places.js');

/** A config only lists these. */
const PLUGIN = /^(?:@[^/]+\/)?karma(?:-|$)|\/plugins\/karma$/;
/** Node's modules that can change nothing. */
const HARMLESS = /^(?:node:)?(?:path|url|util)$/;
const FRAMEWORKS = ['jasmine', '@angular-devkit/build-angular'];
/** Of the config that the builders use where the target names none, what a spec can notice. */
const BUILT_IN = {
  browsers: ['Chrome'],
  customLaunchers: {
    ChromeHeadlessNoSandbox: {
      base: 'ChromeHeadless',
      flags: ['--no-sandbox', '--headless', '--disable-gpu', '--disable-dev-shm-usage'],
    },
  },
};

/**
 * @typedef {object} Karma
 * @property {object} page What of the config decides the page, as the server reads it.
 * @property {import('../protocol').BrowserSetup} browser
 * @property {string[]} files The config, and those that it requires or reads.
 * @property {string[]} unknown
 */

/** @type {Map<string, { karma: Karma, texts: string[] }>} */
const evaluated = new Map();

/** @type {Set<string> | undefined} Gets what the config that is being evaluated reads, or looks for. */
let seen;
reads.listen((file) => void (file.includes('node_modules') || seen?.add(file)));

/** @param {string} file */
function read(file) {
  try {
    return path.basename(file) === '*' ? fs.readdirSync(path.dirname(file)).join() : fs.readFileSync(file, 'utf8');
  } catch (error) {
    return String(/** @type {any} */ (error).code);
  }
}

/**
 * @param {import('./types').Build} build
 * @returns {Promise<Karma>}
 */
exports.readKarma = async ({ target: { root, options, usesWebpack }, request }) => {
  const key = JSON.stringify([options.karmaConfig, options.browsers, usesWebpack]);
  const known = evaluated.get(key);
  if (known?.karma.files.every((file, index) => read(file) === known.texts[index])) return known.karma;

  const file = options.karmaConfig && path.resolve(root, options.karmaConfig);
  const inputs = (seen = new Set());
  const browsers = String(options.browsers || '').replace(/\s*,\s*/g, ',');
  const job = { configs: [file ?? ''], arguments: browsers ? [`--browsers=${browsers}`] : [] };
  const variables = { ...process.env };
  try {
    const define = file ? load(file, request.isLive) : (/** @type {any} */ config) => config.set(BUILT_IN);
    /** @type {unknown[]} */
    const buildersFiles = [];
    const config = await readKarmaConfig(
      (/** @type {any} */ given) => define(Object.assign(given, { files: buildersFiles })),
      job,
    );
    const files = [...inputs];
    // The builders on esbuild put their own `files` and `basePath` in place of the config's.
    const served = usesWebpack ? { basePath: config.basePath, files: config.files, exclude: config.exclude } : {};
    const page = { ...served, proxies: config.proxies, client: config.client, browser: config.browser };
    const unknown = unknownIn(config, !usesWebpack && buildersFiles.length > 0).map(([what, key]) =>
      withPlace(`the Karma config ${what}`, root, files.find((one) => read(one).includes(key)) ?? file, key),
    );
    const karma = { page, browser: config.browser, files, unknown };
    evaluated.set(key, { karma, texts: files.map(read) });
    return karma;
  } finally {
    seen = undefined;
    for (const name of Object.keys(process.env)) if (!(name in variables)) delete process.env[name];
    Object.assign(process.env, variables);
  }
};

/**
 * @param {any} config
 * @param {boolean} addsFiles
 * @returns {string[][]} What the config does, and a word of the line on which it does so.
 */
function unknownIn(config, addsFiles) {
  /** @param {unknown} name */
  const isIdle = (name) => name === 'coverage' || name === 'sourcemap';
  /** @param {any} to */
  const isRemote = (to) =>
    !String(to?.target ?? to)
      .replace(config.browser.origin, '/')
      .startsWith('/');
  const framework = config.frameworks.find((/** @type {string} */ name) => !FRAMEWORKS.includes(name));
  const option = config.unknownKey ?? (config.urlRoot === '/' ? undefined : 'urlRoot');
  return [
    addsFiles && ["adds to the builder's own files", 'files'],
    Object.values(config.proxies).some(isRemote) && ['has a proxy to another server', 'proxies'],
    !Object.values(config.preprocessors).flat().every(isIdle) && ['has preprocessors', 'preprocessors'],
    framework && [`has the framework ${framework}`, 'frameworks'],
    option && [`has a value of ${option} that only Karma can follow`, option],
  ].filter(Boolean);
}

/**
 * @param {string} file
 * @param {boolean} isLive Then the config gets nothing with which it could have a side effect.
 * @returns {any}
 */
function load(file, isLive) {
  const text = fs.readFileSync(file, 'utf8');
  if (file.endsWith('.json')) return JSON.parse(text);
  const real = createRequire(file);
  /** @param {string} name */
  const require = (name) => {
    // `ng test` fails if it is not installed.
    if (PLUGIN.test(name)) return (real.resolve(name), { constants: LOG_LEVELS });
    if (name.startsWith('.') || path.isAbsolute(name)) return load(real.resolve(name), isLive);
    if (isLive && !HARMLESS.test(name))
      throw new Error(`its Karma config loads ${name}, which typing must not set off`);
    return real(name);
  };
  const module = { exports: {} };
  const { env, argv, platform, arch, version, versions } = process;
  const facts = { env, argv, platform, arch, version, versions, cwd: () => process.cwd() };
  const scope = {
    module,
    exports: module.exports,
    require: Object.assign(require, { resolve: real.resolve }),
    __filename: file,
    __dirname: path.dirname(file),
    ...(isLive && { process: facts, fetch: undefined }),
  };
  vm.compileFunction(text, Object.keys(scope), { filename: file })(...Object.values(scope));
  return module.exports;
}
