'use strict';
// Keeps the steps of a spec in bounded memory. A loop keeps its first and last turns, and a cut keeps what is nearest
// to the first failure, or else to the end.

const MAX_BEFORE_FAILURE = 1000;
const MAX_AFTER_FAILURE = 100;
/** At each end of a loop. */
const KEPT_TURNS = 3;

/**
 * @typedef {object} Step
 * @property {string} file
 * @property {number} site
 * @property {import('../protocol').StepKind} kind
 * @property {number} depth
 * @property {number} number Steps count up in the order in which they are made.
 * @property {number} folded How many turns are left out before it.
 * @property {unknown[] | undefined} values For each: its site, its index among that site's names, and the value.
 * @property {{ value: unknown } | undefined} result
 * @property {Step | undefined} previous
 * @property {Step | undefined} next
 * @property {boolean} isKept
 */

/** @typedef {{ count: number, starts: Step[] }} Loop The first step of each of its latest turns. */

exports.Trail = class Trail {
  /** @type {Step | undefined} */
  first;
  /** @type {Step | undefined} */
  last;
  size = 0;
  made = 0;
  cutBefore = 0;
  cutAfter = 0;
  /** The number of the last step before the first failure. */
  failedAt = Infinity;
  limit = MAX_BEFORE_FAILURE;

  /**
   * @param {string} file
   * @param {number} site
   * @param {Step['kind']} kind
   * @param {number} depth
   */
  add(file, site, kind, depth) {
    const { last } = this;
    const isKept = this.size < this.limit || this.failedAt === Infinity;
    /** @type {Step} */
    const step = {
      file,
      site,
      kind,
      depth,
      number: this.made++,
      folded: 0,
      values: undefined,
      result: undefined,
      previous: last,
      next: undefined,
      isKept,
    };
    if (!isKept) return (this.cutAfter++, step);
    if (last) last.next = step;
    else this.first = step;
    this.last = step;
    if (++this.size > this.limit && this.first) {
      this.remove(this.first);
      this.cutBefore++;
    }
    return step;
  }

  /**
   * Notes that `start` begins a turn, and drops an earlier turn if there are many.
   * @param {Loop} loop
   * @param {Step} start
   */
  turn(loop, start) {
    const { starts } = loop;
    const turn = loop.count++;
    const oldest = starts[turn % KEPT_TURNS];
    starts[turn % KEPT_TURNS] = start;
    const following = starts[(turn + 1) % KEPT_TURNS];
    if (turn < 2 * KEPT_TURNS || !oldest.isKept || !following.isKept) return;
    // The turn in which the spec has failed stays, with those before it.
    if (oldest.number <= this.failedAt && this.failedAt !== Infinity) return;
    following.folded = oldest.folded + 1;
    /** @type {Step | undefined} */
    let step = oldest;
    while (step && step !== following) step = this.remove(step);
  }

  /**
   * Returns the step that followed it.
   * @param {Step} step
   */
  remove(step) {
    const { previous, next } = step;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    step.previous = step.next = undefined;
    step.isKept = false;
    this.size--;
    return next;
  }

  noteFailure() {
    if (this.failedAt === Infinity) {
      this.failedAt = this.made - 1;
      this.limit = this.size + MAX_AFTER_FAILURE;
    }
  }
};
