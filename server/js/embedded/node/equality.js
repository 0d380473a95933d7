'use strict';
// Node's deep equality, for the kinds of value on which all its versions agree. Any other kind is a trap.

const { trap } = require('../traps.js');

const MAX_DEPTH = 200;

/** @param {unknown} value */
const tagOf = (value) => Object.prototype.toString.call(value).slice('[object '.length, -1);
/** @type {(value: unknown) => boolean} */
const isObject = (value) => typeof value === 'object' && value !== null;

/**
 * @param {any} a
 * @param {any} b
 * @param {boolean} isStrict
 * @returns {boolean}
 */
function isDeepEqual(a, b, isStrict, depth = 0) {
  if (!isObject(a) || !isObject(b))
    return isStrict ? Object.is(a, b) : !isObject(a) && !isObject(b) && (a == b || (a !== a && b !== b));
  if (a === b) return true;
  if (depth > MAX_DEPTH) trap('deep equality of values that contain themselves');
  const tag = tagOf(a);
  if (tag !== tagOf(b) || (isStrict && Object.getPrototypeOf(a) !== Object.getPrototypeOf(b))) return false;
  /** @type {(a: unknown, b: unknown) => boolean} */
  const equal = (a, b) => isDeepEqual(a, b, isStrict, depth + 1);

  if (tag === 'Array' || tag === 'Uint8Array') {
    if (a.length !== b.length) return false;
  } else if (tag === 'Date' && !Number.isNaN(a.getTime())) {
    if (a.getTime() !== b.getTime()) return false;
  } else if (tag === 'RegExp') {
    if (a.source !== b.source || a.flags !== b.flags || a.lastIndex !== b.lastIndex) return false;
  } else if ((tag === 'Map' || tag === 'Set') && isStrict && ![...a.keys()].some(isObject)) {
    if (
      a.size !== b.size ||
      ![...a.entries()].every(([key, value]) => b.has(key) && (tag === 'Set' || equal(value, b.get(key))))
    )
      return false;
  } else if (tag !== 'Object') {
    trap(`deep equality of ${tag} values`);
  }

  /** @param {object} value */
  const keysOf = (value) =>
    isStrict
      ? Reflect.ownKeys(value).filter((key) => Object.prototype.propertyIsEnumerable.call(value, key))
      : Object.keys(value);
  const [ours, theirs] = [keysOf(a), new Set(keysOf(b))];
  return ours.length === theirs.size && ours.every((key) => theirs.has(key) && equal(a[key], b[key]));
}

module.exports = { isDeepEqual };
