'use strict';
// Notes where each suite and spec is declared. Only the globals are wrapped, since Jasmine 7 allows nothing else.

const { apply, indexOf, slice, String } = require('./builtins.js');

const UNFOCUSED = { fdescribe: 'describe', fit: 'it' };

exports.Declarations = class Declarations {
  /**
   * @param {import('../protocol').Host} host
   * @param {any[]} interfaces
   */
  constructor(host, interfaces) {
    this.host = host;
    /** @type {Record<string, { stack: string, file: string, isFocused: boolean }>} */
    this.byId = Object.create(null);
    /** The helper or spec file that is loading. */
    this.file = '';
    this.ignoresFocus = false;
    const real = { ...interfaces[0] };
    for (const name of ['describe', 'fdescribe', 'xdescribe', 'it', 'fit', 'xit']) {
      if (!real[name]) continue;
      const wrapper = this.wrap(real[name], real[UNFOCUSED[/** @type {'fit'} */ (name)]]);
      for (const target of interfaces) target[name] = wrapper;
    }
  }

  /**
   * @param {Function} declare
   * @param {Function | undefined} declareUnfocused
   */
  wrap(declare, declareUnfocused) {
    const self = this;
    /** @this {unknown} */
    function declaring() {
      const record = { stack: ownFrames(self.host.stack()), file: self.file, isFocused: declareUnfocused !== undefined };
      const node = apply((self.ignoresFocus && declareUnfocused) || declare, this, arguments);
      if (node) self.byId[node.id] = record;
      return node;
    }
    return Object.defineProperties(declaring, { name: { value: declare.name }, length: { value: declare.length } });
  }

  /**
   * Every suite and spec, parents first, each with Jasmine's own object for it.
   * @param {any} env
   */
  list(env) {
    /** @type {{ declared: import('../protocol').Declared, node: any }[]} */
    const found = [];
    /**
     * @param {any} suite
     * @param {string | null} parent
     * @param {string} parentFile
     */
    const visit = (suite, parent, parentFile) => {
      for (const node of suite.children) {
        const { stack = '', file = node.filename || parentFile, isFocused = false } = this.byId[node.id] ?? {};
        const kind = node.children ? 'suite' : 'spec';
        found[found.length] = { node, declared: { id: node.id, parent, kind, title: String(node.description ?? ''), isFocused, stack, file } };
        if (node.children) visit(node, node.id, file);
      }
    };
    visit(env.topSuite(), null, this.file);
    return found;
  }
};

/**
 * The frames up to the body of the enclosing suite, below which Jasmine's own begin.
 * @param {string} stack
 */
function ownFrames(stack) {
  const end = indexOf(stack, 'addSpecsToSuite');
  return end < 0 ? stack : slice(stack, 0, end);
}
