'use strict';
// Answers the probes that the server has put into the project's files. `instrument/probes/` writes them.

const { createSnapshot } = require('./snapshot.js');
const { changed, followSteps } = require('./steps.js');

const { create, defineProperty } = Object;
/** Of each place, for one spec. The rest are counted. */
const MAX_VALUES = 100;
/** Of a whole worker. After them, each spec has only its first value of a place. */
const MAX_ALL_VALUES = 5000;
/** Before these events, the server is told all that it has not been. */
const STARTS = { __proto__: null, started: true, specStarted: true };
const ENDS = { __proto__: null, specDone: true, done: true, fatal: true, exited: true };

/**
 * Call it before any file with probes is loaded.
 * @param {import('../host').Host} host
 * @param {(value: unknown) => boolean} isProxy
 * @param {unknown} [window] In a browser.
 */
exports.answerProbes = (host, isProxy, window) => {
  const { tell } = host;
  const snapshot = createSnapshot(isProxy, window);
  const steps = followSteps(snapshot, (trace) => tell({ type: 'steps', trace }));
  /** @type {Record<string, { told: number, untold: number }[]>} By file and site, for the running spec. */
  let counts = create(null);
  /** @type {Record<string, boolean[]>} The same, for statements. */
  let reached = create(null);
  /** @type {import('../protocol').WorkerEvent[] | undefined} A worker that runs ahead has nobody to tell yet. */
  let held = [];
  let told = 0;
  let isEvaluating = false;

  /**
   * @param {string} file
   * @param {number} site
   */
  function isWanted(file, site) {
    const count = ((counts[file] ??= [])[site] ??= { told: 0, untold: 0 });
    const isTold = count.told === 0 || (count.told < MAX_VALUES && told < MAX_ALL_VALUES);
    if (isTold) count.told++;
    else count.untold++;
    return isTold;
  }

  /**
   * Each goes out at once, since the spec may never end.
   * @param {string} file
   * @param {number} site
   * @param {string} text
   * @param {boolean} isError
   */
  function tellValue(file, site, text, isError) {
    /** @type {import('../protocol').WorkerEvent} */
    const event = { type: 'value', file, site, text, isError };
    told++;
    if (held) held[held.length] = event;
    else tell(event);
  }

  function flush() {
    for (let index = 0; held && index < held.length; index++) tell(held[index], true);
    for (const file in counts)
      for (let site = 0; site < counts[file].length; site++) {
        const count = counts[file][site]?.untold;
        if (count > 0) tell({ type: 'untoldValues', file, site, count }, true);
      }
    held = undefined;
    counts = create(null);
  }

  host.tell = (event, isFollowed) => {
    if (event.type in STARTS || event.type in ENDS) flush();
    if (event.type in ENDS) steps.finish();
    tell(event, isFollowed);
  };
  host.probes = {
    reset: steps.reset,
    noteFailure: steps.noteFailure,
    markLines(id) {
      for (const file in reached) {
        const sites = [];
        for (let site = 0; site < reached[file].length; site++) if (reached[file][site]) sites[sites.length] = site;
        tell({ type: 'reached', id, file, sites }, true);
      }
      reached = create(null);
      return undefined;
    },
  };

  const probes = {
    ...steps.probes,
    /** @type {(file: string, site: number) => void} */
    reach: (file, site) => void ((reached[file] ??= [])[site] = true),
    /** @type {(file: string, site: number, change: number, value: unknown) => unknown} */
    value(file, site, change, value) {
      if (isWanted(file, site)) tellValue(file, site, snapshot(changed(value, change)), false);
      return value;
    },
    /** @type {(file: string, site: number, expression: () => unknown) => void} */
    evaluate(file, site, expression) {
      // The expression may call the function that it stands in.
      if (isEvaluating || !isWanted(file, site)) return;
      isEvaluating = true;
      try {
        tellValue(file, site, snapshot(expression()), false);
      } catch (error) {
        tellValue(file, site, snapshot(error), true);
      } finally {
        isEvaluating = false;
      }
    },
  };
  defineProperty(globalThis, '__jasmineLspProbes', { value: probes });
};
