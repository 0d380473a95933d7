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

/** The name of the installed package whose command this process is. */
function findPackage() {
  try {
    const entry = require.resolve(process.argv[1]);
    if (path.basename(path.dirname(entry)) !== 'bin' || !entry.includes('node_modules')) return '';
    return String(JSON.parse(fs.readFileSync(path.join(entry, '../../package.json'), 'utf8')).name);
  } catch {
    return '';
  }
}

/**
 * The tool that this process is about to run specs with, and its arguments.
 * @param {string} name From `findPackage`.
 */
function findCommand(name) {
  if (!Object.hasOwn(COMMANDS, name)) return undefined;
  const [tool, subcommands] = COMMANDS[/** @type {keyof typeof COMMANDS} */ (name)];
  const args = process.argv.slice(2);
  if (subcommands.some((subcommand) => subcommand === args[0])) return { tool, arguments: args.slice(1) };
  return tool === 'jasmine' || tool === 'browserRunner' || (tool === 'angular' && args[0] === 'run')
    ? { tool, arguments: args }
    : undefined;
}

/**
 * Keeps nyc and c8 from writing in the project, and nyc from instrumenting, which would move every position.
 * @param {string} name From `findPackage`.
 * @param {string} scratch
 */
function disarmCoverageTool(name, scratch) {
  const folder = path.join(scratch, 'coverage');
  if (name === 'c8') process.argv.splice(2, 0, `--temp-directory=${folder}`);
  if (name === 'nyc') process.argv.splice(2, 0, `--temp-dir=${folder}`, '--instrument=false', '--cache=false');
}

/**
 * Calls `onLoad` as each CommonJS module starts to load. What that returns is called when it has loaded.
 * It patches `_compile`, because CoffeeScript, which Grunt registers, replaces `load` outright.
 * @param {(file: string) => ((module: NodeJS.Module) => void) | undefined} onLoad
 */
function watchModules(onLoad) {
  const { _compile: compile } = Module.prototype;
  /** @type {(code: string, file: string, ...rest: unknown[]) => unknown} */
  Module.prototype._compile = function (code, file, ...rest) {
    const onLoaded = onLoad(file);
    const result = compile.call(this, code, file, ...rest);
    onLoaded?.(this);
    return result;
  };
}

/** @param {string} file */
const isKarmasServer = (file) => /[\\/]karma[\\/]lib[\\/]server\.js$/.test(file);

/**
 * @param {import('./task.js').Task} task
 * @param {{ port: number, token: string, texts?: string }} address
 */
function serve(task, address) {
  require('../node/serving/texts.js').serveTexts(address.texts);
  require('../node/reads.js').install();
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
  const command = findCommand(ownPackage);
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

const ownPackage = findPackage();
if (task) disarmCoverageTool(ownPackage, task.scratch);
if (task?.purpose?.kind === 'serve') serve(task, task.purpose);
if (task?.purpose?.kind === 'observe') observe(new Observer(task, task.purpose.channels), task.purpose.mayReplay);
