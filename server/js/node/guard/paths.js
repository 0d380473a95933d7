'use strict';
// Finds where a path leads. Specs spy on `fs`, `path` and `process.cwd`, so this keeps its own references.

const fs = require('node:fs');
const { basename, dirname, join, resolve, sep } = require('node:path');

const { cwd } = process;
const { existsSync: exists } = fs;
const realpath = fs.realpathSync.native;
const IS_WINDOWS = process.platform === 'win32';

/**
 * The path with no link in it, though its end may not exist.
 * @param {unknown} name What a binding was given.
 * @returns {string}
 */
function realPath(name) {
  const text = name instanceof Uint8Array ? Buffer.from(name).toString() : String(name);
  const file = resolve(cwd(), IS_WINDOWS ? text.replace(/^\\\\\?\\(?=[a-z]:)/i, '') : text);
  try {
    return realpath(file);
  } catch {
    return dirname(file) === file ? file : join(realPath(dirname(file)), basename(file));
  }
}

/** @param {string} file */
const folded = (file) => (IS_WINDOWS ? file.toLowerCase() : file) + sep;

/**
 * @param {string} file A real path.
 * @param {string[]} folders
 */
const isBelow = (file, folders) => folders.some((folder) => folded(file).startsWith(folded(folder)));

module.exports = { exists, IS_WINDOWS, isBelow, realPath };
