'use strict';
// Gives errors V8's `stack`, and keeps a verdict from resting on how QuickJS words its own errors.

const { apply, exec, indexOf, String } = require('../harness/builtins.js');
const { native } = require('./bridge.js');
const { doubt, intercept, stack, trap } = require('./traps.js');

const { defineProperty } = Object;
const { construct } = Reflect;
const { captureStackTrace, isError } = /** @type {any} */ (Error);
const describe = Error.prototype.toString;
const LIBRARIES = `${native.root}/node_modules/`;
const ENGINE_ERRORS = /** @type {const} */ ([
  'AggregateError',
  'TypeError',
  'RangeError',
  'SyntaxError',
  'ReferenceError',
  'URIError',
]);

/** @type {Map<object, boolean>} The prototypes of the errors that the engine throws. */
const enginePrototypes = new Map();
const isEngineKind = enginePrototypes.has.bind(enginePrototypes);
let isConstructing = false;
let isCapturing = false;

/** @typedef {NodeJS.CallSite[] & { text?: string }} Sites */

/**
 * Like V8, this takes the error's name and message as they are when the stack is first read.
 * @param {object} error
 * @param {Sites} sites
 */
function format(error, sites) {
  let text = 'Error';
  try {
    text = apply(describe, error, []);
  } catch {
    // A getter has thrown.
  }
  for (let index = 0; index < sites.length; index++) {
    const site = sites[index];
    const file = site.getFileName();
    const name = site.getFunctionName();
    // Jasmine counts frames, and V8 shows none for these.
    if (file ? file === __filename : name === 'apply' || name === 'call' || name === 'construct') continue;
    const place = file ? `${file}:${site.getLineNumber()}:${site.getColumnNumber()}` : '<anonymous>';
    text += name ? `\n    at ${name} (${place})` : `\n    at ${place}`;
  }
  return text;
}

/** Its constructor returns the object it is given, so a subclass can put a private field on any object. */
class Adopter {
  /** @param {object} target */
  constructor(target) {
    return target;
  }
}

/** Keeps the call sites on their error, where nothing else can see them. */
class Traced extends Adopter {
  #sites;

  /**
   * @param {Error} error
   * @param {Sites} sites
   */
  constructor(error, sites) {
    super(error);
    this.#sites = sites;
  }

  /** @param {object} error */
  static stackOf(error) {
    return #sites in error ? (error.#sites.text ??= format(error, error.#sites)) : undefined;
  }

  /** @param {object} error */
  static has(error) {
    return #sites in error;
  }
}

/** Jasmine makes many errors that nobody reads, so a stack is formatted on first use. */
const LAZY_STACK = {
  configurable: true,
  /** @this {Error} */
  get() {
    return Traced.stackOf(this);
  },
  /**
   * @this {Error}
   * @param {unknown} value
   */
  set(value) {
    defineProperty(this, 'stack', { value, writable: true, configurable: true });
  },
};

/**
 * QuickJS calls this for every new error. It stores what this returns, unless the error has a `stack` by then.
 * @param {any} error
 * @param {Sites} sites
 */
function prepare(error, sites) {
  if (isCapturing || !isError(error)) return format(error, sites);
  if (Traced.has(error)) return '';
  new Traced(error, sites);
  defineProperty(error, 'stack', LAZY_STACK);
  // No stack can be taken from in here, so doubts wait until the wording is read.
  if (isConstructing ? isFromLibrary(sites) : isEngineKind(error.__proto__) || isFromLibrary(sites)) {
    const { message } = error;
    intercept(error, 'message', () => (doubtUnlessUncaught(`the wording of “${String(message)}”`), message));
    for (const key of ['code', 'input'])
      intercept(error, key, () => void doubtUnlessUncaught(`the ${key} of an error`));
  }
  return '';
}

/**
 * An error that has reached Jasmine or the harness is a failure however it is worded.
 * @param {string} what
 */
function doubtUnlessUncaught(what) {
  if (!exec(/\b(?:on|handle)Exception \(.*jasmine\.js:|\btellFatal \(/, stack(20))) doubt(what);
}

/**
 * Whether the error comes from one of the packages that stand in for Node's modules.
 * @param {Sites} sites
 */
function isFromLibrary(sites) {
  const file = sites[isConstructing ? 2 : 0]?.getFileName() ?? '';
  return indexOf(file, LIBRARIES) === 0 && indexOf(file, 'jasmine-core') < 0;
}

exports.installErrors = () => {
  Error.prepareStackTrace = prepare;
  defineProperty(Error, 'prepareStackTrace', {
    get: () => undefined,
    set: (value) => value && trap('Error.prepareStackTrace'),
  });
  Error.captureStackTrace = function capture(target, above) {
    isCapturing = true;
    try {
      captureStackTrace(target, above ?? capture);
    } finally {
      isCapturing = false;
    }
  };

  /**
   * @param {Function} real
   * @param {unknown[]} args
   * @param {Function} newTarget
   */
  const constructing = (real, args, newTarget) => {
    isConstructing = true;
    try {
      return construct(real, args, newTarget);
    } finally {
      isConstructing = false;
    }
  };
  for (const name of ENGINE_ERRORS) {
    const real = globalThis[name];
    enginePrototypes.set(real.prototype, true);
    /** @type {any} */
    const watched = new Proxy(real, {
      construct: constructing,
      apply: (_, __, args) => constructing(real, args, real),
    });
    globalThis[name] = real.prototype.constructor = watched;
  }
};
