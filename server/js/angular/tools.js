'use strict';
// The project's own compilers, found as its builder finds them and loaded when they are first needed.

const { createRequire } = require('node:module');
const path = require('node:path');
const { pathToFileURL } = require('node:url');

exports.Tools = class Tools {
  /** @type {Promise<(program: unknown) => unknown> | undefined} */
  #jitTransform;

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

  /** Writes what the JIT compiler needs to know of constructor parameters, signal inputs and queries. */
  jitTransform() {
    this.#jitTransform ??= import(pathToFileURL(this.find('@angular/compiler-cli/private/tooling')).href).then(
      (tooling) => tooling.angularJitApplicationTransform ?? tooling.constructorParametersDownlevelTransform,
    );
    return this.#jitTransform;
  }
};
