'use strict';
// A worker of a parallel run on Node: it asks for spec files, runs them, and asks again.

const { apply, Promise } = require('../harness/builtins.js');
const { configure } = require('../harness/core.js');

const { nextTick } = process;
const { stringify } = JSON;
const HOOKS = ['beforeAll', 'afterAll', 'beforeEach', 'afterEach'];
const EVENTS = ['suiteStarted', 'specStarted', 'specDone', 'suiteDone', 'jasmineDone'];

exports.Batches = class Batches {
  /**
   * Call it before the helpers load.
   * @param {import('../harness/index.js').Harness} harness
   * @param {boolean} recordsEvents For the reporters of the primary process.
   */
  constructor(harness, recordsEvents) {
    this.harness = harness;
    this.recordsEvents = recordsEvents;
    /** @type {{ name: string, stack: string }[]} Those outside any suite, since they were last looked at. */
    this.topHooks = [];
    /** @type {string[]} */
    this.events = [];
    /** @type {any} The harness's reporter for the files that are running. */
    this.reporter = undefined;
    for (const name of HOOKS) this.watchHook(name);
  }

  /** @param {string} name */
  watchHook(name) {
    const { targets, declarations, host } = this.harness;
    const hook = targets[0][name];
    if (!hook) return;
    /** @param {unknown[]} args */
    const watched = (...args) => {
      if (declarations.depth === 0) this.topHooks.push({ name, stack: host.stack(10, watched) });
      return apply(hook, undefined, args);
    };
    for (const target of targets) target[name] = watched;
  }

  /**
   * @param {import('../protocol').Job} job
   * @param {RegExp | null} pattern
   * @param {(files: string[]) => Promise<void>} load
   */
  async run(job, pattern, load) {
    const { env, host, jasmine } = this.harness;
    // Before version 4, an environment executes only once. A helper's `afterAll` may end what the next file would need.
    const hasHooksForAll = this.topHooks.splice(0).some(({ name }) => name.endsWith('All'));
    const runsOnce = job.role.kind === 'worker' && job.role.runsOnce;
    const isReusable = parseInt(jasmine.version, 10) >= 4 && !hasHooksForAll && !runsOnce;
    /** @type {import('../protocol').FinishedFiles | null} */
    let finished = null;
    for (;;) {
      const { specs } = host.ask('batch', { isReusable, finished });
      if (specs.length === 0) return finished?.status ?? null;
      if (finished) this.removeSpecs();
      await load(specs);
      const hooks = this.topHooks.splice(0);
      for (const { name, stack } of hooks) {
        const message = `This ${name} is outside any suite. In a parallel run it does not apply to all spec files. Move it into a helper or a suite.`;
        host.tell({ type: 'warning', failure: { message, stack } });
      }
      const { specFilter, stopOnSpecFailure, failFast } = env.configuration?.() ?? {};
      const status = await this.harness.execute(
        job,
        pattern,
        (ids) => this.harness.start(ids),
        (reporter) => this.follow(reporter),
      );
      if (isReusable) configure(env, { specFilter });
      await new Promise(nextTick);
      const events = this.recordsEvents ? `[${this.events.splice(0).join()}]` : null;
      const stopsOnFailure = Boolean(stopOnSpecFailure ?? failFast);
      finished = { status, stopsOnFailure, isSpent: !isReusable || hooks.length > 0, events };
    }
  }

  /**
   * Jasmine cannot remove a single reporter, so one stands for those of all executions.
   * @param {object} reporter
   */
  follow(reporter) {
    /** @param {string} name */
    const relay = (name) => (/** @type {any} */ result) => {
      if (this.recordsEvents && EVENTS.includes(name)) this.record(name, result);
      this.reporter[name]?.(result);
    };
    const names = ['jasmineStarted', ...EVENTS];
    if (!this.reporter) this.harness.env.addReporter(Object.fromEntries(names.map((name) => [name, relay(name)])));
    this.reporter = reporter;
  }

  /**
   * @param {string} name
   * @param {any} result
   */
  record(name, result) {
    /** @type {(key: string, value: unknown) => unknown} What was compared may have no JSON form. */
    const plain = (key, value) => {
      if (key === 'id' || key === 'parentSuiteId') return value && `${process.pid}-${value}`;
      return Object(value) === value && ['expected', 'actual', 'error'].includes(key)
        ? undefined
        : typeof value === 'bigint'
          ? String(value)
          : value;
    };
    try {
      this.events.push(stringify([name, result], plain));
    } catch {
      this.events.push(stringify([name, { ...result, properties: null }], plain));
    }
  }

  removeSpecs() {
    const { env, declarations } = this.harness;
    if (env.parallelReset) env.parallelReset();
    else env.topSuite().suite_.children.length = 0;
    declarations.byId = Object.create(null);
  }
};
