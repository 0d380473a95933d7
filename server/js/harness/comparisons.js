'use strict';
// The expected and actual values of failed expectations. Jasmine 6 took them out of its results, so they are read
// from the expectation as it fails, which also prints them before the spec can change them.

const { apply, Error, String } = require('./builtins.js');
const { print } = require('./printer.js');
const { work } = require('./work.js');

/** What a matcher with no argument expects. */
const IMPLIED = {
  __proto__: null,
  toBeTrue: true,
  toBeFalse: false,
  toBeNull: null,
  toBeUndefined: undefined,
  toBeNaN: NaN,
};
const STACK_FRAMES = 50;

exports.Comparisons = class Comparisons {
  /**
   * @param {any} jasmine
   * @param {any[]} interfaces
   * @param {import('./late-errors.js').LateErrors} lateErrors
   */
  constructor(jasmine, interfaces, lateErrors) {
    this.jasmine = jasmine;
    this.lateErrors = lateErrors;
    /** @type {({ message: string, expected?: string, actual?: string, startedBy?: string, page: import('./moments.js').TakenPage } | undefined)[]} */
    this.unclaimed = [];
    /** @type {import('./matchers.js').Matchers | undefined} */
    this.matchers = undefined;
    for (const name of ['expect', 'expectAsync']) {
      const real = interfaces[0][name];
      if (!real) continue;
      const wrapper = this.wrap(real, name);
      for (const target of interfaces) target[name] = wrapper;
    }
  }

  /**
   * @param {Function} expect
   * @param {string} name
   */
  wrap(expect, name) {
    const self = this;
    /** @param {unknown} actual */
    const expecting = (actual) => {
      const expectation = expect(actual);
      const { owner } = work;
      self.matchers?.note(expectation, name);
      const add = expectation.expector?.addExpectationResult;
      if (!add) return expectation;
      /**
       * @this {any}
       * @param {boolean} passed
       * @param {any} result
       */
      expectation.expector.addExpectationResult = function (passed, result) {
        if (passed) return add(passed, result);
        const page = self.lateErrors.moments.noteExpectation();
        const values = self.describe(result.matcherName, this.actual, this.args.slice(1), this.matchersUtil?.pp);
        self.unclaimed[self.unclaimed.length] = { message: result.message, ...values, startedBy: owner?.id, page };
        const limit = Error.stackTraceLimit;
        Error.stackTraceLimit = STACK_FRAMES;
        try {
          return apply(add, this, [passed, result]);
        } finally {
          Error.stackTraceLimit = limit;
        }
      };
      return expectation;
    };
    return Object.defineProperty(expecting, 'name', { value: expect.name });
  }

  /**
   * @param {string} matcher
   * @param {any} actual
   * @param {unknown[]} args
   * @param {((value: unknown) => string) | undefined} printer
   */
  describe(matcher, actual, args, printer) {
    /** @param {unknown} value */
    const show = (value) => print(value, printer ?? this.jasmine.pp ?? String);
    if (/^toHaveBeenCalled(Once)?With$/.test(matcher) && this.jasmine.isSpy(actual))
      return { expected: show([args]), actual: show(actual.calls.allArgs()) };
    if (matcher === 'toHaveBeenCalledTimes' && this.jasmine.isSpy(actual))
      return { expected: show(args[0]), actual: show(actual.calls.count()) };
    if (args.length > 0) return { expected: show(args[0]), actual: show(actual) };
    return {
      expected: matcher in IMPLIED ? show(IMPLIED[/** @type {'toBeTrue'} */ (matcher)]) : undefined,
      actual: show(actual),
    };
  }

  /**
   * @param {any} result One of Jasmine's `failedExpectations`.
   * @returns {import('../protocol').Failure}
   */
  failure(result) {
    /** @type {import('../protocol').Failure} */
    const failure = {
      message: String(result.message),
      stack: String(result.stack ?? ''),
      matcher: result.matcherName || undefined,
    };
    for (let index = 0; index < this.unclaimed.length; index++) {
      const comparison = this.unclaimed[index];
      if (!comparison || comparison.message !== result.message) continue;
      this.unclaimed[index] = undefined;
      const { page, ...known } = comparison;
      return { ...known, ...failure, ...this.lateErrors.moments.pageOf(page) };
    }
    Object.assign(failure, this.lateErrors.moments.pageOf(undefined));
    this.lateErrors.explain(failure);
    if (!failure.matcher || !('actual' in result)) return failure;
    // A result holds the one argument of its matcher, or else a list of all of them.
    const isList =
      Array.isArray(result.expected) &&
      (result.expected.length === 0 ? !/^to(Be|Equal)$/.test(failure.matcher) : /With$|CloseTo$/.test(failure.matcher));
    return {
      ...failure,
      ...this.describe(failure.matcher, result.actual, isList ? result.expected : [result.expected], undefined),
    };
  }
};
