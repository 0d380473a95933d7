'use strict';
// Has each Node that this process starts count its coverage too, whatever variables it is given.

const childProcess = require('node:child_process');
const { syncBuiltinESMExports } = require('node:module');
const { apply } = require('../../harness/builtins.js');

/** Holds the JSON of a `Link`. */
const VARIABLE = 'JASMINE_LSP_COVERAGE';
const PRELOAD = `--require ${JSON.stringify(require.resolve('./child.js'))}`;

/** @typedef {{ folder: string, server: string }} Link Where to leave the counts, and the program that pads code. */

/** @param {() => Link} link */
function followChildren(link) {
  /** @param {NodeJS.ProcessEnv} env */
  const added = ({ NODE_OPTIONS = '' }) => ({
    [VARIABLE]: JSON.stringify(link()),
    NODE_OPTIONS: NODE_OPTIONS.includes(PRELOAD) ? NODE_OPTIONS : `${PRELOAD} ${NODE_OPTIONS}`.trim(),
  });

  /** @type {any} All that does not block goes through its `spawn`, which is not in its published type. */
  const prototype = childProcess.ChildProcess.prototype;
  prototype.spawn = new Proxy(prototype.spawn, {
    apply(spawn, child, [options]) {
      /** @type {(pair: string) => string[]} On Windows a name may start with `=`. */
      const split = (pair) => [pair.slice(0, pair.indexOf('=', 1)), pair.slice(pair.indexOf('=', 1) + 1)];
      const env = Object.fromEntries((options.envPairs ?? []).map(split));
      const envPairs = Object.entries({ ...env, ...added(env) }).map((pair) => pair.join('='));
      return apply(spawn, child, [Object.assign(options, { envPairs })]);
    },
  });

  for (const name of /** @type {const} */ (['spawnSync', 'execSync', 'execFileSync'])) {
    /** @type {any} */ (childProcess)[name] = new Proxy(childProcess[name], {
      apply(run, self, [command, ...rest]) {
        const list = rest.find(Array.isArray);
        const options = rest.find((argument) => argument && argument !== list && typeof argument === 'object');
        const env = options?.env ?? process.env;
        return apply(run, self, [command, ...(list ? [list] : []), { ...options, env: { ...env, ...added(env) } }]);
      },
    });
  }
  syncBuiltinESMExports();
}

module.exports = { followChildren, VARIABLE };
