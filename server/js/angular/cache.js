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

/** Some file systems keep times no more exactly than this. */
const CLOCK_SLACK_MS = 2000;
/** @type {Map<string, { stamp: string, hash: string }>} Of files that had been at rest when they were read. */
const hashes = new Map();

/**
 * Stands for the state of an input. A file named `*` stands for the names in its folder, as it does for the server.
 * @param {string} input
 * @param {import('./texts.js').Texts} texts
 */
function version(input, texts) {
  let known = texts.versions.get(input);
  if (known === undefined) texts.versions.set(input, (known = findVersion(input, texts)));
  return known;
}

/**
 * @param {string} input
 * @param {import('./texts.js').Texts} texts
 */
function findVersion(input, texts) {
  if (texts.unsaved[input] !== undefined) return digest(texts.get(input));
  const isListing = path.basename(input) === '*';
  const file = isListing ? path.dirname(input) : input;
  const found = fs.statSync(file, { throwIfNoEntry: false });
  if (!found) return 'missing';
  const now = `${found.size} ${found.ctimeMs} ${found.mtimeMs} ${found.ino}`;
  // A theme loads hundreds of a package's files, and nobody edits those.
  if (isInPackage(file) || (!isListing && !found.isFile())) return now;
  if (hashes.get(input)?.stamp === now) return String(hashes.get(input)?.hash);
  const hash = digest(isListing ? fs.readdirSync(file) : texts.get(file));
  if (found.ctimeMs < texts.since - CLOCK_SLACK_MS) hashes.set(input, { stamp: now, hash });
  return hash;
}

/** @param {string} file */
const isInPackage = (file) => /[\\/]node_modules[\\/]/.test(file);

/** @param {string} file */
const listingAround = (file) => path.join(path.dirname(file), '*');

/** @typedef {{ value: any, hashes: Record<string, string> }} Entry */

class Cache {
  /** @type {Map<string, Entry[]>} The latest two, since runs with probes and without take turns. */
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
    /** @type {Entry[]} */
    const known = this.#entries.get(name) ?? [this.read(name)].filter(Boolean);
    let entry = known.find((one) => holds(one, texts));
    if (!entry) {
      const { value, inputs } = await compile();
      entry = { value, hashes: Object.fromEntries(inputs.map((file) => [file, version(file, texts)])) };
      if (inputs.every((file) => texts.unsaved[file] === undefined)) this.write(name, JSON.stringify(entry));
    }
    this.#entries.set(name, [entry, ...known.filter((one) => one !== entry)].slice(0, 2));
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

module.exports = { Cache, digest, isInPackage, listingAround, stamp, version };
