'use strict';
// Node's `assert`. An assertion that holds is decided here. Node words a failure differently in each version,
// so a failure is a doubt, and the error made here is seen only where there is no Node.

const { doubt, trap, trapTheRest } = require('../traps.js');
const { isDeepEqual } = require('./equality.js');

class AssertionError extends Error {
  /** @param {{ message: string, actual?: unknown, expected?: unknown, operator?: string }} details */
  constructor({ message, actual, expected, operator }) {
    super(message);
    Object.assign(this, { code: 'ERR_ASSERTION', actual, expected, operator });
  }
}
Object.defineProperty(AssertionError.prototype, 'name', {
  value: 'AssertionError',
  writable: true,
  configurable: true,
});

/**
 * @param {string} operator
 * @param {unknown[]} values
 * @param {unknown} [message]
 * @returns {never}
 */
function fail(operator, values, message) {
  if (message instanceof Error) throw message;
  doubt(`the error of a failed assert.${operator}`);
  const shown = values.map((value) => require('./inspection.js').inspect(value)).join(', ');
  throw new AssertionError({
    message: String(message ?? `assert.${operator}(${shown}) failed`),
    actual: values[0],
    expected: values[1],
    operator,
  });
}

/**
 * @param {any} error
 * @param {any} wanted
 */
function isWanted(error, wanted) {
  if (wanted === undefined) return true;
  if (wanted instanceof RegExp) return wanted.test(String(error));
  if (typeof wanted === 'function')
    return (
      (wanted.prototype !== undefined && error instanceof wanted) ||
      (!Object.prototype.isPrototypeOf.call(Error, wanted) && wanted !== Error && wanted.call({}, error) === true)
    );
  if (typeof wanted !== 'object' || wanted === null || Object(error) !== error)
    return trap('this form of assert.throws');
  const keys = [...Object.keys(wanted), ...(wanted instanceof Error ? ['name', 'message'] : [])];
  const matches = (/** @type {string} */ key) =>
    typeof error[key] === 'string' && wanted[key] instanceof RegExp
      ? wanted[key].test(error[key])
      : key in error && isDeepEqual(error[key], wanted[key], true);
  return keys.length > 0 && keys.every(matches);
}

/** @type {Record<string, (actual: any, expected: any) => boolean>} */
const COMPARISONS = {
  equal: (a, b) => a == b || (a !== a && b !== b),
  notEqual: (a, b) => !COMPARISONS.equal(a, b),
  strictEqual: Object.is,
  notStrictEqual: (a, b) => !Object.is(a, b),
  deepEqual: (a, b) => isDeepEqual(a, b, false),
  notDeepEqual: (a, b) => !isDeepEqual(a, b, false),
  deepStrictEqual: (a, b) => isDeepEqual(a, b, true),
  notDeepStrictEqual: (a, b) => !isDeepEqual(a, b, true),
  match: (text, pattern) => typeof text === 'string' && pattern instanceof RegExp && pattern.test(text),
  doesNotMatch: (text, pattern) => typeof text === 'string' && pattern instanceof RegExp && !pattern.test(text),
};

/** @returns {(value: unknown, message?: unknown) => void} */
const createOk = () => (value, message) => void (value || fail('ok', [value], message));

/** @type {Record<string, any>} */
const members = {
  AssertionError,
  ok: createOk(),
  fail: (/** @type {unknown} */ message) => fail('fail', [], message ?? 'Failed'),
  ifError: (/** @type {unknown} */ value) => void (value === null || value === undefined || fail('ifError', [value])),
  /** @type {(work: Function, wanted?: unknown, message?: unknown) => void} */
  throws(work, wanted, message) {
    if (typeof work !== 'function') trap('this form of assert.throws');
    try {
      work();
    } catch (error) {
      return void (isWanted(error, wanted) || fail('throws', [error, wanted], message));
    }
    fail('throws', [work], message);
  },
  doesNotThrow(/** @type {Function} */ work) {
    try {
      work();
    } catch (error) {
      fail('doesNotThrow', [error]);
    }
  },
  /** @type {(work: any, wanted?: unknown, message?: unknown) => Promise<void>} */
  async rejects(work, wanted, message) {
    const promise = typeof work === 'function' ? work() : work;
    if (!(promise instanceof Promise)) trap('this form of assert.rejects');
    await promise.then(
      () => fail('rejects', [work], message),
      (error) => isWanted(error, wanted) || fail('rejects', [error, wanted], message),
    );
  },
};
for (const [name, holds] of Object.entries(COMPARISONS)) {
  members[name] = (/** @type {unknown[]} */ ...args) =>
    void ((args.length >= 2 && holds(args[0], args[1])) || fail(name, args.slice(0, 2), args[2]));
}

const { strictEqual, notStrictEqual, deepStrictEqual, notDeepStrictEqual } = members;
const strict = Object.assign(createOk(), members, {
  equal: strictEqual,
  notEqual: notStrictEqual,
  deepEqual: deepStrictEqual,
  notDeepEqual: notDeepStrictEqual,
});
trapTheRest('assert', Object.assign(strict, { strict }));
module.exports = trapTheRest('assert', Object.assign(members.ok, members, { strict }));
