'use strict';
// Notices when a page has grown slow or large from what its specs have left behind, so that a new one can take over.

const { apply, Promise } = require('../harness/builtins.js');

/** Specs are compared in runs of this many, which is more than most suites have. */
const WINDOW = 400;
/** A page must have run this many before its speed counts. */
const MIN_SPECS = 1000;
const MIN_SLOWDOWN = 1.5;
/** A tab dies at 2 to 4 GB. */
const MAX_HEAP_BYTES = 1e9;
/** What a new tab takes beyond the time of its page. */
const NEW_TAB_MS = 500;

const { sort, slice } = Array.prototype;

/** @type {(times: number[], from: number) => number} */
const median = (times, from) =>
  apply(sort, apply(slice, times, [from, from + WINDOW]), [
    (/** @type {number} */ a, /** @type {number} */ b) => a - b,
  ])[WINDOW / 2];

/**
 * Jasmine tells of the failures outside any suite only at its end, which a page that is left never reaches.
 * @param {any} jasmine
 * @returns {(() => unknown[]) | undefined} Nothing if this version does not let us see them.
 */
function findOuterFailures(jasmine) {
  try {
    // `topSuite` gives a stand-in, which passes this call on to the suite itself.
    const { prototype } = (jasmine.private ?? jasmine).Suite;
    const { getFullName } = prototype;
    /** @type {any[]} */
    const called = [];
    prototype.getFullName = function () {
      called[0] = this;
    };
    jasmine.getEnv().topSuite().getFullName();
    prototype.getFullName = getFullName;
    const read = () => (called[0].result ?? called[0].doneEvent()).failedExpectations;
    return read() && read;
  } catch {
    return undefined;
  }
}

/**
 * A Jasmine reporter. It stops the run only after a suite at the top level, which has then had its `afterAll`.
 * @param {import('../host').Host} host
 * @param {import('../host').WatchedRun} run
 */
exports.watchWear = (host, { jasmine, nodes, isSelected, tellFailures }) => {
  const outermost = new Set(nodes.filter(({ parent }) => parent === null).map(({ id }) => id));
  const total = nodes.filter(({ id }) => isSelected(id)).length;
  const heapBytes = () => /** @type {any} */ (performance).memory?.usedJSHeapSize ?? 0;
  const [loadMs, heapAtStart] = [host.now(), heapBytes()];
  /** @type {number[]} */
  const times = [];
  let startedAt = 0;

  function wear() {
    if (times.length === 0 || times.length === total) return undefined;
    if (heapBytes() - heapAtStart > MAX_HEAP_BYTES) return 'had filled a gigabyte of memory';
    if (times.length < MIN_SPECS) return undefined;
    const [first, last] = [median(times, 0), median(times, times.length - WINDOW)];
    const savedMs = (last - first) * (total - times.length);
    return last > first * MIN_SLOWDOWN && savedMs > 3 * (loadMs + NEW_TAB_MS) ? 'had grown slow' : undefined;
  }

  return {
    specStarted: () => void (startedAt = host.now()),
    /** @param {{ id: string }} result */
    specDone: ({ id }) => void (isSelected(id) && (times[times.length] = host.now() - startedAt)),
    /** @param {{ id: string }} result */
    suiteDone({ id }) {
      const why = outermost.has(id) && wear();
      const outerFailures = why && findOuterFailures(jasmine);
      if (!outerFailures) return undefined;
      tellFailures(outerFailures());
      return new Promise(() => host.tell({ type: 'wornOut', why }));
    },
  };
};
