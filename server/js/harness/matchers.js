'use strict';
// Finds custom matchers, which Jasmine puts on each expectation itself, and not on its prototype.

const { keys } = require('./builtins.js');

exports.Matchers = class Matchers {
  /** @param {import('../host').Channel} channel */
  constructor(channel) {
    this.channel = channel;
    /** @type {Record<string, boolean>} Old versions keep other functions there too. */
    this.known = Object.assign(Object.create(null), { actual: true, addExpectationResult: true });
    /** @type {Record<string, boolean>} By the name of the global, whether this spec has been looked at. */
    this.seen = {};
  }

  nextSpec() {
    this.seen = {};
  }

  /**
   * @param {any} expectation
   * @param {string} maker `expect` or `expectAsync`
   */
  note(expectation, maker) {
    if (this.seen[maker]) return;
    this.seen[maker] = true;
    const names = [];
    const own = keys(expectation);
    for (let index = 0; index < own.length; index++) {
      const name = own[index];
      if (this.known[name] || typeof expectation[name] !== 'function') continue;
      this.known[name] = true;
      names[names.length] = name;
    }
    if (names.length > 0) this.channel.tell({ type: 'matchers', names, isAsync: maker === 'expectAsync' });
  }
};
