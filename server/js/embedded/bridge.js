'use strict';
// The embedded host's ways out: the natives, the channel to the server, and the trap, which ends the process.

const { Error } = require('../harness/builtins.js');
const { accepted, createChannel } = require('../harness/channel.js');

/** @type {{ native: import('./native').Native, requireFrom(file: string, standIns?: object): (specifier: string) => any }} */
const { native, requireFrom } = require(/** @type {string} */ ('jasmine-lsp:native'));

// No file is loaded here without a question about it.
const plain = createChannel(native.send, native.receive, ['started', 'loading']);

const stackHook = /** @type {any} */ (Object.getOwnPropertyDescriptor(Error, 'prepareStackTrace'));
const [readStackHook, setStackHook] = [stackHook.get.bind(Error), stackHook.set.bind(Error)];

/**
 * The caller's stack, in QuickJS's own format, which is several times quicker to make than V8's.
 * @param {number} frames
 */
function stack(frames) {
  const [limit, hook] = [Error.stackTraceLimit, readStackHook()];
  // Calls through `apply` count as frames here.
  Error.stackTraceLimit = 2 * frames + 2;
  setStackHook(undefined);
  const { stack = '' } = new Error();
  setStackHook(hook);
  Error.stackTraceLimit = limit;
  return stack;
}

/**
 * The code needs something that is not here.
 * @param {string} what
 * @returns {never}
 */
function trap(what) {
  plain.tell({ type: 'trap', what, stack: stack(20) });
  return native.exit();
}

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
    return 'trap' in answer ? trap(String(answer.trap)) : answer;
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

module.exports = { native, requireFrom, channel, evaluateShared, isSpecFile, stack, trap };
