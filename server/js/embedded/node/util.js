'use strict';

const { timers } = require('../loop.js');
const { doubt, intercept, trap, trapTheRest } = require('../traps.js');
const { isDeepEqual } = require('./equality.js');

const CUSTOM = Symbol.for('nodejs.util.promisify.custom');
/** Signs of what only V8 can look into, or words in its own way. */
const ENGINE_SPECIFIC = /Promise \{|Iterator\]|Weak(?:Map|Set|Ref)|\n\s+at |\[Module|Symbol\(|Timeout|URL|\[Getter/;

/**
 * @param {'inspect' | 'format'} name
 * @returns {(...args: any[]) => string}
 */
const printing =
  (name) =>
  (...args) => {
    const text = /** @type {Function} */ (require('./inspection.js')[name])(...args);
    if (ENGINE_SPECIFIC.test(text) && args.some((value) => typeof value !== 'string'))
      doubt(`util.${name} of this value`);
    return text;
  };

const inspect = Object.assign(printing('inspect'), { custom: Symbol.for('nodejs.util.inspect.custom') });
for (const key of /** @type {const} */ (['defaultOptions', 'colors', 'styles']))
  intercept(inspect, key, () => trap(`util.inspect.${key}`));

/** @param {any} original */
function promisify(original) {
  if (original === timers.setTimeout) return require('./timers-promises.js').setTimeout;
  if (original === timers.setImmediate) return require('./timers-promises.js').setImmediate;
  if (typeof original !== 'function') original();
  if (original[CUSTOM]) return original[CUSTOM];
  /**
   * @this {unknown}
   * @param {unknown[]} args
   */
  function promised(...args) {
    return new Promise((resolve, reject) => {
      Reflect.apply(original, this, [
        ...args,
        (/** @type {unknown} */ error, /** @type {unknown} */ value) => (error ? reject(error) : resolve(value)),
      ]);
    });
  }
  Object.setPrototypeOf(promised, Object.getPrototypeOf(original));
  Object.defineProperty(promised, CUSTOM, { value: promised, configurable: true });
  return Object.defineProperties(promised, Object.getOwnPropertyDescriptors(original));
}
promisify.custom = CUSTOM;

/**
 * @param {Function} child
 * @param {Function} parent
 */
function inherits(child, parent) {
  Object.defineProperty(child, 'super_', { value: parent, writable: true, configurable: true });
  Object.setPrototypeOf(child.prototype, parent.prototype);
}

/**
 * Whether a built-in accepts `value` as its `this`, which no prototype can fake.
 * @param {Function | undefined} method
 */
const accepts = (method) => (/** @type {unknown} */ value) => {
  try {
    Reflect.apply(/** @type {Function} */ (method), value, []);
    return true;
  } catch {
    return false;
  }
};
/**
 * @param {object} prototype
 * @param {PropertyKey} key
 */
const getter = (prototype, key) => Object.getOwnPropertyDescriptor(prototype, key)?.get;
/** @param {unknown} value */
const typedArrayKind = (value) => getter(Object.getPrototypeOf(Int8Array.prototype), Symbol.toStringTag)?.call(value);

const types = trapTheRest('util/types', {
  isDate: accepts(Date.prototype.getTime),
  isMap: accepts(Map.prototype.has),
  isSet: accepts(Set.prototype.has),
  isWeakMap: accepts(WeakMap.prototype.has),
  isWeakSet: accepts(WeakSet.prototype.has),
  isArrayBuffer: accepts(getter(ArrayBuffer.prototype, 'byteLength')),
  isRegExp: (/** @type {unknown} */ value) =>
    value !== RegExp.prototype && accepts(getter(RegExp.prototype, 'global'))(value),
  isTypedArray: (/** @type {unknown} */ value) => typedArrayKind(value) !== undefined,
  isUint8Array: (/** @type {unknown} */ value) => typedArrayKind(value) === 'Uint8Array',
  isArrayBufferView: ArrayBuffer.isView,
});

module.exports = trapTheRest('util', {
  format: printing('format'),
  inspect,
  promisify,
  inherits,
  types,
  isDeepStrictEqual: (/** @type {unknown} */ a, /** @type {unknown} */ b) => isDeepEqual(a, b, true),
  stripVTControlCharacters: (/** @type {string} */ text) => require('./inspection.js').stripVTControlCharacters(text),
  ...require('./text.js'),
});
