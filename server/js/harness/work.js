'use strict';
// Whose work is running now. A spec's work is its own functions, and the callbacks that those have left for later.
// Each runtime carries the owner from where a callback is given to where it is called.

const { apply } = require('./builtins.js');

/**
 * A spec, by its id. One that is dear to find out has a getter, which only a failure reads.
 * @typedef {{ readonly id: string | undefined } | undefined} Owner
 */

const work = {
  /** @type {Owner} */
  owner: undefined,
  /** @type {(error: unknown, owner: Owner) => void} The runtime calls it with each error that nothing has caught. */
  onUncaught: () => {},
};

/**
 * The server knows this name: in a stack, the frames below it are someone else's.
 * @param {Owner} owner
 * @param {Function} callback
 * @param {unknown} self
 * @param {ArrayLike<unknown>} args
 */
function runAsOwnedWork(owner, callback, self, args) {
  const outer = work.owner;
  work.owner = owner;
  try {
    return apply(callback, self, args);
  } finally {
    work.owner = outer;
  }
}

/** Its constructor returns the object it is given, so a subclass can put a private field on any object. */
class Adopter {
  /** @param {object} target */
  constructor(target) {
    return target;
  }
}

/** Keeps an owner on a promise or a task, where no spec can see it. It is several times quicker than a `WeakMap`. */
class Owned extends Adopter {
  /** @type {Owner} */
  #owner;

  /**
   * @param {object} target
   * @param {Owner} owner
   */
  constructor(target, owner) {
    super(target);
    this.#owner = owner;
  }

  /**
   * @param {object} target
   * @param {Owner} owner
   */
  static set(target, owner) {
    if (#owner in target) target.#owner = owner;
    else if (owner) new Owned(target, owner);
  }

  /** @param {unknown} target */
  static get(target) {
    return typeof target === 'object' && target !== null && #owner in target ? target.#owner : undefined;
  }
}

module.exports = { work, runAsOwnedWork, setOwner: Owned.set, ownerOf: Owned.get };
