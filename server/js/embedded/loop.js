'use strict';
// The event loop, with Node's order: ticks, promise jobs, rejections, timers, immediates.

const { apply } = require('../harness/builtins.js');
const { work } = require('../harness/work.js');
const { channel, native } = require('./bridge.js');
const { intercept, trap } = require('./traps.js');

const { defineProperty } = Object;
const MAX_DELAY = 2 ** 31 - 1;
/** A delay of nothing, which browsers have and Node does not. */
const AT_ONCE = Symbol('at once');
exports.AT_ONCE = AT_ONCE;

/** A doubly linked list, since specs may spy on the methods of arrays. */
class Queue {
  constructor() {
    /** @type {Task | null} */
    this.first = null;
    /** @type {Task | null} */
    this.last = null;
  }

  /** @param {Task} task Goes after every task that is due no later. */
  add(task) {
    let before = this.last;
    while (before && before.due > task.due) before = before.previous;
    task.previous = before;
    task.next = before ? before.next : this.first;
    if (before) before.next = task;
    else this.first = task;
    if (task.next) task.next.previous = task;
    else this.last = task;
    task.queue = this;
    if (task.isRef) waiting++;
  }
}

class Task {
  /**
   * @param {Function} callback
   * @param {unknown[]} args
   */
  constructor(callback, args) {
    if (typeof callback !== 'function') /** @type {any} */ (callback)();
    this.callback = callback;
    this.args = args;
    this.owner = work.owner;
    /** @type {unknown} */
    this.self = undefined;
    this.due = 0;
    this.delay = 0;
    this.repeats = false;
    this.isCleared = false;
    this.isRef = true;
    /** @type {Queue | null} */
    this.queue = null;
    /** @type {Task | null} */
    this.previous = null;
    /** @type {Task | null} */
    this.next = null;
  }

  leave() {
    if (!this.queue) return;
    if (this.previous) this.previous.next = this.next;
    else this.queue.first = this.next;
    if (this.next) this.next.previous = this.previous;
    else this.queue.last = this.previous;
    this.queue = null;
    if (this.isRef) waiting--;
  }

  schedule() {
    this.leave();
    this.due = (native.now() | 0) + this.delay;
    if (!this.isCleared) timers.add(this);
  }

  /** @param {boolean} isRef */
  setRef(isRef) {
    if (this.queue) waiting += +isRef - +this.isRef;
    this.isRef = isRef;
  }
}

const ticks = new Queue();
const timers = new Queue();
const immediates = new Queue();
const rejections = new Queue();
/** How many queued tasks keep the loop alive. */
let waiting = 0;
let round = 0;
let lastId = 0;
/** @type {Record<string, Task>} Timers whose number was asked for. */
const numbered = Object.create(null);
/** @type {(error: unknown, origin: string) => void} */
let onUncaught;
/** @type {(name: string, ...args: unknown[]) => boolean} */
let emit;

/** Node's handles hold links that make each unequal to any other, and circular. */
const LINK = {
  enumerable: true,
  /** @this {Immediate} */
  get() {
    return [this, () => {}];
  },
};

class Immediate {
  #task;

  /** @param {Task} task */
  constructor(task) {
    this.#task = task;
    task.self = this;
    defineProperty(this, '_idleNext', LINK);
  }

  /** @param {unknown} handle */
  static taskOf(handle) {
    return typeof handle === 'object' && handle !== null && #task in handle ? handle.#task : undefined;
  }

  ref() {
    this.#task.setRef(true);
    return this;
  }

  unref() {
    this.#task.setRef(false);
    return this;
  }

  hasRef() {
    return this.#task.isRef;
  }
}

class Timeout extends Immediate {
  #id = ++lastId;

  refresh() {
    Immediate.taskOf(this)?.schedule();
    return this;
  }

  close() {
    clear(this);
    return this;
  }

  [Symbol.toPrimitive]() {
    numbered[this.#id] = /** @type {Task} */ (Immediate.taskOf(this));
    return this.#id;
  }
}

for (const name of ['_idleTimeout', '_onTimeout', '_repeat', '_destroyed'])
  intercept(Immediate.prototype, name, () => trap(`a timer's ${name}`));

/** @param {unknown} handle */
function clear(handle) {
  const task = typeof handle === 'number' || typeof handle === 'string' ? numbered[handle] : Immediate.taskOf(handle);
  if (!task) return;
  task.isCleared = true;
  task.leave();
}

/**
 * @param {Task} task
 * @param {any} delay
 * @param {boolean} repeats
 */
function startTimer(task, delay, repeats) {
  if (delay !== AT_ONCE) task.delay = delay >= 1 && delay <= MAX_DELAY ? delay | 0 : 1;
  task.repeats = repeats;
  task.schedule();
  return new Timeout(task);
}

exports.timers = {
  setTimeout: (/** @type {Function} */ callback, /** @type {unknown} */ delay, /** @type {unknown[]} */ ...args) =>
    startTimer(new Task(callback, args), delay, false),
  setInterval: (/** @type {Function} */ callback, /** @type {unknown} */ delay, /** @type {unknown[]} */ ...args) =>
    startTimer(new Task(callback, args), delay, true),
  setImmediate: (/** @type {Function} */ callback, /** @type {unknown[]} */ ...args) => {
    const task = new Task(callback, args);
    task.due = round;
    immediates.add(task);
    return new Immediate(task);
  },
  clearTimeout: (/** @type {unknown} */ handle) => clear(handle),
  clearInterval: (/** @type {unknown} */ handle) => clear(handle),
  clearImmediate: (/** @type {unknown} */ handle) => clear(handle),
};

exports.isIdle = () => !timers.first && !immediates.first;

exports.nextTick = (/** @type {Function} */ callback, /** @type {unknown[]} */ ...args) =>
  ticks.add(new Task(callback, args));

/** @type {Map<Promise<unknown>, Task>} */
const unhandled = new Map();
const [findUnhandled, addUnhandled, dropUnhandled] = [
  unhandled.get.bind(unhandled),
  unhandled.set.bind(unhandled),
  unhandled.delete.bind(unhandled),
];

/** @type {import('./native').Hooks['trackRejection']} */
exports.trackRejection = (promise, reason, isHandled) => {
  const task = findUnhandled(promise);
  if (!isHandled) {
    const report = new Task(() => {
      work.onUncaught(reason, report.owner);
      if (!emit('unhandledRejection', reason, promise)) onUncaught(reason, 'unhandledRejection');
    }, []);
    addUnhandled(promise, report);
    rejections.add(report);
  } else if (task) {
    dropUnhandled(promise);
    if (task.queue) task.leave();
    else rejections.add(new Task(emit, ['rejectionHandled', promise]));
  }
};

/**
 * Its owner stays for the promise jobs that follow it, since the engine does not say whose those are.
 * @param {Task} task
 */
function runTask(task) {
  task.leave();
  work.owner = task.owner;
  try {
    apply(task.callback, task.self, task.args);
  } catch (error) {
    work.onUncaught(error, task.owner);
    onUncaught(error, 'uncaughtException');
  }
}

/** Runs all that comes before the next timer. */
function settle() {
  for (;;) {
    const { owner } = work;
    while (ticks.first) {
      runTask(ticks.first);
      // The jobs that follow may be of either.
      if (work.owner !== owner) work.owner = undefined;
    }
    try {
      native.drainJobs();
    } catch (error) {
      onUncaught(error, 'uncaughtException');
      continue;
    }
    if (ticks.first) continue;
    if (!rejections.first) return;
    while (rejections.first) runTask(rejections.first);
  }
}

/**
 * Returns when nothing is left to wait for.
 * @param {{ heartbeatMs: number, onUncaught: typeof onUncaught, emit: typeof emit }} options
 */
exports.runLoop = (options) => {
  ({ onUncaught, emit } = options);
  let nextHeartbeat = native.now() + options.heartbeatMs;
  for (settle(); waiting > 0;) {
    const now = native.now();
    if (now >= nextHeartbeat) {
      channel.tell({ type: 'alive' });
      nextHeartbeat = now + options.heartbeatMs;
    }
    for (let task; (task = timers.first) && task.due <= now; settle()) {
      const startedAt = native.now() | 0;
      runTask(task);
      if (!task.repeats || task.isCleared || task.queue) continue;
      task.due = startedAt + task.delay;
      timers.add(task);
    }
    round++;
    for (; immediates.first && immediates.first.due < round; settle()) runTask(immediates.first);
    if (waiting > 0 && !immediates.first && timers.first)
      native.sleep((timers.first.due < nextHeartbeat ? timers.first.due : nextHeartbeat) - native.now());
  }
};
