'use strict';
// Finds the spec whose work has thrown an error that Jasmine reports elsewhere. `run/attempt/starters.rs` checks the answer.

const { apply, exec, indexOf, slice, String } = require('./builtins.js');
const { runAsOwnedWork, work } = require('./work.js');

const { Proxy } = globalThis;
/** Of errors that Jasmine has not reported yet. It never reports those that a spec expects. */
const MAX_UNCLAIMED = 200;

exports.LateErrors = class LateErrors {
  /**
   * @param {import('../host').Host} host
   * @param {any[]} interfaces
   * @param {import('./moments.js').Moments} moments
   */
  constructor(host, interfaces, moments) {
    this.moments = moments;
    this.tracker = host.tracker;
    /** @type {import('./work.js').Owner} */
    this.running = undefined;
    /** @type {{ error: any, owner: import('./work.js').Owner, during: string | undefined }[]} */
    this.unclaimed = [];
    for (const name of ['beforeEach', 'afterEach', 'beforeAll', 'afterAll']) {
      if (!interfaces[0][name]) continue;
      const hook = new Proxy(interfaces[0][name], {
        apply: (real, self, args) => apply(real, self, this.own(args, 0, name === 'afterEach')),
      });
      for (const target of interfaces) target[name] = hook;
    }
  }

  /**
   * Makes the function among the arguments of `it` or of a hook run as the work of the spec that Jasmine calls it for.
   * @param {any[]} args
   * @param {number} index
   */
  own(args, index, isCleanUp = false) {
    if (typeof args[index] !== 'function') return args;
    const run = this.tracker?.runSpec ?? runAsOwnedWork;
    args[index] = new Proxy(args[index], {
      apply: (body, self, given) => (this.moments.noteFunction(isCleanUp), run(this.running, body, self, given)),
    });
    return args;
  }

  /** @param {string} [id] The spec that starts, or none as one ends. */
  turnTo(id) {
    this.running = id === undefined ? undefined : { id };
    // Jasmine goes on from within a callback of the last spec.
    work.owner = undefined;
    work.onUncaught = this.note;
    this.tracker?.turnTo?.(this.running);
  }

  /** @type {typeof work.onUncaught} */
  note = (error, owner) => {
    const { unclaimed } = this;
    // An error passes the innermost work first.
    if (unclaimed.length > 0 && unclaimed[unclaimed.length - 1].error === error) return;
    if (unclaimed.length === MAX_UNCLAIMED) this.drop(0);
    unclaimed[unclaimed.length] = { error, owner, during: this.running?.id };
  };

  /** @param {number} index */
  drop(index) {
    const { unclaimed } = this;
    for (; index < unclaimed.length - 1; index++) unclaimed[index] = unclaimed[index + 1];
    unclaimed.length--;
  }

  /**
   * Adds to `failure` what is known of the uncaught error that it reports.
   * @param {import('../protocol').Failure} failure
   */
  explain(failure) {
    for (let index = 0; index < this.unclaimed.length; index++) {
      const { error, owner, during } = this.unclaimed[index];
      if ((this.running && during !== this.running.id) || !isReportOf(error, failure)) continue;
      this.drop(index);
      failure.startedBy = owner?.id;
      if (isBare(failure.message) && typeof error?.stack === 'string') failure.errorStack = error.stack;
      return;
    }
  }
};

/** Up to version 4, Jasmine may report the browser's message in place of the error. */
const isBare = (/** @type {string} */ message) => exec(/^Uncaught [^]* thrown$/, message) !== null;

/**
 * Jasmine gives reporters only the text of an error, with its own frames taken out.
 * @param {any} error
 * @param {import('../protocol').Failure} failure
 */
function isReportOf(error, { message, stack }) {
  try {
    const own = error?.stack;
    if (typeof own !== 'string' || !exec(/^\s+at /m, own)) {
      const text = String(error?.message ?? error);
      const isThrown = error?.message !== undefined || exec(/thrown|Uncaught|Unhandled/, message) !== null;
      return isThrown && text !== '' && indexOf(message, text) >= 0;
    }
    if (indexOf(message, exec(/^(?:.*?: )?(.*)/, own)?.[1] ?? '') < 0) return false;
    if (isBare(message)) return true;
    // The frames of a cause come after a line that is no frame.
    let rest = exec(/(?:^ +at .*\n?)+/m, stack)?.[0] ?? '';
    let hasFrame = false;
    for (let line; (line = exec(/(at .*)\n?/, rest)); rest = slice(rest, line.index + line[0].length)) {
      if (line[1] === 'at <Jasmine>') continue;
      if (indexOf(own, line[1]) < 0) return false;
      hasFrame = true;
    }
    return hasFrame;
  } catch {
    // A getter has thrown.
    return false;
  }
}
