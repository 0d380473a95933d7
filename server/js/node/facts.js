'use strict';
// Prints what the embedded engine may know of this Node: which members its modules have, and the few values that do not
// change from one run to the next. `Facts` in run/process/node.rs reads it.

const { builtinModules } = require('node:module');
const NODE_MEMBERS = require('../embedded/node-members.json');

/** Loading one of these warns, or changes the process. */
const LEFT_OUT = /^(?:_|node:|domain|sys|punycode|wasi|cluster|repl|trace_events|constants|inspector)/;
/** @type {Record<string, string[]>} */
const CONSTANTS = {
  process: ['version', 'versions', 'release', 'execPath'],
  navigator: ['userAgent', 'platform'],
  os: ['devNull'],
};
/** @type {Record<string, string[]>} Functions that always give the same. A worker never has a terminal. */
const CONSTANT_CALLS = { os: ['type', 'arch', 'endianness', 'machine'], tty: ['isatty'] };

/** @type {Map<unknown, number>} One object may have several names. */
const ids = new Map();

/**
 * @param {any} value
 * @returns {import('../embedded/stand-ins.js').Shape}
 */
function shapeOf(value) {
  if (Object(value) !== value || Array.isArray(value)) return null;
  if (!ids.has(value)) ids.set(value, ids.size);
  return [typeof value === 'function', Number(ids.get(value))];
}

/**
 * @param {string} name
 * @param {any} target
 * @returns {import('../embedded/stand-ins.js').Members}
 */
function describe(name, target) {
  /** @type {Record<string, import('../embedded/stand-ins.js').Shape>} */
  const shapes = {};
  for (let owner = target; owner; owner = Object.getPrototypeOf(owner)) {
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(owner)))
      if (!Object.hasOwn(shapes, key) && key !== '__proto__') shapes[key] = shapeOf(value);
  }
  if (target === globalThis) shapes.navigator = shapeOf(target.navigator);
  /** @type {(keys: string[] | undefined, read: (member: any) => unknown) => Record<string, unknown>} */
  const pick = (keys = [], read) =>
    Object.fromEntries(keys.filter((key) => key in target).map((key) => [key, read(target[key])]));
  return {
    shape: shapeOf(target),
    keys: Object.keys(target),
    shapes,
    values: pick(CONSTANTS[name], (value) => value),
    results: pick(CONSTANT_CALLS[name], (call) => call()),
  };
}

/** @type {[string, unknown][]} */
const targets = builtinModules.filter((name) => !LEFT_OUT.test(name)).map((name) => [name, require(name)]);
targets.push(['globalThis', globalThis], ['navigator', /** @type {any} */ (globalThis).navigator]);
const facts = {
  execPath: process.execPath,
  missingGlobals: NODE_MEMBERS.globalThis.split(' ').filter((name) => !(name in globalThis)),
  members: Object.fromEntries(targets.filter(([, it]) => it).map(([name, it]) => [name, describe(name, it)])),
};
process.stdout.write(JSON.stringify(facts));
