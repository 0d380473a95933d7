'use strict';
// What we know of Karma's config and flags: which of them the page that we make can follow.

/** Keys that we follow, or that change nothing that a spec can see. For any other, the project's own Karma is used. */
const KNOWN_KEYS = new Set(
  `autoWatch autoWatchBatchDelay basePath browserConsoleLogOptions browserDisconnectTimeout browserDisconnectTolerance
  browserNoActivityTimeout browserSocketTimeout browserStack browsers captureTimeout client colors concurrency configFile
  customDebugFile customLaunchers exclude failOnEmptyTestSuite failOnFailingTestSuite failOnSkippedTests files forceJSONP
  formatError frameworks hostname listenAddress logLevel loggers pingTimeout plugins port preprocessors processKillTimeout
  protocol proxies reportSlowerThan reporters restartOnFileChange retryLimit runnerPort sauceLabs set singleRun
  transports urlRoot usePolling`.split(/\s+/),
);
const KNOWN_FILE_KEYS = ['pattern', 'included', 'served', 'watched', 'nocache', 'type', 'weight'];
const LIST_FLAGS = ['browsers', 'reporters'];
const LOG_LEVELS = { LOG_DISABLE: 'OFF', LOG_ERROR: 'ERROR', LOG_WARN: 'WARN', LOG_INFO: 'INFO', LOG_DEBUG: 'DEBUG' };
exports.LOG_LEVELS = LOG_LEVELS;
const BROWSER_VARIABLES = ['CHROME_BIN', 'CHROMIUM_BIN', 'TZ', 'LANG', 'LANGUAGE', 'LC_ALL'];

/** @param {any} value */
const isData = (value) =>
  Object(value) === value && !Array.isArray(value) && !(value instanceof RegExp) && typeof value !== 'function';

/**
 * Karma merges objects and replaces lists.
 * @param {any} target
 * @param {any} source
 */
function merge(target, source) {
  for (const [key, value] of Object.entries(source ?? {})) {
    if (isData(value) && isData(target[key])) merge(target[key], value);
    else if (value !== undefined) target[key] = value;
  }
}

/**
 * The options that the flags of `karma start` stand for.
 * @param {string[]} args
 * @param {string} configFile
 */
function readFlags(args, configFile) {
  /** @type {Record<string, unknown>} */
  const options = {};
  args.forEach((argument, index) => {
    const [, negation, name, inline] = /^--(no-)?([^=]+)(?:=(.*))?$/s.exec(argument) ?? [];
    if (!name) return;
    const next = args[index + 1];
    const takesNext = next !== undefined && !next.startsWith('-') && !configFile.endsWith(next.replace(/.*[\\/]/, ''));
    const text = inline ?? (negation ? 'false' : takesNext ? next : 'true');
    const key = name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
    if (LIST_FLAGS.includes(key)) options[key] = text.split(',');
    else options[key] = /^(?:true|false|[1-9]\d*)$/.test(text) ? JSON.parse(text) : text;
  });
  return options;
}

/**
 * The first key with a value that only Karma can follow.
 * @param {any} config
 */
function findUnknownKey({ client, ...config }) {
  /** @param {[string, any]} entry */
  const isUnknown = ([key, value]) => {
    const isEmpty = !value || (typeof value === 'object' && Object.keys(value).length === 0);
    return !KNOWN_KEYS.has(key) && !(key in LOG_LEVELS) && !key.endsWith('Reporter') && !isEmpty;
  };
  /** @param {unknown} file */
  const isSpecial = (file) => isData(file) && Object.keys(Object(file)).some((key) => !KNOWN_FILE_KEYS.includes(key));
  // karma-jasmine chooses specs by these.
  const isFiltered = /--grep/.test(String(client?.args)) || client?.totalShards !== undefined;
  if (isFiltered) return 'client';
  return [config.files].flat().some(isSpecial) ? 'files' : Object.entries(config).find(isUnknown)?.[0];
}

/**
 * @param {any} config
 * @returns {import('../protocol').BrowserSetup}
 */
exports.readBrowserSetup = (config) => {
  /** @type {(name: string, depth?: number) => { name: string, flags: string[] }} */
  const launcher = (name, depth = 0) => {
    const custom = depth < 10 && config.customLaunchers?.[name];
    if (!custom) return { name: String(name), flags: [] };
    const base = launcher(custom.base, depth + 1);
    return { name: base.name, flags: [custom.flags ?? base.flags].flat().map(String) };
  };
  const launchers = [config.browsers ?? []].flat().map((name) => launcher(name));
  const scheme = String(config.protocol || 'http').split(':')[0];
  return {
    origin: `${scheme}://${config.hostname || 'localhost'}:${Number(config.port) || 9876}`,
    names: launchers.map(({ name }) => name),
    flags: launchers.find(({ name }) => /^(?:Chrom|Edge)/.test(name))?.flags ?? [],
    env: Object.fromEntries(BROWSER_VARIABLES.map((name) => [name, process.env[name]])),
    failsOnSkipped: Boolean(config.failOnSkippedTests),
  };
};

/**
 * @param {any} define What a Karma config exports.
 * @param {Pick<import('../protocol').JobProject, 'arguments' | 'configs'>} project
 */
exports.readKarmaConfig = async (define, project) => {
  if (typeof define !== 'function') throw new Error('A Karma config must export a function.');
  /** @type {any} */
  const config = {
    ...LOG_LEVELS,
    files: [],
    exclude: [],
    frameworks: [],
    plugins: ['karma-*'],
    reporters: ['progress'],
    browsers: [],
    preprocessors: {},
    proxies: {},
    client: { args: [] },
    port: 9876,
    urlRoot: '/',
    autoWatch: true,
    singleRun: false,
  };
  config.set = (/** @type {unknown} */ options) => merge(config, options);
  // A config can read the flags, and cannot overrule them.
  const flags = readFlags(project.arguments, project.configs[0]);
  config.set(flags);
  await define(config);
  config.set(flags);
  const { basePath, files, exclude, frameworks, preprocessors, proxies, client, urlRoot } = config;
  const [browser, unknownKey] = [exports.readBrowserSetup(config), findUnknownKey(config)];
  const { check = config.coverageIstanbulReporter?.thresholds, includeAllSources } = config.coverageReporter ?? {};
  const isOn = [config.reporters].flat().some((name) => /^coverage/.test(name));
  const coverage = { check, includeAllSources, isOn };
  return {
    basePath,
    files,
    exclude,
    frameworks,
    preprocessors,
    proxies,
    client,
    urlRoot,
    browser,
    needsServer: unknownKey !== undefined,
    unknownKey,
    coverage,
  };
};
