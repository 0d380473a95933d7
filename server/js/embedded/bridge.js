'use strict';
// The embedded host's two ways out: the natives, and the channel to the server.

const { accepted, createChannel } = require('../harness/channel.js');

/** @type {{ native: import('./native').Native, requireFrom(file: string, standIns?: object): (specifier: string) => any }} */
const { native, requireFrom } = require(/** @type {string} */ ('jasmine-lsp:native'));

// No file is loaded here without a question about it.
const plain = createChannel(native.send, native.receive, ['started', 'loading']);

/** @type {string[]} */
let specFiles = [];
/** @param {string} file */
const isSpecFile = (file) => specFiles.includes(file);

/** @type {import('../host').Channel} The server refuses what the engine may not have by naming it. */
const channel = {
  tell: plain.tell,
  ask(type, question) {
    const answer = plain.ask(type, question);
    if ('specs' in answer) specFiles = /** @type {string[]} */ (answer.specs);
    return 'trap' in answer ? require('./traps.js').trap(String(answer.trap)) : answer;
  },
};

/**
 * Evaluates a file that many workers load. Its text is fetched only if no worker has compiled it before.
 * @param {string} file
 * @param {'commonjs' | 'script'} format
 */
function evaluateShared(file, format) {
  const stored = native.evaluateStored(accepted(channel.ask('digest', { file, format })).digest, file);
  return stored ? stored[0] : native.evaluateCached(accepted(channel.ask('load', { file, format })).code, file);
}

module.exports = { native, requireFrom, channel, evaluateShared, isSpecFile };
