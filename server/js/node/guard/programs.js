'use strict';
// The rules for starting programs and threads. What may start has to guard itself, and is handed what it needs for that.

const threads = require('node:worker_threads');
const { binding } = require('../binding.js');
const { followEsbuild, isEsbuildService } = require('./esbuild.js');
const { exists, IS_WINDOWS, realPath } = require('./paths.js');
const { each, enforce, harmless, ofClass, unfitAmong } = require('./rules.js');

const { construct } = Reflect;

/**
 * @typedef {object} Start
 * @property {string} file
 * @property {string[]} args The first is the program's name.
 * @property {string | null} [cwd]
 * @property {string[]} envPairs
 * @property {any[]} stdio
 */

/**
 * A script's wrappers may start other Nodes, until one of them has become the worker.
 * @param {Start} start Its variables are added to.
 * @param {import('./rules.js').Policy} policy
 */
function judgeStart(start, policy) {
  if (isEsbuildService(start)) return followEsbuild(start, policy);
  const { script, inherited, unfitFlags } = policy;
  if (!script || !inherited || exists(script.claim)) return `to run ${start.file}`;
  const { judgeProgram } = require('./commands.js');
  const { variable, order, withPreload } = inherited;
  /** @type {Record<string, string>} */
  const env = {};
  for (const pair of start.envPairs) {
    const name = pair.slice(0, pair.indexOf('=', 1));
    env[IS_WINDOWS ? name.toUpperCase() : name] = pair.slice(name.length + 1);
  }
  env.NODE_OPTIONS = withPreload(env.NODE_OPTIONS);
  const others = start.envPairs.filter((pair) => !new RegExp(`^(?:NODE_OPTIONS|${variable})=`, 'i').test(pair));
  start.envPairs.splice(0, Infinity, ...others, `NODE_OPTIONS=${env.NODE_OPTIONS}`, `${variable}=${order}`);
  const place = { folder: realPath(start.cwd || '.'), env, tools: script.tools, unfitFlags };
  return (
    unfitAmong(env.NODE_OPTIONS.split(/\s+/), unfitFlags) ?? judgeProgram([start.file, ...start.args.slice(1)], place)
  );
}

/**
 * A thread repeats the process's preloads, and so comes to the guard, unless it is given flags or variables of its own.
 * @param {import('./rules.js').Policy} policy
 */
function guardThreads({ inherited, refuse, unfitFlags }) {
  if (inherited) threads.setEnvironmentData(inherited.variable, inherited.order);
  const { env } = process;
  /** @type {any} */ (threads).Worker = new Proxy(threads.Worker, {
    construct(real, args, kind) {
      const [file, options] = args;
      if (!inherited) refuse('to start a thread');
      const hasOwnVariables = typeof options?.env === 'object' && options.env !== null;
      if (!inherited || !(hasOwnVariables || options?.execArgv)) return construct(real, args, kind);
      const unfit = unfitAmong([...(options.execArgv ?? [])].map(String), unfitFlags);
      if (unfit) refuse(unfit);
      if (hasOwnVariables && options.env !== env) {
        const variables = { ...options.env, NODE_OPTIONS: inherited.withPreload(options.env.NODE_OPTIONS) };
        return construct(real, [file, { ...options, env: variables }], kind);
      }
      // Node reads the variable only for a thread that has flags of its own, and does so at once.
      const before = env.NODE_OPTIONS;
      env.NODE_OPTIONS = inherited.withPreload(before);
      try {
        return construct(real, args, kind);
      } finally {
        if (before === undefined) delete env.NODE_OPTIONS;
        else env.NODE_OPTIONS = before;
      }
    },
  });
}

/** @param {import('./rules.js').Policy} policy */
exports.guardPrograms = (policy) => {
  // Node 26 passes the parts one by one, and older ones pass an object.
  const spawn = each('spawn', ([file, args, cwd, envPairs, stdio]) =>
    judgeStart(typeof file === 'string' ? { file, args, cwd, envPairs, stdio } : file, policy),
  );
  const rules = { ...harmless('getEnvPairs'), ...ofClass('Process', { ...harmless('kill'), ...spawn }) };
  enforce('process_wrap', binding('process_wrap'), rules, policy, { hasClasses: true });
  enforce('spawn_sync', binding('spawn_sync'), spawn, policy);
  guardThreads(policy);
};
