// The Node worker's entry point. It is written so that any Node can read it far enough to say that it is too old.
'use strict';

if (parseInt(process.versions.node, 10) < 18) {
  process.stderr.write('Node ' + process.versions.node + ' is too old: jasmine-lsp needs Node 18 or later.\n');
  process.exit(1);
}
require('./own-modules.js').adopt(module);
require('./worker.js');
