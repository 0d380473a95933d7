'use strict';
// Names the line of a project's set-up that is the cause of something.

const fs = require('node:fs');
const path = require('node:path');

/**
 * @param {string} why
 * @param {string} root
 * @param {string} file
 * @param {...string} words Each is looked for behind the one before. One that is not there is passed over.
 */
exports.withPlace = (why, root, file, ...words) => {
  const text = fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : '';
  const offset = words.reduce((from, word) => Math.max(from, text.indexOf(word, from)), 0);
  const line = text.slice(0, offset).split('\n').length;
  return `${why} (${path.relative(root, file).replaceAll('\\', '/')}:${line})`;
};

/**
 * The same, for a key of the test target.
 * @param {string} why
 * @param {import('../protocol').BuildRequest} request
 * @param {string} key
 */
exports.withPlaceInTarget = (why, { root, file, name }, key) => {
  const entry = path.basename(file) === 'project.json' ? [] : [`${JSON.stringify(name)}:`];
  return exports.withPlace(why, root, file, ...entry, '"test":', `"${key}"`);
};
