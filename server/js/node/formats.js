'use strict';
// What kind of module a file is, and the short way to load the plainest kind.

const { existsSync, readFileSync } = require('node:fs');
const { readFile } = require('node:fs/promises');
const path = require('node:path');
const { apply } = require('../harness/builtins.js');

/** @type {any} The members that loaders have always patched are not in its published type. */
const Module = require('node:module');
/** Later releases differ in whether the event loop turns during an `import()`, and the short way must not change that. */
const READS_IN_BACKGROUND = parseInt(process.versions.node, 10) < 22;

/** Node's own functions. What is registered through these does not count as the project's. */
const ownHooks = { register: Module.register, registerHooks: Module.registerHooks };

/**
 * Returns a function that tells whether the project has registered module hooks since.
 * @param {() => void} beforeThreadHooks Is called before it registers any for the hooks' thread.
 */
function watchForHooks(beforeThreadHooks) {
  let hasHooks = false;
  for (const [name, real] of Object.entries(ownHooks)) {
    if (!real) continue;
    Module[name] = new Proxy(real, {
      apply(_, self, args) {
        hasHooks = true;
        if (name === 'register') beforeThreadHooks();
        return apply(real, self, args);
      },
    });
  }
  return () => hasHooks;
}

/**
 * Loads `file` as `import()` would if it is plain CommonJS, and else gives nothing. Before Node imports CommonJS, it
 * parses the file twice more: for its format, and for the names of its exports. Jasmine needs neither.
 * @param {string} file
 */
async function importPlain(file) {
  const isScript = file.endsWith('.cjs') || (file.endsWith('.js') && !isInModulePackage(file));
  if (!READS_IN_BACKGROUND || !isScript || !existsSync(file)) return undefined;
  // `import()` reads the file in this way too, so what the file before has left to do gets the same turns.
  if (/\b(?:import|export)\b/.test(await readFile(file, 'utf8'))) return undefined;
  try {
    return { default: Module._load(file, undefined, false) };
  } catch (error) {
    // A top-level `await` alone makes it an ES module, and none of it has run.
    if (/** @type {any} */ (error)?.code === 'ERR_REQUIRE_ASYNC_MODULE') return undefined;
    throw error;
  }
}

/**
 * The nearest file of this name above `file`.
 * @param {string} file
 * @param {string} name
 * @returns {string | undefined}
 */
function above(file, name) {
  const folder = path.dirname(file);
  if (folder === file) return undefined;
  return existsSync(path.join(folder, name)) ? path.join(folder, name) : above(folder, name);
}

/** @param {string} file */
function isInModulePackage(file) {
  const manifest = above(file, 'package.json');
  return manifest !== undefined && /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
}

/**
 * Hooks slow every import down, so a JavaScript spec gets them only where it may well reach TypeScript or JSX.
 * @param {string} file
 */
function importsTypeScript(file) {
  const source = readFileSync(file, 'utf8');
  return (
    /\bimport\b/.test(source) && (/\.(?:m?ts|[jt]sx)['"]/.test(source) || above(file, 'tsconfig.json') !== undefined)
  );
}

module.exports = { importPlain, importsTypeScript, isInModulePackage, ownHooks, watchForHooks };
