'use strict';
// Runs the project's own Karma, `ng test` or jasmine-browser-runner as a server with no browser, and keeps it running.

const { createRequire } = require('node:module');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { followAngular } = require('./serving/angular.js');
const { refuseOtherSites } = require('./serving/guard.js');
const { KarmaServer } = require('./serving/karma.js');
const { runNxTarget } = require('./serving/nx.js');
const { connect } = require('./serving/link.js');

const [flavor, configFile, ...args] = process.argv.splice(2);
const address = JSON.parse(String(process.env.JASMINE_LSP_LINK));
delete process.env.JASMINE_LSP_LINK;
require('./serving/texts.js').serveTexts(address.texts);
const requireFromProject = createRequire(path.resolve('package.json'));

/** @param {import('./serving/link.js').Link} link */
async function startBrowserRunner(link) {
  const { Server } = requireFromProject('jasmine-browser-runner');
  const config = configFile.endsWith('.json')
    ? require(configFile)
    : (await import(pathToFileURL(configFile).href)).default;
  /** @type {typeof refuseOtherSites} */
  const first = (request, response, next) =>
    refuseOtherSites(request, response, () => (config.middleware?.['/'] ?? (() => next()))(request, response, next));
  const local = { port: 0, hostname: '127.0.0.1', listenAddress: '127.0.0.1', tlsCert: undefined, tlsKey: undefined };
  const middleware = Object.assign({ '/': first }, config.middleware, { '/': first });
  const runner = new Server({ ...config, ...local, middleware });
  await runner.start(local);
  const served = { url: `http://127.0.0.1:${runner.port()}/`, folders: [process.cwd()] };
  link.serve(async () => ({ served }));
  link.reply({ served });
}

/**
 * Runs a package's command in this process, where the patches are.
 * @param {string} name
 * @param {string[]} args
 */
function runCommand(name, args) {
  const manifest = requireFromProject.resolve(`${name}/package.json`);
  const { bin } = requireFromProject(manifest);
  const [command] = typeof bin === 'string' ? [bin] : Object.values(bin);
  process.argv.splice(1, Infinity, path.resolve(manifest, '..', command), ...args);
  require(process.argv[1]);
}

async function main() {
  const link = await connect(address);
  try {
    if (flavor === 'browserRunner') return await startBrowserRunner(link);
    const karma = new KarmaServer(
      async () => link,
      flavor === 'angular' ? followAngular(requireFromProject) : undefined,
    );
    karma.patch(requireFromProject('karma').Server);
    // A tool that gives up may leave its watchers running.
    const starting = setInterval(
      () => (karma.served ? clearInterval(starting) : process.exitCode && process.exit()),
      200,
    );
    if (path.basename(configFile) === 'project.json')
      await runNxTarget(requireFromProject, args[0], JSON.parse(args[1]), JSON.parse(args[2]));
    else if (flavor === 'angular') runCommand('@angular/cli', args);
    else runCommand('karma', ['start', ...args]);
  } catch (error) {
    link.reply({
      error: `${/** @type {Error} */ (error).message.split('\n')[0]}. Are the project's packages installed?`,
    });
  }
}

main();
