'use strict';
// A page cannot hook `await`. What runs after one is known by V8's async stack, or by the late timer that it follows.

const { apply, Error, exec, getPrototypeOf, Promise } = require('../harness/builtins.js');
const { ownerOf, runAsOwnedWork, setOwner, work } = require('../harness/work.js');

/** @typedef {import('../harness/work.js').Owner} Owner */

/** @type {any} */
const window = globalThis;
const { defineProperty } = Object;
const { reject } = Promise;
const queueMicrotask = window.queueMicrotask.bind(window);
const STACK_FRAMES = 200;
/** For so many turns of the microtask queue, what follows a late timer is taken for its work. */
const WAKE_TURNS = 12;
/** A wake costs two events, and a suite may have leaked thousands of timers. */
const WAKES_PER_SPEC = 20;

/** @type {Owner} That of the late timer whose microtasks are running. */
let wake;
/** @type {Owner} That of the wake whose rejections the browser is telling of. */
let rejecting;
let wakesLeft = 0;
const BORDER = {};

/**
 * Runs a spec's own function, and awaits its promise in a function whose name async stacks will show.
 * @type {typeof runAsOwnedWork}
 */
exports.runSpec = (owner, body, self, args) => {
  const promise = runAsOwnedWork(owner, body, self, args);
  if (!owner || !promise || getPrototypeOf(promise) !== Promise.prototype) return promise;
  /** @type {(onValue: Function, onError: Function) => Promise<unknown>} A promise in between would delay Jasmine by a turn. */
  const wait = async (onValue, onError) => {
    let value;
    try {
      value = await promise;
    } catch (error) {
      return onError(error);
    }
    return onValue(value);
  };
  defineProperty(wait, 'name', { value: `jasmineLspAwaits_${owner.id}` });
  // Jasmine does not wait for a `then` that is an async function.
  return { then: (/** @type {Function} */ onValue, /** @type {Function} */ onError) => wait(onValue, onError) };
};

/** @returns {Owner} That of code that runs outside any known callback. */
exports.findOwner = () => {
  const [limit, fallback] = [Error.stackTraceLimit, wake];
  Error.stackTraceLimit = STACK_FRAMES;
  const here = new Error();
  Error.stackTraceLimit = limit;
  return {
    get id() {
      return exec(/at async \S*jasmineLspAwaits_(\w+)/, here.stack ?? '')?.[1] ?? fallback?.id;
    },
  };
};

/**
 * The browser tells of rejections later, but in order. So one of our own marks where those of `owner` begin.
 * @param {Owner} owner
 */
function markRejections(owner) {
  setOwner(apply(reject, Promise, [BORDER]), owner);
}

/**
 * Call it before the callback of a timer that has outlived its spec.
 * @param {Owner} owner
 */
exports.openWake = (owner) => {
  if (wake || wakesLeft === 0) return;
  wakesLeft--;
  markRejections((wake = owner));
  let turns = WAKE_TURNS;
  const turn = () => (wake && turns-- > 0 ? queueMicrotask(turn) : closeWake());
  turn();
};

function closeWake() {
  if (wake) markRejections((wake = undefined));
}

exports.isInWake = () => wake !== undefined;

exports.nextSpec = () => {
  closeWake();
  wakesLeft = WAKES_PER_SPEC;
};

/** Call it before the page has listeners, which must not hear of our marks. */
exports.watchRejections = () => {
  /** @param {any} event */
  const onRejection = (event) => {
    if (event.reason !== BORDER) return work.onUncaught(event.reason, ownerOf(event.promise) ?? rejecting);
    rejecting = ownerOf(event.promise);
    event.stopImmediatePropagation();
    event.preventDefault();
  };
  window.addEventListener('unhandledrejection', onRejection, true);
};
