'use strict';
// Carries the owner of work through Node's timers, requests and promises, with none of them replaced.
// `AsyncLocalStorage` would put symbols on each promise, which show when a spec prints or compares one.

const { createHook, executionAsyncResource } = require('node:async_hooks');
const { apply, getPrototypeOf } = require('../harness/builtins.js');
const { ownerOf, setOwner, work } = require('../harness/work.js');

const { defineProperty } = Object;
const { pop } = Array.prototype;
const [MAJOR, MINOR] = process.versions.node.split('.').map(Number);
/**
 * With a promise hook, other releases end the process when an async function overflows the stack. There, the promise
 * jobs that follow a callback are taken for its owner's.
 */
const FOLLOWS_PROMISES = MAJOR > 25 || MINOR >= ({ 20: 20, 22: 22, 24: 13, 25: 3 }[MAJOR] ?? Infinity);
/** Specs share these, so what comes through one need not be the work of the spec that opened it. */
const SHARED = {
  __proto__: null,
  HTTP2SESSION: true,
  MESSAGEPORT: true,
  PIPESERVERWRAP: true,
  PIPEWRAP: true,
  SIGNALWRAP: true,
  TCPSERVERWRAP: true,
  TCPWRAP: true,
  TLSWRAP: true,
  UDPWRAP: true,
  WORKER: true,
};

/** A listener would count as handling the error, and Jasmine removes those that it finds. */
function watchUncaught() {
  const prototype = getPrototypeOf(process);
  /**
   * @this {unknown}
   * @param {unknown[]} args
   */
  function emit(...args) {
    if (args[0] === 'uncaughtException') work.onUncaught(args[1], work.owner);
    if (args[0] === 'unhandledRejection') {
      changeOwner(owner);
      work.onUncaught(args[1], FOLLOWS_PROMISES ? ownerOf(args[2]) : owner);
    }
    return apply(getPrototypeOf(prototype).emit, this, args);
  }
  defineProperty(prototype, 'emit', { value: emit, writable: true, configurable: true });
}

/** @type {import('../harness/work.js').Owner} */
let owner;
// Node ends the process if a hook overflows the stack, as one in JavaScript would under a spec that recurses without
// end. So the hooks for new work are the built-in `push`, and these hold their arguments until the owner changes.
/** @type {any[]} Each promise, and its parent. */
const promises = [];
/** @type {any[]} Each resource's id, type and trigger, and the resource. */
const resources = [];
const [onPromise, onResource] = [promises.push.bind(promises), resources.push.bind(resources)];

/** @param {import('../harness/work.js').Owner} next */
function changeOwner(next) {
  // Setting the length would give up the memory each time.
  while (promises.length > 0) {
    apply(pop, promises, []);
    const promise = apply(pop, promises, []);
    if (owner) setOwner(promise, owner);
  }
  if (resources.length > 0) {
    for (let index = 0; index < resources.length; index += 4) {
      const resource = resources[index + 3];
      if (typeof resource === 'object' && resource)
        setOwner(resource, resources[index + 1] in SHARED ? undefined : owner);
    }
    resources.length = 0;
  }
  owner = next;
}

/** @param {unknown} target The promise or resource whose callback is next. */
function enter(target) {
  changeOwner(undefined);
  owner = ownerOf(target);
}

/** @param {any} promiseHooks */
function startHooks(promiseHooks) {
  owner = work.owner;
  defineProperty(work, 'owner', { get: () => owner, set: changeOwner });
  /** @type {(typeof owner)[]} */
  const outer = [];
  let depth = 0;
  let isTick = false;
  const hook = createHook({
    init: onResource,
    before() {
      const resource = executionAsyncResource();
      if (depth === 0) isTick = 'callback' in resource && 'args' in resource;
      outer[depth++] = owner;
      enter(resource);
    },
    after() {
      const before = depth > 0 ? outer[--depth] : undefined;
      if (depth > 0) changeOwner(before);
      // The promise jobs that follow a tick may be those of the callback before it.
      else changeOwner(FOLLOWS_PROMISES || (isTick && before !== owner) ? undefined : owner);
    },
  });
  // This keeps Node from following promises for that hook, which is what would put the symbols on them.
  const real = promiseHooks.createHook;
  promiseHooks.createHook = () => () => {};
  hook.enable();
  promiseHooks.createHook = real;
  if (FOLLOWS_PROMISES)
    promiseHooks.createHook({ init: onPromise, before: enter, after: () => changeOwner(undefined) });
}

/**
 * Call it before the project's code loads. The hooks cost time, so they wait for the first spec.
 * @returns {import('../host').Tracker}
 */
exports.createTracker = () => {
  const { promiseHooks } = require('node:v8');
  let isWaiting = promiseHooks !== undefined;
  watchUncaught();
  return {
    turnTo() {
      if (!isWaiting) return;
      isWaiting = false;
      // With these hooks on, a spec that VS Code's debugger has paused fails. Its stacks show where work has started.
      if (process.features.inspector && require('node:inspector').url()) return;
      startHooks(promiseHooks);
    },
  };
};
