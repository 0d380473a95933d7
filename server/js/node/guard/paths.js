'use strict';
// Finds where a path leads. Specs spy on `fs`, `path` and `process.cwd`, so this keeps its own references.

const fs = require('node:fs');
const { basename, dirname, join, resolve, sep } = require('node:path');
const { keepUnmocked } = require('../unmocked.js');

const { cwd } = process;
const { existsSync, lstatSync } = fs;
const { native } = fs.realpathSync;
/** What a fake disk lets through comes to the real one. */
const unmocked = keepUnmocked(['access', 'accessSync', 'existsSync', 'lstat', 'realpath']);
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
    return unmocked(() => native(file));
  } catch {
    return dirname(file) === file ? file : join(realPath(dirname(file)), basename(file));
  }
}

/** @param {string} name */
const exists = (name) => unmocked(() => existsSync(name));

/** @param {string} name It may be a link that leads nowhere. */
function isThere(name) {
  try {
    return Boolean(unmocked(() => lstatSync(name)));
  } catch {
    return false;
  }
}

/** @param {string} file */
const folded = (file) => (IS_WINDOWS ? file.toLowerCase() : file) + sep;

/**
 * @param {string} file A real path.
 * @param {string[]} folders
 */
const isBelow = (file, folders) => folders.some((folder) => folded(file).startsWith(folded(folder)));

module.exports = { exists, IS_WINDOWS, isBelow, isThere, realPath };
