'use strict';
// Finds the stylesheet that a Sass import names in a package. Sass itself looks only for files of that name.

const fs = require('node:fs');
const path = require('node:path');

/**
 * @param {unknown} target An entry of `exports`.
 * @returns {string | undefined}
 */
function stylesheetOf(target) {
  if (typeof target === 'string') return /\.(?:s?css|sass)$/.test(target) ? target : undefined;
  const { sass, style, default: other } = Object(target);
  return [sass, style, other].filter(Boolean).map(stylesheetOf).find(Boolean);
}

/**
 * @param {any} manifest
 * @param {string} subpath
 */
function exported({ exports = {}, sass, style }, subpath) {
  for (const [key, target] of Object.entries(exports ?? {})) {
    const [start, end] = key.split('*');
    if (end === undefined || subpath in exports || !subpath.startsWith(start) || !subpath.endsWith(end)) continue;
    const found = stylesheetOf(target)?.replace('*', subpath.slice(start.length, subpath.length - end.length));
    if (found) return found;
  }
  return stylesheetOf(exports?.[subpath]) ?? (subpath === '.' ? stylesheetOf({ sass, style }) : undefined);
}

/**
 * The path may lack its ending or its `_`, as the import does.
 * @param {string} url
 * @param {string[]} folders
 */
exports.findInPackage = (url, folders) => {
  const [, name, rest] = /^(?:~|pkg:)?((?:@[^/]+\/)?[^/]+)(.*)$/.exec(url) ?? [];
  const candidates = name && !name.startsWith('.') ? folders.map((folder) => path.join(folder, name)) : [];
  const folder = candidates.find((one) => fs.existsSync(url.startsWith('~') ? one : path.join(one, 'package.json')));
  if (!folder) return undefined;
  const manifest = path.join(folder, 'package.json');
  const named = fs.existsSync(manifest) && exported(JSON.parse(fs.readFileSync(manifest, 'utf8')), `.${rest}`);
  return path.join(fs.realpathSync(folder), named || rest);
};
