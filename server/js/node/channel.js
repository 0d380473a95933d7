'use strict';

const { openSync, readSync, writeSync } = require('node:fs');
const { createChannel } = require('../harness/channel.js');
const { binding: findBinding } = require('./binding.js');

const { allocUnsafe, concat, from } = Buffer;
const NEWLINE = 10;

/** @type {any} What `fs` calls. mock-fs replaces its members, and no reference to a function of `fs` gets past that. */
const binding = tryBinding();
/** They are taken before the portable guard comes, which would refuse a channel. */
const real = { open: binding.open, writeBuffer: binding.writeBuffer, read: binding.read };
const { wait } = Atomics;
const NEVER_CHANGED = new Int32Array(new SharedArrayBuffer(4));
const IS_WINDOWS = process.platform === 'win32';

function tryBinding() {
  try {
    return findBinding('fs');
  } catch {
    // A project may turn on Node's permission model, which refuses it, and so it does to mock-fs.
    return {};
  }
}

/**
 * @param {keyof typeof real} name
 * @param {() => number} work It gets Node's own version of that member of the binding.
 */
function unmocked(name, work) {
  const present = binding[name];
  if (present === real[name]) return work();
  binding[name] = real[name];
  try {
    return work();
  } finally {
    binding[name] = present;
  }
}

/**
 * The descriptors to read and to write.
 * @param {string} address An inherited descriptor's number, a named pipe on Windows, or else the start of two FIFOs' names.
 */
function open(address) {
  if (/^\d+$/.test(address)) return [Number(address), Number(address)];
  /** @type {(file: string, flags: string) => number} */
  const openFile = (file, flags) => unmocked('open', () => openSync(file, flags));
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
    for (let sent = 0; sent < bytes.length;) sent += unmocked('writeBuffer', () => writeSync(output, bytes, sent));
  };
  // The server sends nothing unasked, so a line's end is also the end of what there is to read.
  const receive = () => {
    const chunks = [];
    for (;;) {
      const chunk = allocUnsafe(1 << 16);
      const length = unmocked('read', () => readSync(input, chunk, 0, chunk.length, null));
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
