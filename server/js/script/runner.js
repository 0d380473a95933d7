'use strict';
// Makes the project's own runner the worker: the harness joins its Jasmine at `execute`, as it joins a page's.

const path = require('node:path');
const { apply } = require('../harness/builtins.js');
const { installCompilerHelpers } = require('../harness/compiler-helpers.js');
const { interfaces } = require('../harness/core.js');
const { Harness, readFilter } = require('../harness/index.js');
const { tellFatal } = require('../harness/reporter.js');
const { halt } = require('../node/channel.js');
const { needsTransform } = require('../node/hooks.js');
const { createHost } = require('../node/host.js');
const { followBoot } = require('./boot.js');

const { setTimeout } = globalThis;
/** How long a runner may take after Jasmine's verdict, to stop what it has started. */
const TEARDOWN_MS = 5000;

exports.ProjectRunner = class ProjectRunner {
  /** @type {Harness | undefined} */
  harness;
  /** @type {import('../protocol').Job | undefined} */
  job;
  /** @type {any} The harness's reporter, once the run has begun. */
  reporter;
  /** @type {Set<string> | undefined} The helpers and spec files, once they are known. */
  files;
  /** The one of those that is loading. */
  loading = '';
  hasFailed = false;

  /** @param {import('./observer.js').Observer} observer */
  constructor(observer) {
    this.observer = observer;
    /** @type {import('../host').Channel} A process that loads Jasmine may never execute it. */
    const channel = {
      tell: (event, isFollowed) => observer.channel.tell(event, isFollowed),
      ask: (type, question) => observer.channel.ask(type, question),
    };
    this.node = createHost(channel, observer.addresses[1]);
  }

  /**
   * @param {string} file A module that starts to load.
   * @returns {((module: NodeJS.Module) => void) | undefined}
   */
  onLoad(file) {
    // A Jasmine that the specs load is their subject, and not their runner.
    const name = !this.job && path.basename(path.dirname(file)) === 'lib' ? path.basename(file) : '';
    if (name === 'jasmine-core.js') {
      return followBoot({
        reporter: this.createRelay(),
        onBoot: (jasmine, core) => this.adopt(jasmine, core),
        onExecute: (start) => this.execute(start),
        patch: (owner, member, value) => this.observer.patch(owner, member, value),
      });
    }
    if (name === 'jasmine.js' || name === 'parallel_runner.js') return (module) => this.patchPackage(module);
    if (this.files ? !this.files.has(file) : file.includes('node_modules')) return undefined;
    const outer = this.loading;
    this.noteLoading(file);
    return () => void (this.files || (this.loading = outer));
  }

  /** @param {string} file */
  noteLoading(file) {
    this.loading = file;
    if (this.job) this.node.host.tell({ type: 'loading', file });
  }

  /**
   * @param {any} jasmine
   * @param {any} core
   */
  adopt(jasmine, core) {
    const targets = interfaces(core).filter((target) => typeof target.it === 'function');
    // Version 7 installs its globals after it has booted.
    if (this.harness && this.harness.jasmine === jasmine) return void (this.harness.targets = targets);
    this.harness = new Harness(this.node.host, jasmine, targets);
    this.harness.declarations.locate = () => this.loading;
  }

  /** @param {NodeJS.Module} module One of the `jasmine` package's, or a namesake. */
  patchPackage(module) {
    const { prototype } = module.exports ?? {};
    if (typeof prototype?.execute !== 'function' || typeof prototype.addSpecFile !== 'function') return;
    // One process gives the same verdict.
    if (!prototype.loadSpecs) return this.observer.patch(module, 'exports', module.require('./jasmine.js'));
    const self = this;
    const { execute } = prototype;
    /** @type {(this: unknown, files?: string[], filter?: any) => unknown} */
    const takingOver = function (files, filter) {
      try {
        self.takeOver(this, files, filter);
        const running = apply(execute, this, []);
        running?.catch?.((/** @type {unknown} */ error) => self.fail(error));
        return running;
      } catch (error) {
        return self.fail(error);
      }
    };
    this.observer.patch(prototype, 'execute', takingOver);
  }

  /**
   * @param {any} runner An instance of the `jasmine` package's class.
   * @param {string[] | undefined} files
   * @param {import('../protocol').Filter | RegExp | undefined} filter
   */
  takeOver(runner, files, filter) {
    if (files?.length) {
      Object.assign(runner, { specDir: '', specFiles: [] });
      (runner.addMatchingSpecFiles ?? runner.addSpecFiles).call(runner, files);
    }
    /** @type {(files?: string[]) => string[]} */
    const whole = (files = []) => files.map((file) => path.resolve(file));
    const specs = this.begin(whole(runner.specFiles), whole(runner.helperFiles), runner.requires ?? []);
    if (this.job) this.job.selection.scriptFilter = filter || null;
    runner.specFiles = specs;

    const { loader } = this.node;
    const load = runner.loader?.load.bind(runner.loader);
    if (!load) return;
    runner.loader.load = (/** @type {string} */ file, /** @type {unknown[]} */ ...rest) => {
      if (this.files?.has(path.resolve(file))) this.noteLoading(path.resolve(file));
      // Jasmine turns to `require`, and so to ts-node, only if `import` fails, which our hooks would prevent.
      const isOurs = loader.transforms(file) || (loader.hasHooks && needsTransform(file) && loader.mustRequire(file));
      const needsUs = loader.hasOtherCode(file) || (isOurs && !loader.mayHaveOtherHooks());
      return needsUs ? loader.import(file) : load(file, ...rest);
    };
  }

  /**
   * Reports what was found, and gets the job. Returns the spec files to load.
   * @param {string[]} specs
   * @param {string[]} helpers
   * @param {string[]} requires
   */
  begin(specs, helpers, requires) {
    const { host, attach } = this.node;
    const declared = Object.values(this.harness?.declarations.byId ?? {}).map(({ file }) => file);
    const files = { specs: [...new Set([...declared.filter(Boolean), ...specs])], helpers };
    const job = (this.job = this.observer.report(
      { kind: 'runner', requires, hasDeclared: declared.length > 0 },
      files,
    ));
    for (const file of job.unsaved.filter((file) => file in require.cache)) {
      const message = "This file has unsaved changes, which did not run: the project's runner had loaded it already.";
      host.tell({ type: 'warning', failure: { message, stack: `    at ${file}:1:1` } });
    }
    installCompilerHelpers(require);
    attach(job);
    const wanted = host.ask('files', { configs: [] }).specs;
    this.files = new Set([...helpers, ...wanted]);
    this.harness?.prepare(job);
    return wanted;
  }

  /** @param {(ids?: string[]) => any} start Calls Jasmine's own `execute`. */
  execute(start) {
    if (this.reporter) return start();
    if (!this.job) this.begin([], [], []);
    const [harness, job] = /** @type {[Harness, import('../protocol').Job]} */ ([this.harness, this.job]);
    let running;
    const begin = (/** @type {string[] | undefined} */ ids) => (running = start(ids));
    harness
      .execute(job, readFilter(job.selection.filter), begin, (reporter) => (this.reporter = reporter))
      .catch((error) => this.fail(error));
    return running;
  }

  /** A reporter that comes before the project's own, of which one may end the process. */
  createRelay() {
    /** @param {string} event */
    const relay = (event) => (/** @type {any} */ result) => {
      this.hasFailed ||= result?.failedExpectations?.length > 0;
      this.reporter?.[event](result);
      if (event === 'jasmineDone') this.conclude(result?.overallStatus ?? null);
    };
    const events = ['jasmineStarted', 'specStarted', 'specDone', 'suiteDone', 'jasmineDone'];
    return Object.fromEntries(events.map((event) => [event, relay(event)]));
  }

  /** @param {import('../protocol').OverallStatus | null} status */
  conclude(status) {
    const { host, detach } = this.node;
    host.tellCoverage?.();
    detach();
    /** @param {number} [code] */
    const finish = (code) => {
      if (code && !this.hasFailed && (status ?? 'passed') === 'passed') {
        const message = `The specs passed, and then the project's runner exited with ${code}.`;
        host.tell({ type: 'error', suite: null, failure: { message, stack: '' } });
      }
      host.tell({ type: 'done', status });
      halt();
    };
    // A task runner would go on with its next task, which may publish something.
    if (/\b(?:gulp|grunt)(?:\.js)?$/.test(process.argv[1])) finish();
    process.on('exit', finish);
    setTimeout(finish, TEARDOWN_MS).unref();
  }

  /** @param {unknown} error */
  fail(error) {
    tellFatal(this.node.host, error);
    halt();
  }
};
