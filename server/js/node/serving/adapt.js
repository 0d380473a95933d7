'use strict';
// Turns a Karma config into that of a server with no browser, whose scripts have source maps and are not instrumented.

const texts = require('./texts.js');

/** Plugins that only report. They would write files, or hide the positions of the sources. */
const UNWANTED = ['coverage', 'coverage-istanbul', 'kjhtml', 'junit', 'html'];

/**
 * @param {any} config Karma's, after every tool has had its say.
 * @param {string} origin The address that the page will have.
 */
exports.adapt = (config, origin) => {
  const local = { protocol: 'http:', hostname: '127.0.0.1', listenAddress: '127.0.0.1', port: 0 };
  Object.assign(config, local, { browsers: [], singleRun: false, detached: false, httpModule: undefined });
  config.client = { ...config.client, captureConsole: false };
  // Nothing listens at the page's address.
  /** @param {unknown} url */
  const own = (url) => (typeof url === 'string' && url.startsWith(`${origin}/`) ? url.slice(origin.length) : url);
  for (const [from, to] of Object.entries(config.proxies ?? {}))
    config.proxies[from] = to?.target ? { ...to, target: own(to.target) } : own(to);

  /** @param {string[]} names */
  const wanted = (names) => [names].flat().filter((name) => !UNWANTED.includes(name));
  config.reporters = wanted(config.reporters);
  for (const [pattern, names] of Object.entries(config.preprocessors ?? {}))
    config.preprocessors[pattern] = wanted(names);
  askForMaps(config);
  // Webpack's cache on disk goes by a file's time, and must neither give nor keep code with probes.
  if (texts.served && config.buildWebpack?.compiler?.options.cache?.type === 'filesystem')
    throw new Error("Values cannot be taken from this builder while Angular's cache is on. Run `ng cache disable`.");
  if (texts.served && exports.webpackOf(config)) exports.webpackOf(config).cache = false;
  // karma-webpack watches only if Karma does. Otherwise files are read again when a run asks for it.
  config.autoWatch = Boolean(exports.webpackOf(config));
};

/** @param {any} config */
exports.webpackOf = (config) =>
  config.buildWebpack?.webpackConfig ?? config.buildWebpack?.compiler?.options ?? config.webpack;

/** @param {any} config */
function askForMaps(config) {
  if (config.webpack && !config.buildWebpack) config.webpack.devtool = 'inline-source-map';

  const custom = Object.values(config.customPreprocessors ?? {}).filter((one) => one.base === 'rollup');
  for (const rollup of [config.rollupPreprocessor, ...custom.map((one) => one.options)])
    for (const output of [rollup?.output ?? []].flat()) output.sourcemap = 'inline';

  if (config.frameworks.includes('browserify')) config.browserify = { ...config.browserify, debug: true };
  if (config.frameworks.includes('karma-typescript')) {
    const own = config.karmaTypescriptConfig;
    config.karmaTypescriptConfig = {
      ...own,
      compilerOptions: { ...own?.compilerOptions, sourceMap: true, inlineSourceMap: false },
      coverageOptions: { ...own?.coverageOptions, instrumentation: false },
    };
  }
}
