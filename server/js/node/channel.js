'use strict';

const { openSync, readSync, writeSync } = require('node:fs');
const { createChannel } = require('../harness/channel.js');
const { keepUnmocked } = require('./unmocked.js');

const { allocUnsafe, concat, from } = Buffer;
const NEWLINE = 10;

/** They are taken before the portable guard comes, which would refuse a channel. */
const unmocked = keepUnmocked(['open', 'openSync', 'writeBuffer', 'read']);
const { wait } = Atomics;
const NEVER_CHANGED = new Int32Array(new SharedArrayBuffer(4));
const IS_WINDOWS = process.platform === 'win32';

/**
 * The descriptors to read and to write.
 * @param {string} address An inherited descriptor's number, a named pipe on Windows, or else the start of two FIFOs' names.
 */
function open(address) {
  if (/^\d+$/.test(address)) return [Number(address), Number(address)];
  /** @type {(file: string, flags: string) => number} */
  const openFile = (file, flags) => unmocked(() => openSync(file, flags));
  if (!IS_WINDOWS) return [openFile(`${address}.in`, 'r+'), openFile(`${address}.out`, 'w')];
  const pipe = openFile(address, 'r+');
  return [pipe, pipe];
}

/** @param {string} address */
exports.openChannel = (address) => {
  const [input, output] = open(address);
  /** @param {string} line */
  const send = (line) => {
    const bytes = from(`${line}\n`);
    for (let sent = 0; sent < bytes.length;) sent += unmocked(() => writeSync(output, bytes, sent));
  };
  // The server sends nothing unasked, so a line's end is also the end of what there is to read.
  const receive = () => {
    const chunks = [];
    for (;;) {
      const chunk = allocUnsafe(1 << 16);
      const length = unmocked(() => readSync(input, chunk, 0, chunk.length, null));
      if (length === 0) throw new Error('jasmine-lsp has gone away');
      chunks[chunks.length] = chunk.subarray(0, length);
      if (chunk[length - 1] === NEWLINE) return concat(chunks).toString();
    }
  };
  return createChannel(send, receive);
};

/** Stops this thread until the server ends the process. */
exports.halt = () => {
  for (;;) wait(NEVER_CHANGED, 0, 0);
};
