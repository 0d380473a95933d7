'use strict';
// How the embedded host refuses to guess. Neither a trap nor a doubt can be caught: each ends the process.

const { apply } = require('../harness/builtins.js');
const { stack, trap } = require('./bridge.js');

/** @type {Record<string, string>} The members that Node's objects have, in any version from 18 to 24. */
const NODE_MEMBERS = require('./node-members.json');
/** @type {Record<string, string[] | undefined>} Those that cannot be assigned to, in some version or in all. */
const READ_ONLY = {
  buffer: ['constants'],
  fs: ['F_OK', 'R_OK', 'W_OK', 'X_OK', 'constants', 'promises'],
  globalThis: ['crypto', 'navigator'],
  os: ['EOL', 'constants', 'devNull'],
  process: 'arch argv0 config features pid platform release report stderr stdin stdout version versions'.split(' '),
};
const { defineProperty } = Object;

let canHandOver = false;
/** @type {(name: string, key: string) => unknown} */
let askNode;

/**
 * The code uses something that is here, but that the project's Node may lack or do differently.
 * If there is a Node, it takes over. If not, the code goes on.
 * @param {string} what
 */
function doubt(what) {
  if (canHandOver) trap(what);
}

/**
 * Makes `read` supply a property until somebody assigns to it.
 * @param {object} target
 * @param {PropertyKey} key
 * @param {(this: any) => unknown} read
 * @param {boolean} [enumerable]
 */
function intercept(target, key, read, enumerable = false) {
  defineProperty(target, key, {
    configurable: true,
    enumerable,
    get: read,
    set(value) {
      defineProperty(this, key, {
        value,
        writable: true,
        configurable: true,
        enumerable: enumerable || this !== target,
      });
    },
  });
}

/**
 * Gives `target` a trap for each member that Node's own object of this name has, and it lacks.
 * @template {object} T
 * @param {string} name
 * @param {T} target
 * @returns {T}
 */
function trapTheRest(name, target) {
  const isGlobal = name === 'globalThis';
  for (const key of NODE_MEMBERS[name].split(' ')) {
    if (key in target) continue;
    const what = isGlobal ? key : `${name}.${key}`;
    const fromNode = () => (canHandOver ? askNode(name, key) : trap(what));
    const read = Object.assign(fromNode, { trapped: [name, key] });
    intercept(target, key, read, !isGlobal);
  }
  for (const key of READ_ONLY[name] ?? []) protect(target, key, `an assignment to ${name}.${key}`);
  return target;
}

/**
 * Of the members that are provided, Node has the objects behind getters, and the rest as constants.
 * @param {object} target
 * @param {string} key
 * @param {string} what
 */
function protect(target, key, what) {
  const { value, set } = Object.getOwnPropertyDescriptor(target, key) ?? {};
  if (!set)
    return void defineProperty(target, key, typeof value === 'object' ? { get: () => value } : { writable: false });
  defineProperty(target, key, {
    set(given) {
      doubt(what);
      apply(set, this, [given]);
    },
  });
}

/** @param {boolean} value */
function setCanHandOver(value) {
  canHandOver = value;
}

/**
 * Runs code of the host's own.
 * @template T
 * @param {() => T} work
 */
function withoutDoubts(work) {
  const before = canHandOver;
  canHandOver = false;
  try {
    return work();
  } finally {
    canHandOver = before;
  }
}

const mayHandOver = () => canHandOver;

/** @param {typeof askNode} read Gives a member of Node's that the engine lacks, where there is a Node to ask. */
const readMembersWith = (read) => void (askNode = read);

module.exports = {
  doubt,
  intercept,
  mayHandOver,
  readMembersWith,
  setCanHandOver,
  stack,
  trap,
  trapTheRest,
  withoutDoubts,
};
