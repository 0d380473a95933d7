'use strict';
// The reading half of `fs`. The server does the reading, and ends the attempt for a path outside the project.

const { channel } = require('../bridge.js');
const { timers } = require('../loop.js');
const { trap, trapTheRest } = require('../traps.js');

const SYSCALLS = { read: 'open', stat: 'stat', list: 'scandir' };

/**
 * @param {keyof typeof SYSCALLS} operation
 * @param {unknown} target
 */
function ask(operation, target) {
  if (typeof target !== 'string' && !(target instanceof URL)) trap('a file named by a descriptor or a Buffer');
  const path = typeof target === 'string' ? target : require('./file-url.js').members.fileURLToPath(target);
  const answer = channel.ask('disk', { operation, path });
  if ('value' in answer) return answer.value;
  const syscall = SYSCALLS[operation];
  throw Object.assign(new Error(`ENOENT: no such file or directory, ${syscall} '${path}'`), {
    errno: -2,
    code: 'ENOENT',
    syscall,
    path,
  });
}

/**
 * @param {unknown} file
 * @param {any} [options]
 */
function readFileSync(file, options) {
  const { encoding, flag = 'r' } = typeof options === 'string' ? { encoding: options } : (options ?? {});
  if (flag !== 'r') trap(`the file flag “${flag}”`);
  const { text, base64 } = ask('read', file);
  if (text !== undefined && /^utf-?8$/i.test(encoding)) return text;
  const bytes = text === undefined ? Buffer.from(base64, 'base64') : Buffer.from(text);
  return encoding ? bytes.toString(encoding) : bytes;
}

/**
 * @param {unknown} path
 * @param {unknown} [options]
 */
function statSync(path, options) {
  if (options) trap('the options of fs.stat');
  const { isFile, isDirectory, size } = ask('stat', path);
  return trapTheRest('Stats', { size, isFile: () => isFile, isDirectory: () => isDirectory });
}

/**
 * @param {unknown} folder
 * @param {unknown} [options]
 */
function readdirSync(folder, options) {
  return options && options !== 'utf8' ? trap('the options of fs.readdir') : ask('list', folder);
}

/** @param {unknown} path */
function existsSync(path) {
  return (
    (typeof path === 'string' || path instanceof URL) &&
    'value' in
      channel.ask('disk', {
        operation: 'stat',
        path: typeof path === 'string' ? path : require('./file-url.js').members.fileURLToPath(path),
      })
  );
}

/** @param {Function} work */
const withCallback =
  (work) =>
  (/** @type {any[]} */ ...args) => {
    const callback = args.pop();
    let outcome;
    try {
      outcome = [null, work(...args)];
    } catch (error) {
      outcome = [error];
    }
    // On Node this takes several turns of the loop.
    timers.setTimeout(callback, 2, ...outcome);
  };

/** @param {Function} work */
const withPromise =
  (work) =>
  (/** @type {unknown[]} */ ...args) =>
    new Promise((resolve, reject) =>
      withCallback(work)(...args, (/** @type {unknown} */ error, /** @type {unknown} */ value) =>
        error ? reject(error) : resolve(value),
      ),
    );

/** @param {(work: Function) => Function} adapt */
const adapted = (adapt) => ({ readFile: adapt(readFileSync), stat: adapt(statSync), readdir: adapt(readdirSync) });

module.exports = trapTheRest('fs', {
  readFileSync,
  statSync,
  readdirSync,
  existsSync,
  ...adapted(withCallback),
  promises: trapTheRest('fs/promises', adapted(withPromise)),
});
