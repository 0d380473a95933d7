'use strict';
// Node's own `inspect` and `format`, from a package that extracts them.

const { withoutDoubts } = require('../traps.js');

// It takes a reference to every built-in there is, which is no use of them by the project.
const extracted = withoutDoubts(() => require('node-inspect-extracted'));

module.exports = {
  /** @type {typeof import('node:util').inspect} */
  inspect: extracted.inspect,
  /** @type {typeof import('node:util').format} */
  format: extracted.format,
  stripVTControlCharacters: extracted.stripVTControlCharacters,
};
