'use strict';

const EventEmitter = require('events');
const { tellOutput } = require('../harness/reporter.js');
const { channel, native } = require('./bridge.js');
const { nextTick } = require('./loop.js');
const { stack, trap, trapTheRest } = require('./traps.js');

/** @param {string} name */
function createStream(name) {
  const stream = {
    isTTY: undefined,
    columns: undefined,
    /**
     * @param {string | Uint8Array} chunk
     * @param {unknown[]} rest
     */
    write(chunk, ...rest) {
      if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array)) trap(`the error of process.${name}.write`);
      tellOutput({ tell: channel.tell, stack }, typeof chunk === 'string' ? chunk : new TextDecoder().decode(chunk));
      const callback = rest[rest.length - 1];
      if (typeof callback === 'function') nextTick(callback);
      return true;
    },
  };
  /** @type {ProxyHandler<object>} */
  const rest = {
    get: (plain, key) =>
      typeof key === 'symbol' || key in plain || /^(?:jasmine|asymmetric|nodeType|then|and$|calls$)/.test(key)
        ? Reflect.get(plain, key)
        : trap(`process.${name}.${key}`),
  };
  return Object.setPrototypeOf(stream, new Proxy({}, rest));
}

/** As on Node, every value becomes a string. */
function createEnv() {
  return new Proxy(native.environment(), {
    set(variables, name, value) {
      if (name === 'TZ') trap('a change of process.env.TZ');
      return Reflect.set(variables, name, `${value}`);
    },
  });
}

/** @param {[number, number]} [since] */
function hrtime(since = [0, 0]) {
  const nanoseconds = Math.round(native.now() * 1e6) - since[0] * 1e9 - since[1];
  return [Math.floor(nanoseconds / 1e9), nanoseconds % 1e9];
}
hrtime.bigint = () => BigInt(Math.round(native.now() * 1e6));

/** @type {any} */
const process = Object.assign(new EventEmitter(), {
  platform: native.platform,
  arch: native.arch,
  env: createEnv(),
  stdout: createStream('stdout'),
  stderr: createStream('stderr'),
  nextTick,
  hrtime,
  uptime: () => native.now() / 1000,
  exitCode: undefined,
  exit(code = process.exitCode ?? 0) {
    channel.tell({ type: 'exited', code: Number(code), stack: stack(20) });
    native.exit();
  },
  // Jasmine picks its way of clearing the stack by this. It becomes a trap once Jasmine has booted.
  versions: { node: '' },
});
Object.defineProperty(process, Symbol.toStringTag, { value: 'process' });

/** @param {() => string} cwd */
function completeProcess(cwd) {
  process.cwd = cwd;
  delete process.versions;
  trapTheRest('process', process);
}

module.exports = { process, completeProcess };
