'use strict';
// Follows Angular's esbuild builder, which can only be done from outside: by what it prints, and by what it watches.

const { createRequire } = require('node:module');
const path = require('node:path');
const { until } = require('./waiting.js');

/** What a build may read, for a version whose watcher is not known. */
const SOURCE = /\.(?:[cm]?[jt]sx?|json|html|svg|s?css|sass|less)$/;

class AngularBuilds {
  /** The latest build. `error` is what the tool said, if it failed. */
  latest = { startedAt: 0, tookMs: 0, error: '', isServed: true };
  /** @type {Set<string> | undefined} */
  watched;

  /** @param {string} text What the builder has printed. */
  read(text) {
    const [, outcome, seconds] = /bundle generation (complete|failed)\. \[([\d.]+) seconds/.exec(text) ?? [];
    const [tookMs, hasFailed] = [Number(seconds) * 1000, outcome === 'failed'];
    if (outcome)
      this.latest = { startedAt: Date.now() - tookMs, tookMs, error: hasFailed ? text : '', isServed: hasFailed };
    else if (this.latest.error) this.latest.error += text;
  }

  /**
   * Waits for the build that a change sets off. Returns whether it came.
   * @param {import('./link.js').Request} request
   */
  async catchUp({ changed, changedAt }) {
    if (!changed.some((file) => this.watched?.has(file) ?? SOURCE.test(file))) return true;
    const isBuilt = () => this.latest.startedAt >= changedAt && this.latest.isServed;
    if (!(await until(isBuilt, 5000 + 3 * this.latest.tookMs))) return false;
    // The errors are printed after the verdict.
    await until(() => !this.latest.error || this.latest.error.includes('ERROR'), 3000);
    return true;
  }

  /** @param {NodeJS.Require} requireFromBuilder */
  followWatchpack(requireFromBuilder) {
    const builds = this;
    const { prototype } = requireFromBuilder('watchpack');
    const { watch } = prototype;
    prototype.watch = function (/** @type {any} */ options, /** @type {unknown[]} */ ...rest) {
      builds.watched = new Set(options.files);
      return watch.call(this, options, ...rest);
    };
  }

  /**
   * From Angular 22.
   * @param {NodeJS.Require} requireFromBuilder
   */
  followOwnWatcher(requireFromBuilder) {
    const module = requireFromBuilder('./src/utils/watcher.js');
    const { setupWatcher } = module;
    module.setupWatcher = async (/** @type {any} */ options) => {
      const watcher = await setupWatcher(options);
      const watched = (this.watched = new Set([...(options.watchFiles ?? [])].map((file) => path.resolve(file))));
      for (const [method, change] of /** @type {const} */ ([
        ['add', 'add'],
        ['remove', 'delete'],
      ])) {
        const real = watcher[method].bind(watcher);
        watcher[method] = (/** @type {string | string[]} */ files) => {
          for (const file of [files].flat()) watched[change](path.resolve(file));
          return real(files);
        };
      }
      return watcher;
    };
  }
}

/**
 * The builder `unit-test` has no flag for source maps. It gives Karma's builder the setting of the build target.
 * @param {NodeJS.Require} requireFromProject
 */
function askForSourceMaps(requireFromProject) {
  try {
    const requireFromBuilder = createRequire(requireFromProject.resolve('@angular/build/package.json'));
    requireFromBuilder.resolve('./src/builders/unit-test/index.js');
    const builder = requireFromBuilder('./src/builders/karma/index.js');
    const { execute } = builder;
    builder.execute = (/** @type {object} */ options, /** @type {unknown[]} */ ...rest) =>
      execute({ ...options, sourceMap: true }, ...rest);
  } catch {
    // This version has no such builder.
  }
}

/** @param {NodeJS.Require} requireFromProject */
function followAngular(requireFromProject) {
  const builds = new AngularBuilds();
  for (const stream of [process.stdout, process.stderr]) {
    const real = stream.write.bind(stream);
    stream.write = (/** @type {any} */ chunk, /** @type {any[]} */ ...rest) => {
      builds.read(String(chunk));
      return real(chunk, ...rest);
    };
  }
  for (const follow of [builds.followOwnWatcher, builds.followWatchpack]) {
    try {
      follow.call(builds, createRequire(requireFromProject.resolve('@angular/build/package.json')));
      break;
    } catch {
      // This version watches in some other way.
    }
  }
  askForSourceMaps(requireFromProject);
  return builds;
}

module.exports = { AngularBuilds, followAngular };
