'use strict';
// Reuses what ts-node or Babel has compiled in an earlier worker. The server keeps it, by the file's text and its inputs.

const path = require('node:path');
const reads = require('./reads.js');

/** @type {any} The members that loaders have always patched are not in its published type. */
const Module = require('node:module');

const MAP_COMMENT = /^\/\/# sourceMappingURL=data:application\/json;[^,]*base64,(\S+)\s*$/;

/**
 * Of packages, only the plugins and presets of others than Babel are followed. The rest are many, and change only with an
 * installation.
 * @param {string} file
 */
const isFollowed = (file) =>
  !file.includes('node_modules') || /[\\/]babel-(?:plugin|preset)[^\\/]*[\\/](?!.*node_modules).*\.c?js$/.test(file);

/** All that decides the loader's output and is not in a file, or null for a loader that we do not know. */
function loaderOptions() {
  const tsNode = /** @type {any} */ (process)[Symbol.for('ts-node.register.instance')];
  // With a type check, a file's output depends on the types in others.
  if (tsNode && (!tsNode.options.transpileOnly || tsNode.options.typeCheck)) return null;
  const hasBabel = Object.keys(require.cache).some((file) => /@babel[\\/]register[\\/]/.test(file));
  const { NODE_ENV, BABEL_ENV } = process.env;
  const settings = Object.entries(process.env).filter(([name]) => name.startsWith('TS_NODE_'));
  const typescript = tsNode && [tsNode.ts.version, tsNode.config.options, settings];
  return tsNode || hasBabel
    ? JSON.stringify([process.version, process.execArgv, NODE_ENV, BABEL_ENV, typescript])
    : null;
}

exports.CompiledOutput = class CompiledOutput {
  /** @type {Record<string, Function>} The handlers between two files, when no mocking library has put its own there. */
  handlers = {};
  /** @type {string | null} */
  options = null;
  /** @type {string | undefined} The file that the loader is at work on. */
  compiling;
  hasCompiled = false;
  /** What was read before the first file was compiled, or while one was: the set-up, and the loader's configs. */
  inputs = new Set(Object.keys(require.cache).filter(isFollowed));

  /** @param {import('../host').Channel} channel */
  constructor(channel) {
    this.channel = channel;
    reads.listen((file) => {
      const isInput = this.compiling ? file !== this.compiling : !this.hasCompiled;
      if (isInput && isFollowed(file)) this.inputs.add(file);
    });
  }

  /** Call it before each helper and spec file. */
  noteHandlers() {
    if (Object.entries(Module._extensions).every(([name, handler]) => this.handlers[name] === handler)) return;
    this.handlers = { ...Module._extensions };
    this.options = loaderOptions();
  }

  /**
   * @param {any} module
   * @param {string} file
   * @param {() => unknown} load Node's own `load`, which calls the handler for the file's extension.
   */
  load(module, file, load) {
    const [extension, { options }] = [path.extname(file), this];
    const handler = Object.getOwnPropertyDescriptor(Module._extensions, extension)?.value;
    if (!options || !handler || handler !== this.handlers[extension] || Module._cache[file] !== module) return load();
    if (this.compiling || extension === '.json') return load();
    this.hasCompiled = true;
    this.inputs.delete(file);
    const { compiled } = this.channel.ask('compiled', { file, options });
    if (compiled === null) this.compiling = file;
    else {
      Module._extensions[extension] = () => {
        Module._extensions[extension] = handler;
        module._compile(compiled, file);
      };
    }
    try {
      return load();
    } finally {
      if (this.compiling === file) this.compiling = undefined;
    }
  }

  /**
   * Call it with the code that Node is about to run.
   * @param {string} code
   * @param {string} file
   */
  store(code, file) {
    if (file !== this.compiling || !this.options) return;
    this.compiling = undefined;
    const end = code.lastIndexOf('//# sourceMappingURL=');
    const map = Buffer.from(MAP_COMMENT.exec(code.slice(end))?.[1] ?? '', 'base64').toString();
    // The server takes over the map, since the loader maps the stacks of only those files that it has compiled itself.
    const sources = /"sources":\s*\[\s*"([^"]*)"\s*\]/.exec(map);
    if (!sources || !sources[1].endsWith(path.basename(file))) return;
    const { options, inputs } = this;
    this.channel.tell({ type: 'compilerOutput', file, options, code: code.slice(0, end), map, inputs: [...inputs] });
  }
};
