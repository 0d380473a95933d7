'use strict';

const { native } = require('../bridge.js');
const { trap } = require('../traps.js');

const IS_WINDOWS = native.platform === 'win32';

/** @param {string} file An absolute path. */
function toFileUrl(file) {
  const path = IS_WINDOWS ? `/${file.replaceAll('\\', '/')}` : file;
  return `file://${encodeURI(path).replace(/[?#]/g, encodeURIComponent)}`;
}

/** @param {string | URL} url */
function fileURLToPath(url) {
  // The plain case, which is `import.meta.url`, does without the URL parser.
  const path =
    /^file:\/\/((?:\/(?!\.\.?(?:\/|$))[^/?#\\]*)+)$/.exec(String(url))?.[1] ??
    /^file:\/\/(\/[^?#]*)/.exec(new URL(url).href)?.[1];
  if (path === undefined || /%2f/i.test(path)) return trap('url.fileURLToPath of this URL');
  if (!IS_WINDOWS) return decodeURIComponent(path);
  if (!/^\/[a-z]:\//i.test(path) || /%5c/i.test(path)) return trap('url.fileURLToPath of this URL');
  return decodeURIComponent(path).slice(1).replaceAll('/', '\\');
}

/** @param {string} file */
function pathToFileURL(file) {
  if (IS_WINDOWS) file = file.replaceAll('\\', '/');
  if (/[[\]^|~\\]/.test(file)) trap('url.pathToFileURL of this path');
  const resolved = (IS_WINDOWS ? require('./windows-path.js') : require('./posix-path.js')).resolve(file);
  return new URL(toFileUrl(file.endsWith('/') && !/[\\/]$/.test(resolved) ? `${resolved}/` : resolved));
}

module.exports = { toFileUrl, members: { fileURLToPath, pathToFileURL } };
