'use strict';
// Hooks for ES modules. They work both in Node's hooks thread, where the next hook gives a promise, and in the main thread.

const { fileURLToPath, pathToFileURL } = require('node:url');
const { compile } = require('./compile.js');

/** @param {string} file */
const needsTransform = (file) => /\.(?:[cm]?ts|[jt]sx)$/.test(file);

/** @param {string | undefined} url */
const projectFile = (url) =>
  url?.startsWith('file:') && !url.includes('/node_modules/') ? fileURLToPath(url) : undefined;

/**
 * Calls `work`, which may or may not give a promise, and goes on with its value or its error.
 * @param {() => any} work
 * @param {(value: any) => any} onValue
 * @param {(error: any) => any} onError
 */
function attempt(work, onValue, onError) {
  let result;
  try {
    result = work();
  } catch (error) {
    return onError(error);
  }
  return typeof result.then === 'function' ? result.then(onValue, onError) : onValue(result);
}

/** @param {unknown} error */
function rethrow(error) {
  throw error;
}

/** @param {import('../host').Channel} channel */
function createHooks(channel) {
  /** @param {any} context */
  const isRequire = (context) => [...(context.conditions ?? [])].includes('require');
  return {
    /**
     * @param {string} specifier
     * @param {any} context
     * @param {Function} next
     */
    resolve(specifier, context, next) {
      const from = projectFile(context.parentURL);
      if (!from || isRequire(context)) return next(specifier, context);
      // Asking also tells the server of this import.
      const answer = channel.ask('resolve', { specifier, from, how: 'import' });
      const file = 'file' in answer ? answer.file : undefined;
      const ours = { url: file && pathToFileURL(file).href + (/\?.*/.exec(specifier)?.[0] ?? ''), shortCircuit: true };
      return attempt(
        () => next(specifier, context),
        (theirs) => (file && needsTransform(file) && projectFile(theirs.url) !== file ? ours : theirs),
        (error) => {
          if (file) return ours;
          throw error;
        },
      );
    },

    /**
     * @param {string} url
     * @param {any} context
     * @param {Function} next
     */
    load(url, context, next) {
      const file = projectFile(url);
      if (!file && url.startsWith('file:')) channel.tell({ type: 'read', file: fileURLToPath(url) });
      if (!file || isRequire(context)) return next(url, context);
      // A loader that handles TypeScript has named a plain format for it.
      const isOurs = needsTransform(file) && context.format !== 'module' && context.format !== 'commonjs';
      const { isUnsaved, isCounted } = channel.ask('isUnsaved', { file });
      /** @param {any} loaded */
      const counted = (loaded) => {
        if (!isCounted || loaded.format !== 'module') return loaded;
        const code = typeof loaded.source === 'string' ? loaded.source : new TextDecoder().decode(loaded.source);
        return { ...loaded, source: channel.ask('padded', { file, code }).padded ?? code };
      };
      if (!isOurs && !isUnsaved) return attempt(() => next(url, context), counted, rethrow);
      const { code, format } = compile(channel, file, 'module');
      // Without a source, CommonJS goes to its own loader, which knows the unsaved text too.
      return counted({ format, source: format === 'commonjs' ? null : code, shortCircuit: true });
    },
  };
}

module.exports = { createHooks, needsTransform };
