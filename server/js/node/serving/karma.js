'use strict';
// Keeps the project's own Karma running as a server with no browser, and brings it up to date before each run.

const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { stripVTControlCharacters } = require('node:util');
const { readBrowserSetup } = require('../../harness/karma-config.js');
const { adapt, webpackOf } = require('./adapt.js');
const { guard, listenOnLoopback } = require('./guard.js');
const { stat, ToolInputs } = require('./inputs.js');
const { until } = require('./waiting.js');

/** Time for a file watcher to hear of a change. */
const WATCH_LAG_MS = 60;
/** Plugins that keep a bundle of their own, which reading the files again does not renew. */
const KEEPS_BUNDLE = /browserify|typescript|esbuild|vite|parcel|jspm/;

exports.KarmaServer = class KarmaServer {
  /** @type {import('./link.js').Served | undefined} Known once Karma listens. */
  served;
  /** @type {any} */
  server;
  /** @type {any} The webpack compiler, if there is one. */
  compiler;
  /** What webpack or another plugin said, if its latest build failed. */
  error = '';
  inputs = new ToolInputs();
  /** @type {string[] | undefined} The files and listings that webpack's latest build rests on. */
  dependencies;
  askedAt = Date.now();

  /**
   * @param {() => Promise<import('./link.js').Link>} connect
   * @param {import('./angular.js').AngularBuilds} [angular]
   * @param {boolean} [isHosted] The project's script has started Karma, and may have built its files first.
   */
  constructor(connect, angular, isHosted = false) {
    this.connect = connect;
    this.angular = angular;
    this.isHosted = isHosted;
  }

  /** @param {any} Server Karma's class. */
  patch(Server) {
    if (!Server) throw new Error('Karma before 0.13 cannot be kept running. Move the project to a later one');
    const self = this;
    const { start, refreshFiles } = Server.prototype;
    /** @this {any} */
    Server.prototype.start = async function () {
      self.adopt(this, await self.connect());
      return start.call(this);
    };
    /** @this {any} */
    Server.prototype.refreshFiles = async function () {
      const build = self.angular?.latest;
      await refreshFiles.call(this);
      if (build) build.isServed = true;
    };
  }

  /**
   * @param {any} server
   * @param {import('./link.js').Link} link
   */
  adopt(server, link) {
    this.server = server;
    this.inputs.noteStart();
    const config = server.get('config');
    const browser = readBrowserSetup(config);
    const isOld = !('listenAddress' in config);
    adapt(config, browser.origin);
    const webpack = webpackOf(config);
    // From Angular 21.1, the builder has made the compiler already.
    if (config.buildWebpack?.compiler) this.followWebpack(config.buildWebpack.compiler, true);
    else if (webpack)
      webpack.plugins = [
        ...(webpack.plugins ?? []),
        { apply: (/** @type {unknown} */ compiler) => this.followWebpack(compiler, Boolean(config.buildWebpack)) },
      ];

    link.serve((request) => this.refresh(request));
    server.on('exit', () => setTimeout(process.exit, WATCH_LAG_MS));
    server.on('compile_error', (/** @type {any} */ failure) => this.noteErrors(failure?.errors));
    // Before 1.4, Karma listens on every address. Before 1.0, it does not tell when.
    if (isOld) listenOnLoopback(server.get('webServer'));
    (isOld ? server.get('webServer') : server).on('listening', async () => {
      // Karma listens for a moment even so. It then exits, and its log is the answer.
      if (server.loadErrors?.length > 0) return;
      const web = server.get('webServer');
      guard(web);
      // Karma 1 does not learn which port it got, and its proxies need to know.
      config.port = web.address().port;
      const folders = [webpack?.context, process.cwd(), config.basePath].filter(Boolean);
      this.served = { url: `http://127.0.0.1:${config.port}${config.urlRoot}context.html`, browser, folders };
      // Angular's webpack builder listens before it has built.
      if (config.buildWebpack) await this.rebuildWebpack();
      link.reply(this.answer());
    });
  }

  /**
   * @param {any} compiler
   * @param {boolean} isAngulars Later versions of that builder only print their errors, and serve no bundle.
   */
  followWebpack(compiler, isAngulars) {
    this.compiler = compiler;
    compiler.hooks?.done.tap('jasmine-lsp', (/** @type {any} */ stats) => {
      const { fileDependencies = [], contextDependencies = [], missingDependencies = [] } = stats.compilation ?? {};
      const listings = [...contextDependencies].map((folder) => path.join(folder, '*'));
      this.dependencies = [...fileDependencies, ...listings, ...(stats.hasErrors() ? missingDependencies : [])];
      if (isAngulars && stats.hasErrors())
        this.noteErrors(stats.toJson({ all: false, children: true, errors: true }).errors);
    });
  }

  /** @param {any[] | undefined} errors */
  noteErrors(errors) {
    const messages = errors?.map((error) => stripVTControlCharacters(String(error.message ?? error)));
    this.error = messages?.join('\n') || 'The build failed.';
  }

  /** @returns {import('./link.js').Answer} */
  answer() {
    const error = this.error || this.angular?.latest.error;
    const inputs = this.inputs.takeNew(new Set([...this.watched(), ...(this.angular ? [] : this.listed())]));
    return error ? { error, inputs } : { served: this.served, inputs };
  }

  /** The files that a bundler builds again for, by itself. */
  watched() {
    return this.dependencies ?? this.angular?.watched ?? [];
  }

  /** @returns {string[]} The files that Karma's config names. */
  listed() {
    return this.server.get('fileList').files.served.map((/** @type {any} */ file) => path.resolve(file.originalPath));
  }

  /**
   * Whether the tool is sure to take in these changes without starting again.
   * @param {string[]} changed
   * @param {number} since When it was last asked.
   */
  canFollow(changed, since) {
    const [watched, listed] = [new Set(this.watched()), new Set(this.listed())];
    return changed.every((file) => {
      if (file in require.cache) return false;
      // A bundler goes by the time of modification, which a rename or a copy may keep.
      if (watched.has(file)) return (stat(file)?.mtimeMs ?? Infinity) >= since - WATCH_LAG_MS;
      return listed.has(file) || !this.inputs.isFixed(file, watched.size === 0);
    });
  }

  /** @param {import('./link.js').Request} request */
  async refresh(request) {
    const since = this.askedAt;
    this.askedAt = Date.now();
    if (request.changed.length === 0) return this.answer();
    if (!this.canFollow(request.changed, since)) return { isOutdated: true };
    await sleep(request.changedAt + WATCH_LAG_MS - Date.now());
    let isCurrent;
    if (this.compiler) isCurrent = await this.refreshWebpack(request.changed);
    else if (this.angular) isCurrent = await this.angular.catchUp(request);
    else isCurrent = await this.refreshFiles(request.changed);
    return isCurrent ? this.answer() : { isOutdated: true };
  }

  /** @param {string[]} changed */
  async refreshFiles(changed) {
    const [{ frameworks, preprocessors }, list] = [this.server.get('config'), this.server.get('fileList')];
    const listed = new Set(this.listed());
    if (KEEPS_BUNDLE.test(`${frameworks} ${Object.values(preprocessors)}`)) return false;
    if (this.isHosted && changed.some((file) => !listed.has(file))) return false;
    // Karma preprocesses only the files that have changed, and Rollup has put others into them.
    list.buckets.clear();
    await this.server.refreshFiles();
    return true;
  }

  /** @param {string[]} changed */
  async refreshWebpack(changed) {
    if (!this.compiler.watching || !(await until(() => this.hasWebpackHeardOf(changed), 3000))) return false;
    await this.rebuildWebpack();
    await this.server.refreshFiles();
    return true;
  }

  async rebuildWebpack() {
    this.error = '';
    await new Promise((built) => this.compiler.watching.invalidate(built));
  }

  /**
   * Whether webpack's watcher knows the present state of those `files` that it watches. Until then a build reuses them.
   * @param {string[]} files
   */
  hasWebpackHeardOf(files) {
    const times = this.compiler.watchFileSystem?.watcher?.getTimes?.() ?? {};
    return files.every((file) => {
      const heardAt = file in times ? times[file] : times[path.dirname(file)];
      const found = stat(file);
      return found ? heardAt === undefined || heardAt >= Math.floor(found.mtimeMs) : !times[file];
    });
  }
};
