'use strict';
// Notices the files that a tool which is kept running rests on. Git may ignore them, and they may lie anywhere.

const { statSync } = require('node:fs');
const reads = require('../reads.js');

/** Of a package's files, these are many, and change only with an installation. */
const DESCRIPTIONS = /(?:\.d\.[cm]?ts|\.map|package\.json)$/;

exports.ToolInputs = class ToolInputs {
  /** @type {Set<string>} The files whose content this process has read. */
  #read = new Set();
  /** @type {Set<string>} Those of them that it had read when its config was complete. */
  #readAtStart = new Set();
  /** @type {Set<string>} */
  #considered = new Set();
  #startedAt = Date.now();

  constructor() {
    reads.listen((file, use) => void (use === 'content' && this.#read.add(file)));
  }

  noteStart() {
    this.#readAtStart = new Set(this.#read);
  }

  /**
   * The inputs that no earlier call has returned.
   * @param {Set<string>} watched What the tool follows by itself.
   */
  takeNew(watched) {
    const all = new Set([...watched, ...this.#read, ...Object.keys(require.cache)]);
    const fresh = [...all].filter((file) => !this.#considered.has(file));
    for (const file of fresh) this.#considered.add(file);
    return fresh.filter((file) => {
      const isOfPackage = file.includes('node_modules');
      if (isOfPackage && (file in require.cache || DESCRIPTIONS.test(file))) return false;
      const found = stat(file);
      // What is newer than the tool may well be its own output.
      return watched.has(file) && !isOfPackage
        ? !found?.isDirectory()
        : Boolean(found?.isFile() && found.ctimeMs < this.#startedAt);
    });
  }

  /**
   * Whether the tool has taken `file` in for good, and so has to start again if it changes.
   * @param {string} file
   * @param {boolean} readsAgain Whether the tool reads all but its config again for each build.
   */
  isFixed(file, readsAgain) {
    return (readsAgain ? this.#readAtStart : this.#read).has(file);
  }
};

/** @param {string} file */
function stat(file) {
  try {
    return statSync(file);
  } catch {
    return undefined;
  }
}

exports.stat = stat;
