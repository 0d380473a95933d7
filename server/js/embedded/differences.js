'use strict';
// The parts of the language in which QuickJS and a project's Node can differ.

const { apply, describeProperty, exec, getPrototypeOf } = require('../harness/builtins.js');
const { doubt, intercept, trap } = require('./traps.js');

/** @type {any} */
const global = globalThis;
const TypedArray = getPrototypeOf(Int8Array);

/** @type {[string, any, string][]} What QuickJS has and Node 18 lacks. */
const NEWER = [
  ['', global, 'AsyncDisposableStack DisposableStack Float16Array Iterator SuppressedError'],
  ['Array.', Array, 'fromAsync'],
  ['Array#', Array.prototype, 'toReversed toSorted toSpliced with'],
  [
    'ArrayBuffer#',
    ArrayBuffer.prototype,
    'detached immutable maxByteLength resizable resize sliceToImmutable transfer transferToFixedLength transferToImmutable',
  ],
  ['Atomics.', Atomics, 'pause'],
  ['DataView#', DataView.prototype, 'getFloat16 setFloat16'],
  ['Error.', Error, 'isError'],
  [
    'Iterator#',
    global.Iterator.prototype,
    'chunks drop every filter find flatMap forEach includes join map reduce some take toArray windows',
  ],
  ['JSON.', JSON, 'isRawJSON rawJSON'],
  ['Map.', Map, 'groupBy'],
  ['Map#', Map.prototype, 'getOrInsert getOrInsertComputed'],
  ['Math.', Math, 'f16round sumPrecise'],
  ['Object.', Object, 'groupBy'],
  ['Promise.', Promise, 'try withResolvers'],
  ['RegExp.', RegExp, 'escape'],
  ['Set#', Set.prototype, 'difference intersection isDisjointFrom isSubsetOf isSupersetOf symmetricDifference union'],
  ['SharedArrayBuffer#', SharedArrayBuffer.prototype, 'grow growable maxByteLength'],
  ['String#', String.prototype, 'isWellFormed toWellFormed'],
  ['TypedArray#', TypedArray.prototype, 'toReversed toSorted with'],
  ['Uint8Array.', Uint8Array, 'fromBase64 fromHex'],
  ['Uint8Array#', Uint8Array.prototype, 'setFromBase64 setFromHex toBase64 toHex'],
  ['WeakMap#', WeakMap.prototype, 'getOrInsert getOrInsertComputed'],
];

/** @type {[string, any, string][]} Methods that need the locale data that only Node has. */
const LOCALE_METHODS = [
  ['String#', String.prototype, 'localeCompare toLocaleLowerCase toLocaleUpperCase'],
  ['Number#', Number.prototype, 'toLocaleString'],
  ['BigInt#', BigInt.prototype, 'toLocaleString'],
  ['Date#', Date.prototype, 'toLocaleString toLocaleDateString toLocaleTimeString'],
];

const INEXACT_MATH =
  'acos acosh asin asinh atan atan2 atanh cbrt cos cosh exp expm1 hypot log log10 log1p log2 pow sin sinh tan tanh';
const LAST_MATCH = "$1 $2 $3 $4 $5 $6 $7 $8 $9 $_ $& $+ $` $' input lastMatch lastParen leftContext rightContext";
const ISO_DATE =
  /^\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])(T(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{3})?)?(Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)?)?$/;
const LOCAL_SETTERS = 'setYear setFullYear setMonth setDate setHours setMinutes setSeconds setMilliseconds';
const DAY_MS = 24 * 60 * 60 * 1000;
/** Up to this length, V8 sorts by binary insertion. */
const SHORT_LIST = 32;

/**
 * Replaces a method, and keeps its name and length.
 * @param {any} target
 * @param {string} name
 * @param {(real: Function, self: any, args: any[]) => unknown} call
 */
function around(target, name, call) {
  Object.defineProperty(target, name, {
    value: new Proxy(target[name], { apply: call }),
    writable: true,
    configurable: true,
  });
}

function doubtNewerMembers() {
  for (const [owner, target, names] of NEWER) {
    for (const name of names.split(' ')) {
      const property = describeProperty(target, name);
      if (!property) continue;
      intercept(target, name, function () {
        doubt(owner + name);
        return property.get ? apply(property.get, this, []) : property.value;
      });
    }
  }
}

function doubtDates() {
  const { construct } = Reflect;
  const RealDate = Date;
  const { getTime, getTimezoneOffset } = Date.prototype;
  /** @param {number} time */
  const offsetAt = (time) => apply(getTimezoneOffset, new RealDate(time), []);
  /**
   * QuickJS looks up the offset of a local time as if that were UTC, and drops the seconds that old offsets have.
   * @param {number} time
   */
  const checkLocal = (time) => {
    const before = offsetAt(time - DAY_MS);
    if (time === time && (before !== offsetAt(time + DAY_MS) || before % 15 !== 0))
      doubt('a local time near a change of the clocks');
    return time;
  };
  /**
   * @param {unknown[]} args
   * @param {number} time What QuickJS has made of them.
   */
  const check = (args, time) => {
    if (args.length > 1) checkLocal(time);
    if (args.length !== 1 || typeof args[0] !== 'string') return time;
    const parts = exec(ISO_DATE, args[0]);
    if (!parts) doubt('the parsing of a date that is not in ISO form');
    return parts?.[1] && !parts[2] ? checkLocal(time) : time;
  };
  const Watched = new Proxy(Date, {
    construct(real, args, newTarget) {
      const date = construct(real, args, newTarget);
      check(args, apply(getTime, date, []));
      return date;
    },
  });
  around(Date, 'parse', (real, self, args) => check([args[0]], apply(real, self, args)));
  for (const name of LOCAL_SETTERS.split(' '))
    around(Date.prototype, name, (real, self, args) => checkLocal(apply(real, self, args)));
  for (const name of ['toString', 'toTimeString'])
    around(Date.prototype, name, (real, self) => (doubt('the name of the time zone'), apply(real, self, [])));
  global.Date = Date.prototype.constructor = Watched;
}

/**
 * Makes the comparisons that V8 makes. A comparator that contradicts itself, such as `a > b`, gives the same order then.
 * @param {unknown[]} list
 * @param {(a: unknown, b: unknown) => number} compare
 */
function sortAsV8(list, compare) {
  const items = [...list];
  const descends = compare(items[1], items[0]) < 0;
  let run = 2;
  while (run < items.length && compare(items[run], items[run - 1]) < 0 === descends) run++;
  for (let low = 0, high = run - 1; descends && low < high; low++, high--)
    [items[low], items[high]] = [items[high], items[low]];
  for (let next = run; next < items.length; next++) {
    const item = items[next];
    let low = 0;
    for (let high = next; low < high;) {
      const middle = (low + high) >> 1;
      if (compare(item, items[middle]) < 0) high = middle;
      else low = middle + 1;
    }
    for (let at = next; at > low; at--) items[at] = items[at - 1];
    items[low] = item;
  }
  for (let index = 0; index < items.length; index++) list[index] = items[index];
  return list;
}

function alignSort() {
  const { isArray } = Array;
  const { includes } = Array.prototype;
  around(Array.prototype, 'sort', (real, self, args) => {
    const compare = args[0];
    if (typeof compare !== 'function' || !(self?.length > 1)) return apply(real, self, args);
    if (isArray(self) && self.length <= SHORT_LIST && !apply(includes, self, [undefined]))
      return sortAsV8(self, compare);
    /** @type {(a: unknown, b: unknown) => unknown} */
    const checked = (a, b) => {
      const order = compare(a, b);
      if (typeof order !== 'number' || order !== order) doubt('a sort whose comparator gives no number');
      return order;
    };
    return apply(real, self, [checked]);
  });
}

exports.installDifferences = () => {
  doubtNewerMembers();
  doubtDates();
  alignSort();
  for (const [owner, target, names] of LOCALE_METHODS) {
    for (const name of names.split(' ')) around(target, name, () => trap(owner + name));
  }
  const { isSafeInteger } = Number;
  for (const name of INEXACT_MATH.split(' ')) {
    around(Math, name, (real, self, args) => {
      const result = apply(real, self, args);
      if (!isSafeInteger(result) && result - result === 0) doubt(`the last digit of Math.${name}`);
      return result;
    });
  }
  for (const name of LAST_MATCH.split(' ')) intercept(RegExp, name, () => trap(`RegExp.${name}`));
  for (const name of ['caller', 'arguments']) intercept(Function.prototype, name, () => trap(`Function#${name}`));
  for (const name of ['atob', 'btoa']) {
    around(global, name, (real, self, args) => {
      try {
        return apply(real, self, args);
      } catch (error) {
        doubt(`the error of ${name}`);
        throw error;
      }
    });
  }
  intercept(Atomics, 'waitAsync', () => trap('Atomics.waitAsync'));
  for (const name of ['fileName', 'lineNumber', 'columnNumber']) delete (/** @type {any} */ (Function.prototype)[name]);
  delete global.InternalError;
};
