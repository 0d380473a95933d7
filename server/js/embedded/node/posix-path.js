'use strict';
// The package is Node 10's `path`. Since then `format` has changed, and `parse` for names that are all dots.

const { native } = require('../bridge.js');
const { trap, trapTheRest } = require('../traps.js');

const path = require('path-browserify');
const { format, parse } = path;
delete path.win32;
// Node makes a POSIX path of the working folder.
if (native.platform === 'win32') path.resolve = () => trap('path.posix.resolve on Windows');
path.format = (/** @type {any} */ parts) =>
  parts?.ext && parts.ext[0] !== '.' ? trap('path.format with a bare extension') : format(parts);
path.parse = (/** @type {string} */ text) => (/\/\.\.\/*$/.test(text) ? trap('path.parse of “..”') : parse(text));
path.toNamespacedPath = (/** @type {string} */ text) => text;
module.exports = trapTheRest('path', path);
