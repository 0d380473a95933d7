'use strict';
// Preloaded into a Node that a spec has started. It leaves its counts in a file as it ends.

const { spawnSync } = require('node:child_process');
const { renameSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { isMainThread } = require('node:worker_threads');
const { followChildren, VARIABLE } = require('./children.js');
const { startCounting } = require('./counts.js');

/** @param {import('./children.js').Link} link */
function count(link) {
  const take = startCounting((_, input) => {
    const padded = spawnSync(link.server, ['pad-for-coverage'], { input, encoding: 'utf8', maxBuffer: Infinity });
    return padded.status === 0 ? padded.stdout : null;
  });
  followChildren(() => link);

  const leave = () => {
    const file = path.join(link.folder, `${process.pid}-${process.hrtime.bigint()}`);
    try {
      writeFileSync(file, JSON.stringify(take()));
      renameSync(file, `${file}.json`);
    } catch {
      // The run is over, and its folder is gone.
    }
  };
  process.on('exit', leave);
  // A spec often ends its server with a signal, after which there is no `exit`.
  for (const signal of /** @type {const} */ (['SIGTERM', 'SIGINT', 'SIGHUP'])) {
    process.once(signal, () => {
      if (process.listenerCount(signal) > 0) return;
      leave();
      process.kill(process.pid, signal);
    });
  }
}

const link = process.env[VARIABLE];
if (link && isMainThread) count(JSON.parse(link));
