'use strict';

const inspector = require('node:inspector');

/** @param {import('../host').Host} host */
exports.waitForDebugger = (host) => {
  if (!inspector.url()) inspector.open(0, '127.0.0.1');
  host.tell({ type: 'debugging', url: String(inspector.url()) });
  inspector.waitForDebugger();
};
