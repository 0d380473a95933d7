'use strict';
// One run of Jasmine, the same in every runtime.

const { Promise } = require('./builtins.js');
const { Comparisons } = require('./comparisons.js');
const { bootCore, configure, interfaces } = require('./core.js');
const { Declarations } = require('./declarations.js');
const { createReporter, tellFatal } = require('./reporter.js');
const { Runner } = require('./runner.js');
const { Shortcut } = require('./shortcut.js');

exports.Harness = class Harness {
  /**
   * Does all that can be done before the job is known.
   * @param {import('../protocol').Host} host
   * @param {any} core What `require('jasmine-core')` gave.
   */
  constructor(host, core) {
    const jasmine = bootCore(core);
    const targets = interfaces(core);
    this.host = host;
    this.env = jasmine.getEnv({ suppressLoadErrors: true });
    this.isVersion2 = parseInt(jasmine.version, 10) === 2;
    this.declarations = new Declarations(host, targets);
    this.comparisons = new Comparisons(jasmine, targets);
  }

  /**
   * Ends by telling the server `done` or `fatal`.
   * @param {import('../protocol').Job} job
   */
  async run(job) {
    try {
      const status = await this.loadAndExecute(job);
      this.host.finish?.();
      this.host.tell({ type: 'done', status });
    } catch (error) {
      this.host.finish?.();
      tellFatal(this.host, error);
    }
  }

  /** @param {import('../protocol').Job} job */
  async loadAndExecute(job) {
    const pattern = readFilter(job.filter);
    const runner = new Runner(this.host, job, this.env);
    const { helpers, specs } = await runner.readConfigs();
    this.applyOptions(job);

    this.declarations.ignoresFocus = job.ignoresFocus;
    const forbidsTwins = () => Boolean(this.env.configuration?.().forbidDuplicateNames);
    this.declarations.shortcut = job.onlyTitles && new Shortcut(this.host, job.onlyTitles, forbidsTwins);
    /** @param {string} file */
    const noteFile = (file) => void (this.declarations.file = file);
    await runner.loadAll([...runner.requires, ...job.requires, ...helpers], noteFile);
    await runner.runGlobalHook('globalSetup');
    try {
      await runner.loadAll(specs, noteFile);
      return await this.execute(job, pattern);
    } finally {
      await runner.runGlobalHook('globalTeardown');
    }
  }

  /** @param {import('../protocol').Job} job */
  applyOptions(job) {
    /** @type {Record<string, unknown>} */
    const options = job.failFast ? { stopOnSpecFailure: true, stopSpecOnExpectationFailure: true } : {};
    if (job.random !== null) options.random = job.random;
    if (job.seed !== null) options.seed = job.seed;
    // Jasmine names a spec's file by counting stack frames, and our wrappers add one.
    const present = this.env.configuration?.() ?? {};
    for (const key of ['extraItStackFrames', 'extraDescribeStackFrames'])
      if (key in present) options[key] = present[key] + 1;
    configure(this.env, options);
  }

  /**
   * @param {import('../protocol').Job} job
   * @param {RegExp | null} pattern
   * @returns {Promise<string | null>} Jasmine's overall status, where this version has one.
   */
  execute(job, pattern) {
    this.declarations.shortcut = null;
    const all = this.declarations.list(this.env);
    const { only } = this.host.ask('select', { nodes: all.map(({ declared }) => declared) });
    const specs = all.filter(({ declared }) => declared.kind === 'spec').map(({ node }) => node);
    const chosen = new Set(only);

    /** @type {Record<string, boolean>} */
    const selected = Object.create(null);
    for (const spec of specs)
      selected[spec.id] = (!only || chosen.has(spec.id)) && (!pattern || pattern.test(spec.getFullName()));
    /** @param {string} id */
    const isSelected = (id) => selected[id] === true;
    if (this.isVersion2) {
      // It applies a filter as specs are declared, which is too early.
      for (const spec of specs) if (!isSelected(spec.id)) spec.disable();
    } else if (only || pattern) {
      const own = pattern ? () => true : (this.env.configuration?.() ?? this.env).specFilter;
      configure(this.env, { specFilter: (/** @type {any} */ spec) => isSelected(spec.id) && own(spec) });
    }

    return new Promise((onDone, reject) => {
      const onFailure = () => {
        if (job.failFast && this.isVersion2) for (const spec of specs) spec.disable();
      };
      // Added last, because helpers often clear the reporters.
      this.env.addReporter(createReporter(this.host, this.comparisons, { isSelected, onFailure, onDone }));
      this.env.execute()?.catch(reject);
    });
  }
};

/** @param {string | null} filter */
function readFilter(filter) {
  try {
    return filter === null ? null : new RegExp(filter);
  } catch (cause) {
    throw new Error(
      `--filter takes a regular expression, and ${filter} is none. Put a backslash before signs such as ( and [.`,
      { cause },
    );
  }
}
