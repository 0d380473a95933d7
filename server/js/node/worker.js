'use strict';
// Runs one job on Node, in a process that is otherwise as the `jasmine` command would leave it.

const path = require('node:path');
const { apply } = require('../harness/builtins.js');
const { installCompilerHelpers } = require('../harness/compiler-helpers.js');
const { bootCore } = require('../harness/core.js');
const { Harness } = require('../harness/index.js');
const { hasPauses, skipIdlePauses } = require('../harness/pauses.js');
const { openChannel } = require('./channel.js');
const { createHost } = require('./host.js');

const { getActiveResourcesInfo } = process;
const exit = process.exit.bind(process);
const [mainAddress, hooksAddress] = process.argv.splice(2);
const channel = openChannel(mainAddress);
const { host, loader, attach } = createHost(channel, hooksAddress);

/** Libraries find the project through the main module, which under `jasmine` lies in its `node_modules`. */
function poseAsJasmine() {
  const command = path.resolve('node_modules/jasmine/bin/jasmine.js');
  process.argv[1] = command;
  Object.assign(require.main ?? {}, {
    filename: command,
    path: path.dirname(command),
    paths: loader.searchPaths(path.dirname(command)),
  });
}

/**
 * Returns a function that tells whether the project has nothing to wait for.
 * @param {NodeJS.Timeout} timer Any timer, for its prototype.
 */
function watchLoop(timer) {
  const streams = getActiveResourcesInfo().filter((kind) => kind === 'PipeWrap').length;
  // Node does not list a timer that has been let go of.
  let hasLooseTimer = false;
  const prototype = Object.getPrototypeOf(timer);
  prototype.unref = new Proxy(prototype.unref, {
    apply: (unref, self) => ((hasLooseTimer = true), apply(unref, self, [])),
  });
  return () => !hasLooseTimer && getActiveResourcesInfo().length === streams;
}

async function main() {
  const { core, isAheadOfTime, ahead } = channel.ask('boot', {});
  installCompilerHelpers(require);
  const spare = isAheadOfTime ? require('./warm-up.js') : undefined;
  const loaded = spare && !spare.hasPreload() ? await spare.warmUp(host, core) : require(core);
  let isIdle = () => false;
  skipIdlePauses(loaded, () => isIdle());
  const harness = new Harness(host, ...bootCore(loaded));
  if (isAheadOfTime) await loader.warmUp();
  // The first use of these takes a few milliseconds.
  void [process.stdout, process.stderr];
  poseAsJasmine();

  if (isAheadOfTime && !ahead)
    channel.tell({ type: 'waiting', memoryBytes: process.memoryUsage.rss(), isBusy: false, loaded: [] });
  const job = ahead?.job ?? channel.ask('job', {});
  if (ahead) harness.headStart = new (require('./head-start.js').HeadStart)(ahead, harness, loader);
  process.argv.push(...(job.project.flavor === 'karma' ? ['start'] : []), ...job.project.arguments);
  const heartbeat = attach(job, ahead !== null);
  if (hasPauses(loaded)) isIdle = watchLoop(heartbeat);
  await harness.run(job);
  exit(0);
}

main();
