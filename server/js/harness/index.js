'use strict';
// One run of Jasmine, the same in every runtime.

const { Promise } = require('./builtins.js');
const { Comparisons } = require('./comparisons.js');
const { configure } = require('./core.js');
const { Declarations } = require('./declarations.js');
const { LateErrors } = require('./late-errors.js');
const { Matchers } = require('./matchers.js');
const { Moments } = require('./moments.js');
const { createReporter, tellFatal } = require('./reporter.js');
const { Runner } = require('./runner.js');
const { Shortcut } = require('./shortcut.js');
const { readPageConfig } = require('./page-config.js');

const NODES_PER_MESSAGE = 1000;

class Harness {
  /**
   * Does all that can be done before the job is known.
   * @param {import('../host').Host} host
   * @param {any} jasmine
   * @param {any[]} targets The objects through which specs reach `it`, `expect` and the rest.
   */
  constructor(host, jasmine, targets) {
    this.host = host;
    this.jasmine = jasmine;
    this.targets = targets;
    this.env = jasmine.getEnv({ suppressLoadErrors: true });
    this.isVersion2 = parseInt(jasmine.version, 10) === 2;
    this.moments = new Moments(host, jasmine, targets);
    const lateErrors = new LateErrors(host, targets, this.moments);
    this.declarations = new Declarations(host, targets, lateErrors);
    this.comparisons = new Comparisons(jasmine, targets, lateErrors);
    /** @type {import('../node/head-start.js').HeadStart | undefined} Set in a worker that runs ahead of its job. */
    this.headStart = undefined;
    /** @type {(() => Record<string, string>) | undefined} */
    this.takeState = undefined;
  }

  /**
   * Loads the project's files and runs them, as the `jasmine` command would.
   * @param {import('../protocol').Job} job
   */
  run(job) {
    return this.conclude(this.loadAndExecute(job));
  }

  /**
   * Tells the server `done` or `fatal`.
   * @param {Promise<import('../protocol').OverallStatus | null>} outcome
   */
  async conclude(outcome) {
    try {
      const status = await outcome;
      this.host.tellCoverage?.();
      this.host.finish?.(status);
      this.host.tell({ type: 'done', status });
    } catch (error) {
      tellFatal(this.host, error);
    }
  }

  /** @param {import('../protocol').Job} job */
  async loadAndExecute(job) {
    if (job.project.flavor !== 'jasmine')
      this.host.ask('files', { configs: [await readPageConfig(this.host, job.project)] });
    const pattern = readFilter(job.selection.filter);
    const runner = new Runner(this.host, job.project, this.env);
    const { role } = job;
    const { reporters } = job.toolchain;
    if (role.kind === 'worker') Object.assign(globalThis.process.env, role.env);
    const { helpers, specs } = await runner.readConfigs();
    if (reporters.kind === 'module' && role.kind !== 'worker') await runner.loadReporter(reporters.name);
    const { parallel } = this.host;
    if (role.kind === 'primary' && parallel) return parallel.runPrimary(runner);
    if (role.kind === 'whole' && reporters.kind !== 'none')
      for (const reporter of runner.reporters) this.env.addReporter(reporter);
    this.prepare(job);

    let loading = '';
    this.declarations.locate = () => loading;
    /** @param {string} file */
    const noteFile = (file) => void (loading = file);
    const batches = role.kind === 'worker' && parallel?.batches(this, role.recordsEvents);
    await runner.loadAll([...runner.requires, ...job.project.requires, ...helpers], noteFile);
    if (batches) return batches.run(job, pattern, (files) => runner.loadAll(files, noteFile));
    if (runner.globalHooks.globalSetup) this.headStart?.wait();
    await runner.runGlobalHook('globalSetup');
    try {
      if (this.headStart) await this.headStart.beforeSpecs(noteFile);
      await runner.loadAll(specs, noteFile);
      this.headStart?.wait();
      return await this.execute(job, pattern, (ids) => this.start(ids));
    } finally {
      await runner.runGlobalHook('globalTeardown');
      // From version 4 the command waits for its output, and so what the last spec left for the next tick still runs.
      if (runner.since(4, 0) && this.host.nextTick) await new Promise(this.host.nextTick);
    }
  }

  /** @param {string[]} [ids] */
  start(ids) {
    return ids ? this.env.execute(ids) : this.env.execute();
  }

  /**
   * Call it before any spec is declared.
   * @param {import('../protocol').Job} job
   */
  prepare(job) {
    this.applyOptions(job);
    if (job.toolchain.isDebugged) require('./timeouts.js').liftTimeouts(this.jasmine, this.targets);
    if (job.record.state) this.takeState = require('./state.js').watchState(this.host);
    this.moments.wantsStyles = job.record.styles;
    if (job.record.probes) this.moments.watchFail(this.targets);
    if (job.record.matchers) this.comparisons.matchers = new Matchers(this.host);
    // Jasmine names a spec's file by counting stack frames, and our wrappers add one.
    const present = this.env.configuration?.() ?? {};
    for (const key of ['extraItStackFrames', 'extraDescribeStackFrames']) {
      if (key in present) configure(this.env, { [key]: present[key] + 1 });
    }
    this.declarations.ignoresFocus = job.selection.ignoresFocus;
    const forbidsTwins = () => Boolean(this.env.configuration?.().forbidDuplicateNames);
    this.declarations.shortcut = job.selection.onlyTitle
      ? new Shortcut(this.host, job.selection.onlyTitle, forbidsTwins)
      : null;
  }

  /** @param {import('../protocol').Job} job */
  applyOptions(job) {
    /** @type {Record<string, unknown>} */
    const options =
      job.stop === 'atFirstFailure' ? { stopOnSpecFailure: true, stopSpecOnExpectationFailure: true } : {};
    if (job.order.random !== null) options.random = job.order.random;
    if (job.order.seed !== null) options.seed = job.order.seed;
    else if (job.role.kind === 'worker' && (this.env.configuration?.().seed ?? null) === null)
      options.seed = job.role.seed;
    configure(this.env, options);
  }

  /**
   * @param {import('../protocol').Job} job
   * @param {RegExp | null} pattern
   * @param {(ids?: string[]) => Promise<unknown> | undefined} start Calls Jasmine's own `execute`, for these specs in turn.
   * @param {(reporter: object) => void} [addReporter]
   * @returns {Promise<import('../protocol').OverallStatus | null>} Jasmine's overall status, where this version has one.
   */
  async execute(job, pattern, start, addReporter = (reporter) => this.env.addReporter(reporter)) {
    this.declarations.shortcut = null;
    const all = this.declarations.list(this.env);
    const nodes = all.map(({ declared }) => declared);
    let told = 0;
    for (; nodes.length - told > NODES_PER_MESSAGE; told += NODES_PER_MESSAGE)
      this.host.tell({ type: 'declaring', nodes: nodes.slice(told, told + NODES_PER_MESSAGE) });
    const last = told === 0 ? nodes : nodes.slice(told);
    if (job.selection.runsAll) this.host.tell({ type: 'declared', nodes: last });
    const answer = job.selection.runsAll ? { only: null, clicked: [] } : this.host.ask('select', { nodes: last });
    // Only a browser answers later. Elsewhere, no promise job of the project's may slip in here.
    const { only, clicked } = 'then' in answer ? await answer : answer;
    const specs = all.filter(({ declared }) => declared.kind === 'spec').map(({ node }) => node);
    const [chosen, wanted] = [new Set(only), new Set(clicked)];
    const ownFilter = pattern ? null : job.selection.scriptFilter;
    const passes = ownFilter ? createFilter(ownFilter, nodes) : () => true;

    /** @type {Record<string, boolean>} */
    const selected = Object.create(null);
    for (const spec of specs) {
      const isNamed = pattern ? pattern.test(spec.getFullName()) : wanted.has(spec.id) || passes(spec);
      selected[spec.id] = (!only || chosen.has(spec.id)) && isNamed;
    }
    /** @param {string} id */
    const isSelected = (id) => selected[id] === true;
    if (this.isVersion2) {
      // It applies a filter as specs are declared, which is too early.
      for (const spec of specs) if (!isSelected(spec.id)) spec.disable();
    } else if (only || pattern || ownFilter) {
      const own = pattern || ownFilter ? () => true : (this.env.configuration?.() ?? this.env).specFilter;
      // In a page, that filter is the script's, such as Karma's `--grep`.
      const isLetIn = (/** @type {any} */ spec) => (job.page && wanted.has(spec.id)) || own(spec);
      configure(this.env, { specFilter: (/** @type {any} */ spec) => isSelected(spec.id) && isLetIn(spec) });
    }

    const ids = job.order.isExact && only?.length ? only.filter(isSelected) : undefined;
    if (ids) configure(this.env, { random: false });
    if (job.stop === 'never') configure(this.env, { stopOnSpecFailure: false });
    const markLines = job.record.lines ? this.host.markLines : this.host.probes?.markLines;
    const lines = markLines ? require('./lines.js').followLines(markLines, nodes) : undefined;
    /** @param {string} id */
    const onStart = (id) => void (id === ids?.[ids.length - 1] && this.tellState());

    const isFollowed = countDown(nodes, isSelected);
    return new Promise((onDone, reject) => {
      const onFailure = () => {
        if (job.stop === 'atFirstFailure' && this.isVersion2) for (const spec of specs) spec.disable();
      };
      // Added last, because helpers often clear the reporters.
      const reporter = createReporter(this.host, this.comparisons, {
        isSelected,
        isFollowed,
        onStart,
        onFailure,
        onDone,
        lines,
      });
      addReporter(reporter);
      /** @param {unknown[]} failedExpectations */
      const tellFailures = (failedExpectations) => void reporter.suiteDone({ id: null, failedExpectations });
      // An `afterAll` outside any suite may check what all specs have done, and would not run in a page that is left.
      if (job.toolchain.mayWearOut && this.host.watchWear && !this.isVersion2 && !this.declarations.hasLastHook)
        addReporter(this.host.watchWear({ jasmine: this.jasmine, nodes, isSelected, tellFailures }));
      start(ids)?.catch(reject);
    });
  }

  tellState() {
    try {
      if (this.takeState) this.host.tell({ type: 'state', state: this.takeState() });
    } catch {
      // A spec has replaced something that this needs. No leak is named then.
    }
  }
}

/**
 * Gives a function to call as each selected spec ends. It says whether the next thing that happens is the start of
 * another: whether one is left in its suite, which has no suite inside whose `beforeAll` could come between.
 * @param {import('../protocol').Declared[]} nodes
 * @param {(id: string) => boolean} isSelected
 */
function countDown(nodes, isSelected) {
  /** @type {Record<string, { left: number }>} */
  const bySuite = Object.create(null);
  /** @type {Record<string, { left: number }>} */
  const bySpec = Object.create(null);
  for (const { id, parent, kind } of nodes) {
    const count = (bySpec[id] = bySuite[`${parent}`] ??= { left: 0 });
    if (kind === 'suite') count.left = -Infinity;
    else if (isSelected(id)) count.left++;
  }
  return (/** @type {string} */ id) => --bySpec[id].left > 0;
}

/**
 * @param {import('../protocol').Filter | RegExp} filter
 * @param {import('../protocol').Declared[]} nodes Parents first.
 * @returns {(spec: any) => boolean}
 */
function createFilter(filter, nodes) {
  if (typeof filter === 'string' || filter instanceof RegExp) {
    const pattern = new RegExp(filter);
    return (spec) => pattern.test(spec.getFullName());
  }
  /** @type {Record<string, string[]>} */
  const paths = {};
  for (const { id, parent, title } of nodes) paths[id] = [...(parent ? paths[parent] : []), title];
  return (spec) => filter.path.every((title, depth) => paths[spec.id][depth] === title);
}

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

module.exports = { Harness, readFilter };
