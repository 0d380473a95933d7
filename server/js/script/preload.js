'use strict';
// Loaded into every Node that a project's script starts. It wakes in the one that comes to Jasmine or Karma.
// Any Node must be able to read this file far enough to say that it is too old.

if (parseInt(process.versions.node, 10) < 18) {
  process.stderr.write('Node ' + process.versions.node + ' is too old: jasmine-lsp needs Node 18 or later.\n');
  process.exit(1);
}
require('../node/own-modules.js').adopt(module);
if (require('node:worker_threads').isMainThread) require('./watcher.js');
