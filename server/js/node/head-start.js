'use strict';
// Runs ahead: starts on the job that the server expects, in its true order, and waits for the real one before the first
// text that is being edited. The server uses this worker only if nothing that it has read has changed by then.

const { serialize } = require('../harness/builtins.js');
const { configure } = require('../harness/core.js');
const reads = require('./reads.js');
const { warmUpTypeScript } = require('./warm-up-typescript.js');

/** @type {any} Newer than the oldest Node that we support. */
const Module = require('node:module');
const { getActiveResourcesInfo, memoryUsage, reallyExit } = /** @type {any} */ (process);

/**
 * The part of a job that has a bearing on how files load.
 * @param {import('../protocol').Job} job
 */
const fixedPart = (job) =>
  serialize({
    ...job,
    selection: { ...job.selection, ignoresFocus: 0, runsAll: 0 },
    order: { ...job.order, seed: 0 },
    embedded: 0,
    unsaved: 0,
    probed: 0,
  });

exports.HeadStart = class HeadStart {
  isOver = false;
  hasDeclared = () => false;
  /** @type {object[] | undefined} */
  configs;
  /** @type {Set<string>} */
  packageFiles = new Set();

  /**
   * @param {import('../protocol').AheadJob} ahead
   * @param {import('../harness/index.js').Harness} harness
   * @param {import('./loader.js').Loader} loader
   */
  constructor(ahead, harness, loader) {
    this.ahead = ahead;
    this.harness = harness;
    this.loader = loader;
    this.specs = ahead.specFile ? [ahead.specFile] : [];
    const { ask } = harness.host;
    this.ask = ask;
    harness.host.ask = /** @type {any} */ (
      (/** @type {any} */ name, /** @type {any} */ question) => {
        if (name !== 'files' || this.isOver) return ask(name, question);
        this.configs = question.configs;
        return { helpers: ahead.helpers, specs: this.specs };
      }
    );
    let isListening = false;
    reads.listen((file) => {
      if (this.isOver) return;
      if (file.includes('node_modules')) this.packageFiles.add(file);
      if (isListening && ahead.beingEdited.includes(file)) this.wait(file);
    });
    isListening = true;
  }

  /**
   * Called after the helpers. Returns when the spec files may load.
   * @param {(file: string) => void} noteFile
   */
  async beforeSpecs(noteFile) {
    const { specFile, imports } = this.ahead;
    if (specFile && imports && !this.isOver) {
      const { host, declarations } = this.harness;
      const declared = declarations.total;
      noteFile(specFile);
      host.tell({ type: 'loading', file: specFile });
      // The stack of such a declaration would lack the spec file.
      this.hasDeclared = () => declarations.total !== declared;
      for (const next of imports) if (this.isOver || !(await this.loader.preload(next))) break;
      if (this.isOver && this.hasDeclared()) this.giveUp();
    }
    if (!specFile || imports) this.wait();
  }

  /**
   * Blocks until the real job comes, and makes that the job at hand.
   * @param {string} [next] The file that is about to be read.
   */
  wait(next) {
    if (this.isOver) return;
    this.isOver = true;
    const { host, declarations, env } = this.harness;
    const { job, helpers, specFile } = this.ahead;
    try {
      warmUpTypeScript(this.ahead.beingEdited);
    } catch {
      // The compiler has stopped halfway, in a state that the real run must not start from.
      this.giveUp();
    }
    Module.flushCompileCache?.();
    const isBusy = this.hasDeclared() || /Timeout|TCP/.test(getActiveResourcesInfo());
    const loaded = [...this.packageFiles, ...Object.keys(require.cache)].filter((file) => file !== next);
    host.tell({ type: 'waiting', memoryBytes: memoryUsage.rss(), isBusy, loaded });

    const real = this.ask('job', {});
    const hasFocus = Object.values(declarations.byId).some(({ isFocused }) => isFocused);
    if (fixedPart(real) !== fixedPart(job) || (hasFocus && real.selection.ignoresFocus !== job.selection.ignoresFocus))
      this.giveUp();
    if (this.configs) {
      const files = this.ask('files', { configs: this.configs });
      if (serialize(files) !== serialize({ helpers, specs: specFile ? [specFile] : files.specs })) this.giveUp();
      this.specs.splice(0, Infinity, ...files.specs);
    }
    Object.assign(job, real);
    declarations.ignoresFocus = job.selection.ignoresFocus;
    this.loader.takeTexts(job);
    if (job.order.seed !== null) configure(env, { seed: job.order.seed });
  }

  giveUp() {
    this.harness.host.tell({ type: 'outdated' });
    reallyExit(0);
  }
};
