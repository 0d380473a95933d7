'use strict';

const { openSync, readSync, writeSync } = require('node:fs');
const { createChannel } = require('../harness/channel.js');

const { allocUnsafe, concat, from } = Buffer;
const NEWLINE = 10;

/**
 * @param {string} address An inherited descriptor's number or, on Windows, a named pipe.
 */
exports.openChannel = (address) => {
  const descriptor = /^\d+$/.test(address) ? Number(address) : openSync(address, 'r+');
  /** @param {string} line */
  const send = (line) => {
    const bytes = from(`${line}\n`);
    for (let sent = 0; sent < bytes.length;) sent += writeSync(descriptor, bytes, sent);
  };
  // The server sends nothing unasked, so a line's end is also the end of what there is to read.
  const receive = () => {
    const chunks = [];
    for (;;) {
      const chunk = allocUnsafe(1 << 16);
      const length = readSync(descriptor, chunk, 0, chunk.length, null);
      if (length === 0) throw new Error('jasmine-lsp has gone away');
      chunks[chunks.length] = chunk.subarray(0, length);
      if (chunk[length - 1] === NEWLINE) return concat(chunks).toString();
    }
  };
  return createChannel(send, receive);
};
