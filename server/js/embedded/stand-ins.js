'use strict';
// Many libraries ask where they are, or take a function of Node's that they never call. Where the project's Node is
// known, they get its own answer, or a stand-in that is a trap for any use.

const { indexOf } = require('../harness/builtins.js');
const { channel, isSpecFile, native } = require('./bridge.js');
const { intercept, mayHandOver, stack, trap } = require('./traps.js');

/** @typedef {[isFunction: boolean, id: number] | null} Shape Null for a primitive or an accessor. */

/**
 * @typedef {object} Members What the project's Node has under one name.
 * @property {Shape} shape
 * @property {string[]} keys The enumerable ones.
 * @property {Record<string, Shape>} shapes
 * @property {Record<string, unknown>} values
 * @property {Record<string, unknown>} results Of functions that always give the same.
 */

const { hasOwn } = Object;
const USES = Object.getOwnPropertyNames(Reflect);
/** @type {Record<string, Members | null>} */
const known = Object.create(null);
/** @type {Record<string, unknown>} By the id of what each stands for. */
const standIns = Object.create(null);

/** @param {string} name */
const membersOf = (name) => (mayHandOver() ? (known[name] ??= channel.ask('nodeMembers', { name }).members) : null);

/** A spec that takes something of Node's is about to use it, so there the handover comes at once. */
function isCalledBySpec() {
  const files = stack(8)
    .split('\n')
    .map((frame) => /^\s*at (?:.*? \()?(.*):\d+:\d+\)?$/.exec(frame)?.[1]);
  return isSpecFile(files.find((file) => file && indexOf(file, `${native.root}/`) !== 0) ?? '');
}

/**
 * @param {string} what
 * @param {NonNullable<Shape>} shape
 * @param {object} [handlers] The uses that it can answer.
 */
function standIn(what, [isFunction, id], handlers) {
  const traps = Object.fromEntries(USES.map((use) => [use, () => trap(what)]));
  return (standIns[id] ??= new Proxy(isFunction ? function () {} : {}, { ...traps, ...handlers }));
}

/**
 * Reads a member that the engine lacks.
 * @param {string} name
 * @param {string | symbol} key
 * @returns {unknown}
 */
function readMember(name, key) {
  const what = name === 'globalThis' ? String(key) : `${name}.${String(key)}`;
  const members = membersOf(name);
  if (!members || typeof key === 'symbol' || isCalledBySpec()) return trap(what);
  if (hasOwn(members.values, key)) return members.values[key];
  if (!hasOwn(members.shapes, key)) return undefined;
  const shape = members.shapes[key];
  if (!shape) return trap(what);
  if (hasOwn(members.results, key)) return standIn(what, shape, { apply: () => members.results[key] });
  if (what === 'navigator') return standIn(what, shape, readerOf(what));
  return standIn(what, shape);
}

/** @param {string} name */
const readerOf = (name) => ({ get: (/** @type {unknown} */ _, /** @type {string} */ key) => readMember(name, key) });

/**
 * One of Node's modules that the engine lacks.
 * @param {string} name
 * @param {string} from The file that loads it.
 */
function standInModule(name, from) {
  const members = membersOf(name);
  const hasAnswers = Object.keys(members?.results ?? {}).length > 0;
  if (!members?.shape || (isSpecFile(from) && !hasAnswers)) return trap(`"${name}"`);
  const [isFunction, id] = members.shape;
  if (isFunction) return standIn(`"${name}"`, members.shape, readerOf(name));
  if (!standIns[id]) {
    const module = (standIns[id] = {});
    for (const key of Object.keys(members.shapes).filter((key) => !(key in module))) {
      const read = Object.assign(() => readMember(name, key), { trapped: [name, key] });
      intercept(module, key, read, members.keys.includes(key));
    }
  }
  return standIns[id];
}

/**
 * What a named import of such a member is bound to. A value that is not known must not be used.
 * @param {string} name
 * @param {string} key
 */
function importMember(name, key) {
  const members = membersOf(name);
  if (members && (hasOwn(members.values, key) || hasOwn(members.results, key))) return readMember(name, key);
  const spring = () => trap(`${name}.${key}`);
  return new Proxy(function () {}, { apply: spring, construct: spring, get: spring, has: spring, ownKeys: spring });
}

module.exports = { importMember, readMember, standInModule };
