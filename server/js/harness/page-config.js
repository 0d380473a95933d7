'use strict';
// Evaluates the config of a browser project, and reduces it to the data that the server needs.

const { readKarmaConfig } = require('./karma-config.js');

/** In a config of jasmine-browser-runner, these hold code. The server only needs to know that they are there. */
const CODE_KEYS = ['express', 'middleware', 'reporters', 'jasmineCore', 'consoleReporter'];

/**
 * @param {import('../host').Host} host
 * @param {import('../protocol').JobProject} project
 */
exports.readPageConfig = async (host, project) => {
  const [file] = project.configs;
  const exported = (await host.import?.(file))?.default;
  const config = exported?.__esModule ? exported.default : exported;
  if (project.flavor === 'karma') return readKarmaConfig(config, project);
  const entries = Object.entries(config ?? {});
  return Object.fromEntries(entries.map(([key, value]) => [key, value && CODE_KEYS.includes(key) ? true : value]));
};
