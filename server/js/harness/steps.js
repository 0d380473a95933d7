'use strict';
// Answers the probes that follow a spec step by step. `instrument/probes/steps.rs` writes them.

const { Trail } = require('./trail.js');

const { create } = Object;
/** A site prints objects until they add up to about this many members. In a long loop, more would take minutes. */
const MAX_WORK_PER_SITE = 500_000;
const WORK_OF_A_PRINT = 10;
const MAX_VALUES_PER_STEP = 20;
/** An endless loop never ends its spec, so the server is sent the steps so far after every so many. */
const STEPS_PER_MESSAGE = 2 ** 21;
const NOT_KEPT = { text: '<not kept, in so long a loop>' };

/**
 * One call of a function. It is `false` or missing where the call began before the run did.
 * @typedef {object} Call
 * @property {string} file
 * @property {Call | undefined} caller
 * @property {number} depth
 * @property {import('./trail.js').Step} step Its latest.
 * @property {Record<number, import('./trail.js').Loop | undefined> | undefined} loops By site.
 * @property {(import('./trail.js').Loop & { file: string, site: number }) | undefined} callee What its step has called last.
 */

/**
 * @param {import('./snapshot.js').Snapshot} snapshot
 * @param {(trace: import('../protocol').RawTrace) => void} tell
 */
exports.followSteps = (snapshot, tell) => {
  const trail = new Trail();
  /** @type {Record<string, number[]>} */
  const work = create(null);
  /** @type {Call | undefined} */
  let running;
  /** @type {'early' | 'on' | 'over'} What runs as files load, or for reporters, is no step of a spec. */
  let phase = 'early';

  /**
   * What cannot change is printed only if its step stays.
   * @param {Call} call
   * @param {unknown} value
   */
  function keep({ file, step }, value) {
    if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return value;
    const [done, before] = [(work[file] ??= []), snapshot.work];
    if (!step.isKept || done[step.site] > MAX_WORK_PER_SITE) return NOT_KEPT;
    const text = snapshot(value);
    done[step.site] = (done[step.site] ?? 0) + snapshot.work - before + WORK_OF_A_PRINT;
    return { text };
  }

  /** @param {any} kept */
  const print = (kept) => (typeof kept === 'object' && kept !== null ? kept.text : snapshot(kept));

  /**
   * @param {Call | undefined} call
   * @param {number} site
   * @param {unknown[] | undefined} values
   */
  function note(call, site, values) {
    if (!call || !values) return;
    running = call;
    for (let index = 0; index < values.length; index++) {
      const all = (call.step.values ??= []);
      if (all.length === 3 * MAX_VALUES_PER_STEP) return;
      all[all.length] = site;
      all[all.length] = index;
      all[all.length] = keep(call, values[index]);
    }
  }

  /**
   * @param {Call} call
   * @param {number} site
   * @param {import('../protocol').StepKind} kind
   * @param {unknown[] | undefined} values
   */
  function advance(call, site, kind, values) {
    if (trail.made % STEPS_PER_MESSAGE === STEPS_PER_MESSAGE - 1) flush();
    running = call;
    call.step = trail.add(call.file, site, kind, call.depth);
    call.callee = undefined;
    note(call, site, values);
  }

  function flush() {
    if (phase !== 'on' || trail.made === 0) return;
    /** @type {import('../protocol').RawStep[]} */
    const steps = [];
    for (let step = trail.first; step; step = step.next) {
      const { file, site, kind, depth, folded, values = [], result } = step;
      /** @type {import('../protocol').RawStep['values']} */
      const printed = [];
      for (let at = 0; at < values.length; at += 3)
        printed[printed.length] = [
          /** @type {number} */ (values[at]),
          /** @type {number} */ (values[at + 1]),
          print(values[at + 2]),
        ];
      const returned = result ? print(result.value) : null;
      steps[steps.length] = {
        file,
        site,
        kind,
        depth,
        folded,
        values: printed,
        returned,
        fails: step.number === trail.failedAt,
      };
    }
    tell({ steps, cutBefore: trail.cutBefore, cutAfter: trail.cutAfter });
  }

  /** @param {Call | undefined} call */
  const leave = (call) => void (call && (running = call.caller));

  const probes = {
    /** @type {(file: string, site: number, values: unknown[]) => Call | undefined} */
    enter(file, site, values) {
      if (phase !== 'on') return undefined;
      const caller = running;
      const call = /** @type {Call} */ ({
        file,
        caller,
        depth: caller ? caller.depth + 1 : 0,
        step: caller?.step,
        loops: undefined,
        callee: undefined,
      });
      advance(call, site, 'call', values);
      // The calls that `map` or `forEach` makes of one function are a loop too.
      if (caller && (caller.callee?.site !== site || caller.callee.file !== file))
        caller.callee = { file, site, count: 0, starts: [] };
      if (caller?.callee) trail.turn(caller.callee, call.step);
      return call;
    },
    /** @type {(call: Call | undefined, site: number, values?: unknown[]) => void} */
    step(call, site, values) {
      if (!call) return;
      if (call.loops?.[site]) call.loops[site] = undefined;
      advance(call, site, 'line', values);
    },
    /** @type {(call: Call | undefined, site: number) => void} */
    stepOut: (call, site) => (probes.step(call, site), leave(call)),
    /** @type {(call: Call | undefined, site: number, values: unknown[]) => void} */
    turn(call, site, values) {
      if (!call) return;
      advance(call, site, 'turn', values);
      const loops = (call.loops ??= create(null));
      trail.turn((loops[site] ??= { count: 0, starts: [] }), call.step);
    },
    note,
    /** @type {(call: Call | undefined, site: number, change: number, value: unknown) => unknown} */
    set: (call, site, change, value) => (note(call, site, [exports.changed(value, change)]), value),
    /** @type {(call: Call | undefined, value: unknown) => unknown} */
    back(call, value) {
      if (call) call.step.result = { value: keep(call, value) };
      leave(call);
      return value;
    },
    leave,
    /** @type {(call: Call | undefined, value: unknown) => unknown} */
    pause: (call, value) => (leave(call), value),
    /** @type {(call: Call | undefined, value: unknown) => unknown} */
    resume(call, value) {
      if (call) running = call;
      return value;
    },
  };
  return {
    probes,
    finish() {
      flush();
      phase = 'over';
    },
    /** Jasmine calls a spec's function or a hook, which has no caller of the project's. */
    reset() {
      running = undefined;
      if (phase === 'early') phase = 'on';
    },
    noteFailure: () => trail.noteFailure(),
  };
};

/**
 * What a variable holds after `n++` or `n--` has given `value`.
 * @param {any} value
 * @param {number} change
 */
exports.changed = (value, change) =>
  change === 0 ? value : value + (typeof value === 'bigint' ? BigInt(change) : change);
