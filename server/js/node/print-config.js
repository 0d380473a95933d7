'use strict';
// Prints a coverage tool's settings, as JSON on the last line. It runs in the folder to resolve names from.
// Usage: print-config.js module|karma NAME, or print-config.js nyc|c8 ARGUMENT...

const { createRequire } = require('node:module');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { readKarmaConfig } = require('../harness/karma-config.js');

const projectRequire = createRequire(path.resolve('package.json'));
const [kind, ...words] = process.argv.slice(2);

/** @param {unknown} config */
function print(config) {
  require('node:fs').writeFileSync(1, `\n${JSON.stringify(config)}`);
  process.exit(0);
}

/** @param {string} name */
async function printModule(name) {
  const file = projectRequire.resolve(name);
  const loaded = file.endsWith('.json') ? projectRequire(file) : (await import(pathToFileURL(file).href)).default;
  const config = await (loaded?.__esModule ? loaded.default : loaded);
  print(kind === 'karma' ? await readKarmaConfig(config, { arguments: [], configs: [file] }) : config);
}

/**
 * Gives this process the arguments that the tool would have, and returns the tool's folder.
 * @param {string} name
 */
function become(name) {
  const folders = projectRequire.resolve.paths(name) ?? [];
  const folder = folders.map((one) => path.join(one, name)).find(require('node:fs').existsSync) ?? name;
  process.argv = [process.argv[0], path.join(folder, 'bin', `${name}.js`), ...words];
  return folder;
}

/** Every version and subcommand passes its options to the package's class, before it does anything with them. */
function printNycOptions() {
  const index = require.resolve(path.join(become('nyc'), 'index.js'));
  const exports = class {
    /** @param {object} options */
    constructor(options) {
      print(options);
    }
  };
  require.cache[index] = /** @type {any} */ ({ id: index, filename: index, loaded: true, exports });
  require(process.argv[1]);
}

function printC8Options() {
  const { buildYargs, hideInstrumenteeArgs } = require(path.join(become('c8'), 'lib/parse-args.js'));
  const own = buildYargs().parse(hideInstrumenteeArgs());
  print(['report', 'check-coverage'].includes(own._[0]) ? buildYargs().parse(words) : own);
}

async function main() {
  if (kind === 'nyc') printNycOptions();
  else if (kind === 'c8') printC8Options();
  else await printModule(words[0]);
}

/** @param {any} error */
function fail(error) {
  process.stderr.write(`\n${String(error?.message ?? error).split('\n')[0]}`, () => process.exit(1));
}

process.on('unhandledRejection', fail);
main().catch(fail);
