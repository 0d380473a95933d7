// Runs the project in the working folder through its own `jasmine` package, and prints each spec's result.
const { writeSync } = require('node:fs');
const { createRequire } = require('node:module');

const Jasmine = createRequire(`${process.cwd()}/`)('jasmine');
const { stringify } = JSON;

async function main() {
  const runner = new Jasmine({ projectBaseDir: process.cwd() });
  await runner.loadConfigFile();
  runner.configureDefaultReporter({ print() {}, onComplete: undefined });
  const specDone = ({ status, fullName }) => void writeSync(1, `\nORACLE ${stringify({ status, fullName })}\n`);
  const { loadSpecs } = runner;
  runner.loadSpecs = function () {
    runner.env.addReporter({ specDone });
    return loadSpecs.call(this);
  };
  await runner.execute();
}

// As the `jasmine` command does.
main().catch((error) => {
  console.error(error);
  process.exit(1);
});
