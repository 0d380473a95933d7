'use strict';

const { getPrototypeOf, isArray, keys } = require('../harness/builtins.js');
const { native } = require('./bridge.js');
const { trap } = require('./traps.js');

const { Date, Map, Object, RegExp, Set } = globalThis;
const { isError } = /** @type {any} */ (Error);
const ERRORS = { __proto__: null, Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError };
const BOXES = [Boolean, Number, String, BigInt];
const UNCLONEABLE = [Promise, WeakMap, WeakSet, WeakRef, Symbol];
const { get, set } = Map.prototype;

/** @param {string} what */
const refuse = (what) => new DOMException(`${what} could not be cloned.`, 'DataCloneError');

/**
 * @param {any} value
 * @param {any} seen A map from each object to its copy.
 * @returns {any}
 */
function clone(value, seen) {
  if (typeof value === 'function' || typeof value === 'symbol') throw refuse(value.toString());
  if (typeof value !== 'object' || value === null) return value;
  if (native.isProxy(value)) throw refuse('#<Object>');
  let copy = seen.get(value);
  if (copy) return copy;
  const isData = isArray(value) || getPrototypeOf(value) === Object.prototype;
  copy = isData ? undefined : emptyCopyOfBuiltIn(value, seen);
  if (copy) {
    seen.set(value, copy);
    if (copy instanceof Map) for (const [key, member] of value) copy.set(clone(key, seen), clone(member, seen));
    if (copy instanceof Set) for (const member of value) copy.add(clone(member, seen));
    if (isError(copy) && Object.hasOwn(value, 'cause'))
      Object.defineProperty(copy, 'cause', { value: clone(value.cause, seen), writable: true, configurable: true });
    return copy;
  }
  copy = isArray(value) ? new Array(value.length) : {};
  seen.set(value, copy);
  const names = keys(value);
  for (let index = 0; index < names.length; index++) {
    const name = names[index];
    const member = clone(value[name], seen);
    if (name === '__proto__')
      Object.defineProperty(copy, name, { value: member, writable: true, enumerable: true, configurable: true });
    else copy[name] = member;
  }
  return copy;
}

/**
 * @param {any} value
 * @param {any} seen
 */
function emptyCopyOfBuiltIn(value, seen) {
  if (value instanceof Date) return new Date(value.getTime());
  if (value instanceof RegExp) return new RegExp(value.source, value.flags);
  if (value instanceof Map) return new Map();
  if (value instanceof Set) return new Set();
  if (value instanceof ArrayBuffer) return value.slice(0);
  if (ArrayBuffer.isView(value)) {
    const {
      buffer,
      byteOffset,
      byteLength,
      length = byteLength,
      [Symbol.toStringTag]: kind,
    } = /** @type {any} */ (value);
    return new /** @type {any} */ (globalThis)[kind](clone(buffer, seen), byteOffset, length);
  }
  if (isError(value)) {
    const copy = new (ERRORS[/** @type {'Error'} */ (value.name)] ?? Error)(
      Object.hasOwn(value, 'message') ? value.message : undefined,
    );
    copy.stack = value.stack;
    return copy;
  }
  if (BOXES.some((box) => value instanceof box)) return Object(value.valueOf());
  if (UNCLONEABLE.some((kind) => value instanceof kind)) throw refuse(`#<${value.constructor.name}>`);
  return Symbol.toStringTag in value ? trap(`structuredClone of a ${value[Symbol.toStringTag]}`) : undefined;
}

/**
 * Jasmine 6 and 7 call this for every event, so plain data takes a short way.
 * @param {unknown} value
 * @param {{ transfer?: unknown[] }} [options]
 */
exports.structuredClone = function structuredClone(value, options) {
  if (options?.transfer?.length) trap('structuredClone with transfer');
  const seen = new Map();
  seen.get = get;
  seen.set = set;
  return clone(value, seen);
};
