'use strict';
// Prints a coverage tool's config that is a script, as JSON on the last line.
// Usage: print-config.js NAME [karma], in the folder to resolve NAME from.

const { createRequire } = require('node:module');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { readKarmaConfig } = require('../harness/karma-config.js');

async function main() {
  const [name, kind] = process.argv.slice(2);
  const projectRequire = createRequire(path.resolve('package.json'));
  const file = projectRequire.resolve(name);
  const loaded = file.endsWith('.json') ? projectRequire(file) : (await import(pathToFileURL(file).href)).default;
  const config = await (loaded?.__esModule ? loaded.default : loaded);
  return kind === 'karma' ? readKarmaConfig(config, { arguments: [], configs: [file] }) : config;
}

main().then(
  (config) => process.stdout.write(`\n${JSON.stringify(config)}`, () => process.exit(0)),
  (error) => process.stderr.write(String(error?.message ?? error).split('\n')[0], () => process.exit(1)),
);
