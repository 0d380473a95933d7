'use strict';
// `path` on Windows. The package is a copy of Node's that knows no working folder.

const { win32 } = require('path-browserify-win32');
const { process } = require('../process.js');
const { trap, trapTheRest } = require('../traps.js');

// Node's releases differ on shares and devices, on a colon that is no drive's, and on what depends on another drive.
const UNUSUAL = /^[\\/]{2}|(?<!^[a-z]):|:(?![\\/])|(?:^|[\\/])(?:con|prn|aux|nul|(?:com|lpt).)(?:$|[\\/.])/i;

/** @param {string[]} parts */
const resolve = (...parts) => win32.resolve(process.cwd(), ...parts);

/** @type {Record<string, (...args: any[]) => unknown>} */
const functions = {
  basename: win32.basename,
  dirname: win32.dirname,
  extname: win32.extname,
  format: (parts) =>
    parts?.ext && parts.ext[0] !== '.' ? trap('path.format with a bare extension') : win32.format(parts),
  isAbsolute: win32.isAbsolute,
  join: win32.join,
  normalize: win32.normalize,
  parse: win32.parse,
  relative: (from, to) => win32.relative(resolve(from), resolve(to)),
  resolve,
};

/** @type {Record<string, unknown>} */
const path = { sep: '\\', delimiter: ';' };
for (const [name, call] of Object.entries(functions)) {
  path[name] = (/** @type {unknown[]} */ ...args) => {
    const isUsual = (/** @type {unknown} */ arg) => (typeof arg === 'string' ? !UNUSUAL.test(arg) : name === 'format');
    const result = args.every(isUsual) ? call(...args) : null;
    const isKnown = typeof result === 'string' ? !UNUSUAL.test(result) : result !== null;
    return isKnown ? result : trap(`path.${name} of this path`);
  };
}
path.posix = require('./posix-path.js');
module.exports = path.win32 = trapTheRest('path', path);
