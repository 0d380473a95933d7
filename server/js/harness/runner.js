'use strict';
// What the `jasmine` package does around `jasmine-core`, for each of its versions: configs, loading, global set-up.

const { Error, Promise } = require('./builtins.js');
const { configure } = require('./core.js');

/** Options that stood at the top level of a config until version 7, with the version that brought each. */
const TOP_LEVEL_OPTIONS = /** @type {const} */ ([
  ['stopSpecOnExpectationFailure', 2, 3],
  ['random', 2, 4],
  ['stopOnSpecFailure', 3, 0],
  ['failSpecWithNoExpectations', 3, 6],
  ['verboseDeprecations', 3, 99],
]);

exports.Runner = class Runner {
  /**
   * @param {import('../host').Host} host
   * @param {import('../protocol').JobProject} project
   * @param {any} env
   */
  constructor(host, project, env) {
    this.host = host;
    this.project = project;
    this.env = env;
    this.setTimeout = globalThis.setTimeout;
    this.alwaysImports = this.since(4, 0);
    /** @type {((file: string) => unknown) | undefined} */
    this.customLoader = undefined;
    /** @type {string[]} */
    this.requires = [];
    /** @type {Record<string, any>} */
    this.globalHooks = {};
    /** @type {any[]} Those of the configs, or the one of `--reporter`. */
    this.reporters = [];
  }

  /**
   * @param {number} major
   * @param {number} minor
   */
  since(major, minor) {
    return this.project.runner[0] > major || (this.project.runner[0] === major && this.project.runner[1] >= minor);
  }

  /** Applies the configs, and returns the helpers and spec files to load. */
  async readConfigs() {
    const configs = [];
    for (const file of this.project.configs) {
      const config = await this.load(file);
      if (typeof config !== 'object' || config === null) throw new Error('A Jasmine config must export an object.');
      await this.apply(config);
      const { spec_dir, spec_files, helpers, requires } = config;
      const needsPrimary = Object.keys(this.globalHooks).length + this.reporters.length > 0 || undefined;
      configs.push({ spec_dir, spec_files, helpers, requires, needsPrimary });
    }
    return this.host.ask('files', { configs });
  }

  /** @param {any} config */
  async apply(config) {
    const isOld = !this.since(7, 0) || this.project.isBuiltIn;
    const options = this.since(3, 9) ? { ...config.env } : {};
    for (const [name, major, minor] of TOP_LEVEL_OPTIONS) {
      if (isOld && this.since(major, minor) && config[name] !== undefined) options[name] = config[name];
    }
    configure(this.env, options);

    if (isOld && this.since(3, 8) && config.jsLoader !== undefined) {
      if (config.jsLoader !== 'import' && config.jsLoader !== 'require')
        throw new Error(`jsLoader must be "import" or "require", but is "${config.jsLoader}".`);
      this.alwaysImports = config.jsLoader === 'import';
    }
    if (this.since(7, 0) && config.loader) this.customLoader = await this.load(config.loader);
    if (this.since(3, 2) && Array.isArray(config.requires)) this.requires.push(...config.requires);
    if (this.since(4, 5)) this.reporters.push(...(config.reporters ?? []));
    for (const key of ['globalSetup', 'globalSetupTimeout', 'globalTeardown', 'globalTeardownTimeout']) {
      if (this.since(5, 0) && config[key]) this.globalHooks[key] = config[key];
    }
  }

  /** @param {string} name The module of `--reporter`, which takes the place of the configs' reporters. */
  async loadReporter(name) {
    try {
      const Reporter = await this.load(name);
      this.reporters = [new Reporter()];
    } catch (cause) {
      const why = String(/** @type {any} */ (cause)?.message ?? cause).split('\n')[0];
      const names = 'spec, dots, json, junit, jenkins and github';
      throw new Error(
        `The reporter ${name} cannot be used: ${why}. Name a module that exports a class, or one of ${names}.`,
        {
          cause,
        },
      );
    }
  }

  /**
   * Before version 4 this is synchronous for CommonJS, so that no callback runs between two files.
   * @param {string} name A file, or an entry of `requires`.
   * @returns {any} The module's default export, or a promise of it.
   */
  load(name) {
    const isFile = /^(?:\/|\\\\|[A-Za-z]:[\\/])/.test(name);
    this.host.tell({ type: 'loading', file: isFile ? name : (this.project.configs[0] ?? this.project.root) });
    if (this.customLoader) return this.customLoader(name);
    const mustImport = name.endsWith('.mjs') && this.since(3, 6);
    if (!mustImport && (!this.alwaysImports || name.endsWith('.json'))) {
      // Jasmine passes the name to its own `require`.
      const { runnerFolder } = this.project;
      return this.host.require?.(runnerFolder && /^\.\.?\//.test(name) ? `${runnerFolder}/lib/${name}` : name);
    }
    // To Jasmine, a name with an extension is a path in the project, with or without `./`. Up to 5.0, one with a slash was.
    const looksLikePath = this.since(5, 1) ? /\.[A-Za-z]/.test(name) : name.includes('/');
    const isBarePath = !isFile && !name.startsWith('.') && looksLikePath;
    return this.host.import?.(isBarePath ? `./${name}` : name).then((module) => module?.default);
  }

  /**
   * @param {string[]} names
   * @param {(name: string) => void} before
   */
  async loadAll(names, before) {
    for (const name of names) {
      before(name);
      const loaded = this.load(name);
      if (this.since(3, 6)) await loaded;
    }
  }

  /** @param {'globalSetup' | 'globalTeardown'} name */
  async runGlobalHook(name) {
    if (!this.globalHooks[name]) return;
    const limit = this.globalHooks[`${name}Timeout`] ?? 5000;
    const { setTimeout } = this;
    const timeout = new Promise((_, reject) =>
      setTimeout(() => reject(new Error(`${name} timed out after ${limit} milliseconds`)), limit),
    );
    await Promise.race([this.globalHooks[name](), timeout]);
  }
};
