'use strict';
// From 2.5 to 4.5, Jasmine sleeps on a timer after every tenth step, so that the project's timers and I/O get their turn.
// That can be half of a run's time. While the project waits for nothing, the sleep is left out.

/** @param {any} core What `require('jasmine-core')` gave. */
exports.hasPauses = (core) => Boolean(core.clearStack) && /^(?:[23]\.|4\.[0-5]\.)/.test(core.version?.());

/**
 * Call it before `core` boots.
 * @param {any} core
 * @param {() => boolean} isIdle Whether the project has no timer, request or handle.
 */
exports.skipIdlePauses = (core, isIdle) => {
  if (!exports.hasPauses(core)) return;
  const { clearStack } = core;
  const { setImmediate, setTimeout } = globalThis;
  /** @param {() => void} resume */
  const pause = (resume) => (isIdle() ? setImmediate(resume) : setTimeout(resume, 0));
  core.clearStack = (/** @type {unknown} */ jasmine) => (/** @type {object} */ global) =>
    clearStack(jasmine)(Object.create(global, { setTimeout: { value: pause } }));
};
