'use strict';
// Observes a Karma that a task or a runner of the project's starts.

/**
 * @param {any} Server Karma's class.
 * @param {import('./observer.js').Observer} observer
 */
exports.observeKarma = (Server, observer) => {
  /** @this {any} */
  Server.prototype.start = function () {
    const { configFile, basePath, files, exclude, urlRoot, frameworks } = this.get('config');
    if (!frameworks.some((/** @type {string} */ name) => name.includes('jasmine')))
      observer.report({ kind: 'nothing' });
    // This is kept on disk, and an address may hold a key.
    const local = files.filter((/** @type {any} */ file) => !/^(?:\w+:)?\/\//.test(file.pattern));
    const patterns = local.map((/** @type {any} */ { pattern, included, served, type }) => ({
      pattern,
      included,
      served,
      type,
    }));
    const config = { basePath, files: patterns, exclude, urlRoot };
    // `parseConfig` does not keep the name of its file, and adds it to the exclusions.
    const named = configFile ?? exclude.findLast((/** @type {string} */ file) => file in require.cache);
    observer.report({ kind: 'karmaServer', configFile: named ? require('node:path').resolve(named) : null, config });
  };
};
