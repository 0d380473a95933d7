'use strict';
// The text of each file for one build: the editor's if it is unsaved, or else that on disk.

const fs = require('node:fs');
const path = require('node:path');

const { readFileSync } = fs;

exports.Texts = class Texts {
  /** @type {Map<string, string>} */
  #read = new Map();
  /** @type {Map<string, string>} What `version` has found of each input. */
  versions = new Map();
  /** No text was read before this. */
  since = Date.now();

  /** @param {Record<string, string | undefined>} unsaved */
  constructor(unsaved) {
    this.unsaved = unsaved;
  }

  /** @param {string} file */
  get(file) {
    const text = this.unsaved[file] ?? this.#read.get(file) ?? readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
    this.#read.set(file, text);
    return text;
  }

  /**
   * For a compiler that reads files by itself, and does so before `work` returns.
   * @template T
   * @param {() => T} work
   */
  asDisk(work) {
    fs.readFileSync = /** @type {any} */ (
      (/** @type {any} */ file, /** @type {any} */ options) => {
        const text = typeof file === 'string' ? this.unsaved[path.resolve(file)] : undefined;
        if (text === undefined) return readFileSync(file, options);
        return options ? text : Buffer.from(text);
      }
    );
    try {
      return work();
    } finally {
      fs.readFileSync = readFileSync;
    }
  }
};
