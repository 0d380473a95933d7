'use strict';
// The project's own compilers, found as its builder finds them and loaded when they are first needed.

const fs = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { pathToFileURL } = require('node:url');

exports.Tools = class Tools {
  /** @type {Promise<(program: unknown) => unknown> | undefined} */
  #jitTransform;
  /** @type {Map<string, string>} */
  #sources = new Map();

  /** @param {import('./types').Target} target */
  constructor({ root, builderPackage }) {
    this.fromProject = createRequire(path.join(root, 'package.json'));
    const builder = this.find(`${builderPackage}/package.json`, [this.fromProject]);
    this.fromBuilder = createRequire(builder);
    this.angularVersion = String(this.load('@angular/core/package.json').version);
    this.angularMajor = parseInt(this.angularVersion, 10);
  }

  /**
   * @param {string} name
   * @param {NodeJS.Require[]} places
   */
  find(name, places = [this.fromBuilder, this.fromProject]) {
    for (const place of places) {
      try {
        return place.resolve(name);
      } catch {
        // The next place may have it.
      }
    }
    throw new Error(`${name.replace('/package.json', '')} is not installed`);
  }

  /** @param {string} name */
  has(name) {
    try {
      return Boolean(this.find(`${name}/package.json`));
    } catch {
      return false;
    }
  }

  /**
   * @param {string} name
   * @returns {any}
   */
  load(name) {
    return require(this.find(name));
  }

  /**
   * The text of a file of an installed package, or an empty one. What the builders do has changed in minor releases and
   * in patches, so it is read from their source, and not told from their version.
   * @param {string} name
   * @param {string} file
   */
  sourceOf(name, file) {
    const key = `${name}/${file}`;
    if (!this.#sources.has(key)) {
      const found = this.has(name) && path.join(this.find(`${name}/package.json`), '..', file);
      this.#sources.set(key, found && fs.existsSync(found) ? fs.readFileSync(found, 'utf8') : '');
    }
    return String(this.#sources.get(key));
  }

  /** @returns {Promise<any>} */
  compilerCli() {
    return import(pathToFileURL(this.find('@angular/compiler-cli')).href);
  }

  /** Writes what the JIT compiler needs to know of constructor parameters, signal inputs and queries. */
  jitTransform() {
    this.#jitTransform ??= import(pathToFileURL(this.find('@angular/compiler-cli/private/tooling')).href).then(
      (tooling) => tooling.angularJitApplicationTransform ?? tooling.constructorParametersDownlevelTransform,
    );
    return this.#jitTransform;
  }
};
