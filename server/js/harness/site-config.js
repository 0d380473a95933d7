'use strict';
// Evaluates the config of a browser project, and reduces it to the data that the server needs.

const LOG_LEVELS = { LOG_DISABLE: 'OFF', LOG_ERROR: 'ERROR', LOG_WARN: 'WARN', LOG_INFO: 'INFO', LOG_DEBUG: 'DEBUG' };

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

/** @param {any} define What a Karma config exports. */
async function readKarmaConfig(define) {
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
  };
  config.set = (/** @type {unknown} */ options) => merge(config, options);
  await define(config);
  const { basePath, files, exclude, frameworks, preprocessors, proxies, client, port } = config;
  const browsers = [config.browsers].flat().map((name) => config.customLaunchers?.[name]?.base ?? name);
  const extras = ['middleware', 'beforeMiddleware', 'customContextFile', 'customHeaders', 'upstreamProxy', 'mime'];
  const needsServer = extras.some((key) => Object.keys(config[key] ?? {}).length > 0);
  return { basePath, files, exclude, frameworks, preprocessors, proxies, client, port, browsers, needsServer };
}

/**
 * @param {import('../protocol').Host} host
 * @param {import('../protocol').Job} job
 */
exports.readSiteConfig = async (host, job) => {
  const [file] = job.configs;
  const exported = (await host.import?.(file))?.default;
  const config = exported?.__esModule ? exported.default : exported;
  if (job.flavor === 'karma') return readKarmaConfig(config);
  return {
    ...config,
    express: undefined,
    reporters: undefined,
    middleware: undefined,
    needsServer: Boolean(config?.middleware ?? config?.express),
  };
};
