'use strict';
// What the server has asked of the processes of a project's script. `run/process/script.rs` is the other side.

const path = require('node:path');

const VARIABLE = 'JASMINE_LSP_SCRIPT';

/**
 * @typedef {object} Task
 * @property {string} scratch A folder that all the processes share.
 * @property {string} tools A folder at the start of `PATH`, with our `node`.
 * @property {string | null} preload What has been added to `NODE_OPTIONS` to load `preload.js`.
 * @property {string[]} layers Shell commands, of which each starts the next through `next-layer.js`.
 * @property {string} folder Where each of them starts.
 * @property {string | null} shell
 * @property {{ kind: 'observe', channels: string[], mayReplay: boolean } | { kind: 'serve', port: number, token: string }} purpose
 */

/** @type {Task | null} */
exports.task = JSON.parse(process.env[VARIABLE] ?? 'null');

/**
 * Takes our additions out of `env`, so that specs and their children see the script's own variables.
 * @param {Task} task
 * @param {NodeJS.ProcessEnv} env
 */
exports.leave = ({ preload, tools }, env) => {
  delete env[VARIABLE];
  env.NODE_OPTIONS = env.NODE_OPTIONS?.replaceAll(`${preload}`, '').trim() ?? '';
  if (!env.NODE_OPTIONS) delete env.NODE_OPTIONS;
  const name = Object.keys(env).find((key) => key.toUpperCase() === 'PATH') ?? 'PATH';
  env[name] = env[name]?.replace(tools + path.delimiter, '');
};
