'use strict';
// Jasmine spends a third of a millisecond in QuickJS on each spec that it only declares and excludes. When the user has
// chosen one by its title, the others are kept from it, except where that could show. The embedded engine has no side
// effects, so at any doubt the server simply repeats the attempt with every spec.

const { indexOf } = require('./builtins.js');

/** @typedef {{ titles: Record<string, true>, hasChild: boolean, outer: Suite | null }} Suite */

exports.Shortcut = class Shortcut {
  /**
   * @param {import('../host').Channel} channel
   * @param {string} wanted
   * @param {() => boolean} forbidsTwins
   */
  constructor(channel, wanted, forbidsTwins) {
    this.wanted = wanted;
    this.forbidsTwins = forbidsTwins;
    this.giveUp = () => channel.tell({ type: 'needsAllSpecs' });
    /** What `it` returns for a spec that was not declared. */
    this.standIn = new Proxy({}, { get: this.giveUp });
    /** @type {Suite} */
    this.suite = { titles: Object.create(null), hasChild: true, outer: null };
  }

  /**
   * Notes a child of the present suite, and tells whether it may be wanted.
   * @param {unknown} title
   */
  add(title) {
    this.suite.hasChild = true;
    if (typeof title !== 'string') return true;
    if (this.suite.titles[title] && this.forbidsTwins()) this.giveUp();
    this.suite.titles[title] = true;
    return indexOf(title, this.wanted) >= 0;
  }

  /** @param {unknown} title */
  enter(title) {
    this.add(title);
    this.suite = { titles: Object.create(null), hasChild: false, outer: this.suite };
  }

  leave() {
    this.suite = this.suite.outer ?? this.suite;
  }

  /**
   * Jasmine rejects an empty suite and odd arguments, so it gets to see a suite's first spec, and any odd one.
   * @param {unknown[]} args The arguments of `it`.
   */
  skips([title, body, timeout]) {
    const isFirst = !this.suite.hasChild;
    const isPlain =
      typeof body === 'function' && (timeout === undefined || (typeof timeout === 'number' && timeout < 2 ** 31));
    return !this.add(title) && !isFirst && isPlain;
  }
};
