'use strict';
// An embedded worker, from its boot to its end.

const { channel, native } = require('./bridge.js');
const { trackRejection } = require('./loop.js');
const { hooks } = require('./modules.js');
const { readMembersWith, trap } = require('./traps.js');

readMembersWith((name, key) => require('./stand-ins.js').readMember(name, key));
const { core, isAheadOfTime, isPage } = channel.ask('boot', {});
require('./errors.js').installErrors();
require('./differences.js').installDifferences();
native.setHooks({ ...hooks, trackRejection, ...(isPage && { resolve: () => trap('import()') }) });

function awaitJob() {
  if (isAheadOfTime) native.reserve();
  return channel.ask('job', {});
}

if (isPage) require('./page.js').runPage(awaitJob);
else require('./program.js').runProgram(core, awaitJob);
