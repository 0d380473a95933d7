'use strict';
// The portable guard: it keeps one thread of Node from writing, spawning and connecting. It sits below Node's public
// modules, so that promises, streams and fake file systems all come to the same place. It is against accidents.

const { syncBuiltinESMExports } = require('node:module');
const { guardFiles } = require('./files.js');
const { guardModules } = require('./modules.js');
const { guardNetwork } = require('./network.js');
const { guardProcess } = require('./process.js');
const { guardPrograms } = require('./programs.js');

/**
 * Call it before any of the project's code loads.
 * @param {import('./rules.js').Policy} policy
 */
exports.installGuard = (policy) => {
  for (const install of [guardFiles, guardNetwork, guardPrograms, guardProcess, guardModules]) install(policy);
  syncBuiltinESMExports();
};
