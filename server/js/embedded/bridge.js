'use strict';
// The embedded host's two ways out: the natives, and the channel to the server.

const { createChannel } = require('../harness/channel.js');

/** @type {{ native: import('./native').Native, requireFrom(file: string, standIns?: object): (specifier: string) => any }} */
const { native, requireFrom } = require(/** @type {string} */ ('jasmine-lsp:native'));

const plain = createChannel(native.send, native.receive);

/** @type {import('../protocol').Channel} The server refuses what the engine may not have by naming it. */
const channel = {
  tell: plain.tell,
  ask(type, question) {
    const answer = plain.ask(type, question);
    return 'trap' in answer ? require('./traps.js').trap(String(answer.trap)) : answer;
  },
};

module.exports = { native, requireFrom, channel };
