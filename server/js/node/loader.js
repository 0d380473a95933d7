'use strict';
// Adds two things to Node's own module loading: text that is not on disk, from unsaved buffers or with probes, and
// TypeScript or JSX that no other loader claims.

const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { apply } = require('../harness/builtins.js');
const { accepted } = require('../harness/channel.js');
const { compile } = require('./compile.js');
const { createHooks, needsTransform } = require('./hooks.js');
const { importPlain, isInModulePackage, importsTypeScript, ownHooks, watchForHooks } = require('./formats.js');
const { withoutPreloads } = require('./own-modules.js');
const reads = require('./reads.js');

/** @type {any} The members that loaders have always patched are not in its published type. */
const Module = require('node:module');

/**
 * In many releases of Node 22 to 25, `registerHooks` gives CommonJS that is imported a `require` with no `cache`, and
 * rejects a module with no source (nodejs/node#57327 and #59384). Those get the hooks' thread, which 26 deprecates.
 */
const HAS_SOUND_HOOKS = parseInt(process.versions.node, 10) >= 26;

const WARNS_OF_PARENT =
  'NODE_PENDING_DEPRECATION' in process.env ||
  /pending.deprecation/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`);

exports.Loader = class Loader {
  /**
   * @param {import('../host').Channel} channel
   * @param {string} hooksAddress
   */
  constructor(channel, hooksAddress) {
    this.channel = channel;
    this.hooksAddress = hooksAddress;
    this.hasHooks = false;
    this.holdsBackPreloads = false;
    this.hasProjectHooks = watchForHooks(() => this.completeThread());
    /** @type {Set<string>} */
    this.unsaved = new Set();
    /** @type {Set<string>} These differ from the disk only as code. A spec that reads one gets it as it is. */
    this.probed = new Set();
    /** @type {string | undefined} The module whose text a loader is about to read. */
    this.loading = undefined;
    /** @type {[string, string][]} */
    this.imports = [];
    // Stands for a file in the project's root.
    this.root = this.loadersOf(path.resolve('[jasmine-lsp]'));
  }

  /**
   * The `require` and `import` that code in `filename` would have.
   * @param {string} filename
   */
  loadersOf(filename) {
    const module = Object.assign(new Module('jasmine-lsp'), {
      filename,
      paths: this.searchPaths(path.dirname(filename)),
    });
    module._compile('module.exports = { require, import: (specifier) => import(specifier) };', filename, 'commonjs');
    return module.exports;
  }

  /**
   * Loads a module before the file that imports it. Returns false if it has no file: the importer will say so.
   * @param {import('../protocol').LeadingImport} wanted
   */
  async preload({ from, specifier, how }) {
    if (how === 'import') return Boolean(await this.loadersOf(from).import(specifier));
    const require = Module.createRequire(from);
    try {
      require.resolve(specifier);
    } catch {
      return false;
    }
    require(specifier);
    return true;
  }

  /**
   * @param {string} folder
   * @returns {string[]}
   */
  searchPaths(folder) {
    return Module._nodeModulePaths(folder);
  }

  /** Pays, ahead of the click, for the hooks' thread and the first `import()` of CommonJS. */
  async warmUp() {
    this.addHooks();
    await import(pathToFileURL(require.resolve('../harness/builtins.js')).href);
  }

  /**
   * @param {import('../protocol').Job} job
   * @param {boolean} isAhead Other files may be unsaved by the time that the job really starts.
   */
  start(job, isAhead) {
    this.takeTexts(job);
    this.patchResolution();
    this.patchLoading();
    const hasTexts = this.unsaved.size + this.probed.size > 0;
    if (hasTexts || isAhead) this.patchReading();
    if (hasTexts || job.record.inputs || job.record.counts) this.addHooks();
  }

  /** @param {import('../protocol').Job} job */
  takeTexts(job) {
    this.unsaved = new Set(job.unsaved);
    this.probed = new Set(job.probed);
  }

  /** @param {string} file */
  hasOtherCode(file) {
    return this.unsaved.has(file) || this.probed.has(file);
  }

  /** @param {string} specifier */
  require(specifier) {
    return this.root.require(specifier);
  }

  /** @param {string} specifier */
  async import(specifier) {
    const isFile = path.isAbsolute(specifier);
    if (isFile) reads.note(specifier);
    if (isFile && this.mustRequire(specifier)) return defaultOf(this.require(specifier));
    if (isFile && (needsTransform(specifier) || (!this.hasHooks && importsTypeScript(specifier)))) this.addHooks();
    const plain = isFile && !this.mayHaveOtherHooks() && !this.hasProjectHooks() && (await importPlain(specifier));
    if (plain) return plain;
    try {
      return await this.root.import(isFile ? pathToFileURL(specifier).href : specifier);
    } catch (error) {
      if (/** @type {any} */ (error)?.code !== 'ERR_UNKNOWN_FILE_EXTENSION') throw error;
      return defaultOf(this.require(specifier));
    }
  }

  /**
   * Whether `file` is CommonJS that Node's `import` could not load: one to compile, or one that is not on disk as it is.
   * @param {string} file
   */
  mustRequire(file) {
    if (!needsTransform(file)) return this.hasOtherCode(file) && compile(this.channel, file).format === 'commonjs';
    if (file.endsWith('.mts') || (!file.endsWith('.cts') && isInModulePackage(file))) return false;
    const answer = this.transforms(file) ? this.channel.ask('load', { file }) : {};
    return !('format' in answer) || answer.format === 'commonjs';
  }

  tellImports() {
    // Node resolves a specifier once for each folder, so only the first file there to require it has been seen.
    for (const file in Module._cache) {
      if (file.includes('node_modules')) continue;
      for (const child of Module._cache[file]?.children ?? [])
        if (child.filename) this.imports[this.imports.length] = [file, child.filename];
      // A package such as require-all loads files for whoever has loaded it.
      let parent = parentOf(Module._cache[file]);
      while (parent?.filename?.includes('node_modules')) parent = parentOf(parent);
      if (parent?.filename && parent !== parentOf(Module._cache[file]))
        this.imports[this.imports.length] = [parent.filename, file];
    }
    this.channel.tell({ type: 'imports', edges: this.imports });
  }

  addHooks() {
    if (this.hasHooks) return;
    this.hasHooks = true;
    if (HAS_SOUND_HOOKS && !this.mayHaveOtherHooks()) {
      ownHooks.registerHooks(createHooks(this.channel));
    } else if (ownHooks.register) {
      const file = pathToFileURL(require.resolve('./hooks-thread.mjs'));
      withoutPreloads(() => ownHooks.register(file, { data: this.hooksAddress }));
      this.holdsBackPreloads = !this.hasProjectHooks();
    } else {
      process.stderr.write(
        `Node ${process.versions.node} cannot load unsaved or TypeScript ES modules. Node 18.19 and 20.6 can.\n`,
      );
    }
  }

  /** Makes the hooks' thread what it would be if the project had started it. */
  completeThread() {
    if (!this.holdsBackPreloads) return;
    this.holdsBackPreloads = false;
    ownHooks.register(pathToFileURL(require.resolve('./hooks-thread-preloads.mjs')));
  }

  /** Hooks in the main thread always run before those in the hooks' thread, where a project's loader may be. */
  mayHaveOtherHooks() {
    return /--(?:import|(?:experimental-)?loader)\b/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`);
  }

  patchResolution() {
    const self = this;
    const resolve = Module._resolveFilename;
    /**
     * @param {string} specifier
     * @param {string} from
     */
    const askServer = (specifier, from) => {
      const answer = this.channel.ask('resolve', { specifier, from, how: 'require' });
      return 'file' in answer ? answer.file : undefined;
    };
    /**
     * @this {unknown}
     * @param {string} specifier
     * @param {NodeJS.Module | undefined} parent
     * @param {any[]} rest
     */
    Module._resolveFilename = function (specifier, parent, ...rest) {
      const from = parent?.filename;
      if (!from || rest[1]?.paths || from.includes('node_modules'))
        return resolve.call(this, specifier, parent, ...rest);
      let file = self.transforms(from) ? askServer(specifier, from) : undefined;
      try {
        file ??= resolve.call(this, specifier, parent, ...rest);
      } catch (error) {
        file = askServer(specifier, from);
        if (!file || !(needsTransform(file) || self.unsaved.has(file))) throw error;
      }
      const written = specifier.startsWith('.') && path.join(from, '..', specifier);
      // Node reads a folder's manifest unseen, and its `main` may lead anywhere.
      if (written && !file?.startsWith(written)) reads.note(path.join(written, 'package.json'));
      if (file && path.isAbsolute(file)) self.imports[self.imports.length] = [from, file];
      return file;
    };
  }

  /** Node gives every unknown extension to the handler for `.js`, and so do loaders such as ts-node. */
  patchLoading() {
    const load = Module._extensions['.js'];
    /**
     * @param {any} module
     * @param {string} file
     */
    Module._extensions['.js'] = (module, file) => {
      if (this.transforms(file)) {
        const { code, format } = compile(this.channel, file, 'commonjs');
        if (format === 'module')
          throw Object.assign(new Error(`${file} uses import.meta or top-level await, so it cannot be required.`), {
            code: 'ERR_REQUIRE_ESM',
          });
        return module._compile(code, file);
      }
      const isCommonJs = () => needsTransform(file) || compile(this.channel, file).format === 'commonjs';
      return this.hasOtherCode(file) && isCommonJs()
        ? module._compile(this.text(file, true), file)
        : load(module, file);
    };
  }

  /** For JSON, and for loaders that read their files themselves. */
  patchReading() {
    // A loader's cache may go by a file's time. It must neither serve the saved text for the unsaved, nor keep the unsaved.
    process.env.BABEL_DISABLE_CACHE = '1';
    /** @param {string} file */
    const isProbed = (file) => file === this.loading && this.probed.has(file);
    const stat = fs.statSync;
    const mtime = new Date();
    /** @type {any} */ (fs).statSync = (/** @type {any} */ file, /** @type {any} */ options) => {
      const found = stat(file, options);
      return found && !options?.bigint && (this.unsaved.has(file) || isProbed(file))
        ? Object.assign(found, { mtime, mtimeMs: +mtime })
        : found;
    };
    const read = fs.readFileSync;
    fs.readFileSync = /** @type {any} */ (
      (/** @type {any} */ file, /** @type {any} */ options) => {
        reads.note(file);
        if (typeof file !== 'string' || !(this.unsaved.has(path.resolve(file)) || isProbed(file)))
          return read(file, options);
        const bytes = Buffer.from(this.text(path.resolve(file), isProbed(file)));
        const encoding = typeof options === 'string' ? options : options?.encoding;
        return encoding ? bytes.toString(encoding) : bytes;
      }
    );
    /** @param {unknown} file */
    const isUnsaved = (file) => typeof file === 'string' && this.unsaved.has(path.resolve(file));
    const { readFileSync } = fs;
    fs.promises.readFile = new Proxy(fs.promises.readFile, {
      apply: (real, self, args) =>
        isUnsaved(args[0])
          ? new Promise((resolve) => resolve(readFileSync(args[0], args[1])))
          : apply(real, self, args),
    });
    /** @type {any} */ (fs).readFile = new Proxy(fs.readFile, {
      apply(real, self, args) {
        const done = args[args.length - 1];
        if (!isUnsaved(args[0]) || typeof done !== 'function') return apply(real, self, args);
        const text = readFileSync(args[0], args.length > 2 ? args[1] : undefined);
        return real(args[0], () => done(null, text));
      },
    });
    Module.syncBuiltinESMExports();
  }

  /** @param {string} file */
  transforms(file) {
    return needsTransform(file) && Module._extensions[path.extname(file)] === undefined;
  }

  /**
   * @param {string} file
   * @param {boolean} isToRun
   */
  text(file, isToRun) {
    return accepted(this.channel.ask('text', { file, isToRun })).text;
  }
};

/**
 * With `--pending-deprecation`, reading it would print a warning, or throw.
 * @param {any} module
 */
const parentOf = (module) => (WARNS_OF_PARENT ? undefined : module?.parent);

/** @param {any} exports */
const defaultOf = (exports) => ({ default: exports?.__esModule ? exports.default : exports });
