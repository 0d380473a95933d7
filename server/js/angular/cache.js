'use strict';
// What the compilers have made, in memory and on disk. An entry serves while its inputs have the same texts.

const { createHash, randomUUID } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

/** @param {unknown} value */
const digest = (value) =>
  createHash('sha1')
    .update(typeof value === 'string' ? value : JSON.stringify(value))
    .digest('hex')
    .slice(0, 20);

/** @param {string} file */
function stamp(file) {
  const found = fs.statSync(file, { throwIfNoEntry: false });
  return `${found?.size} ${found?.ctimeMs}`;
}

/**
 * A file named `*` stands for the names in its folder, as it does for the server.
 * @param {string} file
 * @param {import('./texts.js').Texts} texts
 */
function version(file, texts) {
  const folder = path.dirname(file);
  if (path.basename(file) === '*') return digest(fs.existsSync(folder) ? fs.readdirSync(folder) : []);
  // A theme loads hundreds of a package's files, and nobody edits those.
  return file.includes(`${path.sep}node_modules${path.sep}`) ? stamp(file) : digest(texts.get(file));
}

/** @typedef {{ value: any, hashes: Record<string, string> }} Entry */

class Cache {
  /** @type {Map<string, Entry>} */
  #entries = new Map();

  /** @param {string} folder */
  constructor(folder) {
    this.folder = folder;
  }

  /**
   * @template T
   * @param {unknown} key All that the result rests on, but for the texts of its inputs.
   * @param {import('./texts.js').Texts} texts
   * @param {() => Promise<import('./types').Compiled<T>>} compile
   * @returns {Promise<import('./types').Compiled<T>>}
   */
  async remember(key, texts, compile) {
    const name = `${digest(key)}.json`;
    let entry = this.#entries.get(name) ?? this.read(name);
    if (!entry || !holds(entry, texts)) {
      const { value, inputs } = await compile();
      entry = { value, hashes: Object.fromEntries(inputs.map((file) => [file, version(file, texts)])) };
      if (inputs.every((file) => texts.unsaved[file] === undefined)) this.write(name, JSON.stringify(entry));
    }
    this.#entries.set(name, entry);
    return { value: entry.value, inputs: Object.keys(entry.hashes) };
  }

  /**
   * @param {string} name
   * @returns {any} Nothing if it is missing or damaged.
   */
  read(name) {
    try {
      return JSON.parse(fs.readFileSync(path.join(this.folder, name), 'utf8'));
    } catch {
      return undefined;
    }
  }

  /**
   * Writes a file whole or not at all.
   * @param {string} name
   * @param {string | Uint8Array} content
   */
  write(name, content) {
    const [file, draft] = [name, randomUUID()].map((one) => path.join(this.folder, one));
    fs.mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    fs.writeFileSync(draft, content);
    fs.renameSync(draft, file);
    return file;
  }
}

/**
 * @param {Entry} entry
 * @param {import('./texts.js').Texts} texts
 */
function holds(entry, texts) {
  try {
    return 'value' in entry && Object.entries(entry.hashes).every(([file, hash]) => version(file, texts) === hash);
  } catch {
    return false;
  }
}

module.exports = { Cache, digest, stamp };
