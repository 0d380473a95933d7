'use strict';
// Puts a rule in front of each function of an object. A function that has no rule is refused.

const { apply, construct } = Reflect;
const { getOwnPropertyDescriptor, getOwnPropertyNames } = Object;

/**
 * @typedef {object} Policy
 * @property {(what: string) => void} refuse Gets the end of "it needs …". If it returns, the call is made.
 * @property {string[]} writable Real paths of folders.
 * @property {string[]} unfitFlags The starts of the flags with which Node itself writes a file or opens a port.
 * @property {Inherited} [inherited] Without it, no thread or process may start.
 * @property {{ claim: string, tools: string } | null} [script] For a project's script: the folder that its worker
 *   makes, and the folder of our own commands.
 */

/**
 * @typedef {object} Inherited What another thread or process needs to guard itself.
 * @property {string} variable Where it looks for the order.
 * @property {string} order The server's, as JSON.
 * @property {(options?: string) => string} withPreload Puts the guard first in a value of `NODE_OPTIONS`.
 */

/** @typedef {(args: any[], self: any) => string | false | undefined | void} Rule Says what a call needs, if it may not be made. */
/** @typedef {Record<string, Rule | null>} Rules By name, or by `Class#method`. A harmless function has `null`. */

/** @type {string[]} All that was found without a rule. */
const unruled = [];

/**
 * The same rule for several functions.
 * @param {string} names Separated by white space.
 * @param {Rule | null} rule
 * @returns {Rules}
 */
const each = (names, rule) => Object.fromEntries(names.split(/\s+/).map((name) => [name, rule]));

/** @param {string} names */
const harmless = (names) => each(names, null);

/**
 * @param {string} name
 * @param {Rules} rules For its methods.
 * @returns {Rules} For the class, whose constructor is harmless.
 */
const ofClass = (name, rules) => ({
  [name]: null,
  ...Object.fromEntries(Object.entries(rules).map(([method, rule]) => [`${name}#${method}`, rule])),
});

/**
 * What Node's `flags` need, if one is unfit.
 * @param {string[]} flags
 * @param {string[]} unfitFlags
 */
function unfitAmong(flags, unfitFlags) {
  const found = flags.find((flag) => unfitFlags.some((start) => flag.replaceAll('_', '-').startsWith(start)));
  return found && `Node's flag ${found}`;
}

/** @param {string} name */
function unknown(name) {
  unruled.push(name);
  return `${name}, which the guard does not know`;
}

/**
 * @param {any} owner
 * @param {string} name
 * @param {Rule} rule
 * @param {Policy} policy
 */
function guard(owner, name, rule, { refuse }) {
  /** @type {(args: any[], self?: unknown) => void} */
  const check = (args, self) => {
    const needed = rule(args, self);
    if (needed) refuse(needed);
  };
  /** @type {Function} */
  const guarded = new Proxy(owner[name], {
    apply: (real, self, args) => (check(args, self), apply(real, self, args)),
    construct: (real, args, kind) => (check(args), construct(real, args, kind === guarded ? real : kind)),
  });
  owner[name] = guarded;
}

/**
 * @param {string} title What a message calls `owner`.
 * @param {any} owner
 * @param {Rules} rules
 * @param {Policy} policy
 * @param {{ hasClasses?: boolean, prefix?: string }} [options] With `hasClasses`, methods need rules too.
 */
function enforce(title, owner, rules, policy, { hasClasses = false, prefix = '' } = {}) {
  for (const name of getOwnPropertyNames(owner)) {
    const value = getOwnPropertyDescriptor(owner, name)?.value;
    if (typeof value !== 'function' || name === 'constructor') continue;
    // Node may have taken a class out of its binding already, but it still looks for the methods in the prototype.
    if (hasClasses && value.prototype) enforce(title, value.prototype, rules, policy, { prefix: `${name}#` });
    let rule = rules[prefix + name];
    if (!Object.hasOwn(rules, prefix + name)) {
      const needed = unknown(`${title}.${prefix}${name}`);
      rule = () => needed;
    }
    if (rule) guard(owner, name, rule, policy);
  }
}

module.exports = { each, enforce, guard, harmless, ofClass, unfitAmong, unknown, unruled };
