'use strict';
// Watches which program this process is, and which modules it loads, until one of them is a test tool.

const fs = require('node:fs');
const path = require('node:path');
const { Observer } = require('./observer.js');
const { leave, task } = require('./task.js');

/** @type {any} The members that loaders have always patched are not in its published type. */
const Module = require('node:module');

/** By package: the tool, and the subcommands with which it runs specs. */
const COMMANDS = /** @type {const} */ ({
  jasmine: ['jasmine', []],
  karma: ['karma', ['start']],
  '@angular/cli': ['angular', ['test', 't']],
  'jasmine-browser-runner': ['browserRunner', ['runSpecs', 'serve']],
});

/** The tool whose own command this process is, with its arguments. */
function findCommand() {
  try {
    const entry = require.resolve(process.argv[1]);
    const { name } = JSON.parse(fs.readFileSync(path.join(entry, '../../package.json'), 'utf8'));
    if (path.basename(path.dirname(entry)) !== 'bin' || !entry.includes('node_modules')) return undefined;
    const [tool, subcommands] = COMMANDS[/** @type {keyof typeof COMMANDS} */ (name)];
    const args = process.argv.slice(2);
    if (subcommands.some((subcommand) => subcommand === args[0])) return { tool, arguments: args.slice(1) };
    return tool === 'jasmine' || tool === 'browserRunner' || (tool === 'angular' && args[0] === 'run')
      ? { tool, arguments: args }
      : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Calls `onLoad` as each CommonJS module starts to load. What that returns is called when it has loaded.
 * @param {(file: string) => ((module: NodeJS.Module) => void) | undefined} onLoad
 */
function watchModules(onLoad) {
  const { load } = Module.prototype;
  Module.prototype.load = function (/** @type {string} */ file) {
    const onLoaded = onLoad(file);
    const result = load.call(this, file);
    onLoaded?.(this);
    return result;
  };
}

/** @param {string} file */
const isKarmasServer = (file) => /[\\/]karma[\\/]lib[\\/]server\.js$/.test(file);

/**
 * @param {import('./task.js').Task} task
 * @param {{ port: number, token: string }} address
 */
function serve(task, address) {
  const connect = () => {
    leave(task, process.env);
    return require('../node/serving/link.js').connect(address);
  };
  /** @param {NodeJS.Module} module */
  const patch = (module) =>
    new (require('../node/serving/karma.js').KarmaServer)(connect, undefined, true).patch(module.exports);
  watchModules((file) => (isKarmasServer(file) ? patch : undefined));
}

/**
 * @param {Observer} observer
 * @param {boolean} mayReplay Whether the script's other processes can be done without, once they have made the variables.
 */
function observe(observer, mayReplay) {
  const command = findCommand();
  // `ng` and jasmine-browser-runner are only ever run by our own driver.
  if (command && (mayReplay || command.tool === 'angular' || command.tool === 'browserRunner'))
    observer.report({ kind: 'command', ...command });

  observer.noteInputs();
  /** @type {import('./runner.js').ProjectRunner | undefined} */
  let runner;
  watchModules((file) => {
    observer.noteInput(file);
    if (isKarmasServer(file)) return (module) => require('./karma.js').observeKarma(module.exports, observer);
    if (/[\\/]grunt-contrib-jasmine[\\/]tasks[\\/]jasmine\.js$/.test(file))
      return (module) => void (module.exports = require('./grunt.js').observingTask(observer));
    if (/[\\/]lib[\\/](?:jasmine|jasmine-core|parallel_runner)\.js$/.test(file))
      runner ??= new (require('./runner.js').ProjectRunner)(observer);
    return runner?.onLoad(file);
  });
}

if (task?.purpose?.kind === 'serve') serve(task, task.purpose);
if (task?.purpose?.kind === 'observe') observe(new Observer(task, task.purpose.channels), task.purpose.mayReplay);
