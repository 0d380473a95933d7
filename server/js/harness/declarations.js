'use strict';
// Notes where each suite and spec is declared. Only the globals are wrapped, since Jasmine 7 allows nothing else.

const { apply, Error, indexOf, slice, String } = require('./builtins.js');

/** @type {Record<string, string>} */
const UNFOCUSED = { fdescribe: 'describe', fit: 'it' };
/** The function in which Jasmine calls the body of a suite. Its own frames begin there. */
const SUITE_FRAME = 'addSpecsToSuite';
/** Enough for Jasmine to find a spec's file, which it does by taking a stack and parsing all of it. */
const FRAMES_FOR_JASMINE = 7;
const MAX_PER_FILE = 200_000;

exports.Declarations = class Declarations {
  /**
   * @param {import('../host').Host} host
   * @param {any[]} interfaces
   * @param {import('./late-errors.js').LateErrors} lateErrors
   */
  constructor(host, interfaces, lateErrors) {
    this.host = host;
    this.lateErrors = lateErrors;
    /** @type {Record<string, { stack: string, file: string, isFocused: boolean }>} */
    this.byId = Object.create(null);
    /** Names the helper or spec file that is loading. */
    this.locate = () => '';
    this.ignoresFocus = false;
    this.total = 0;
    /** How many suites are being declared, one inside the other. */
    this.depth = 0;
    this.counted = { file: '', count: 0 };
    /** @type {import('./shortcut.js').Shortcut | null} */
    this.shortcut = null;
    const real = Object.fromEntries(
      ['describe', 'fdescribe', 'xdescribe', 'it', 'fit', 'xit'].map((name) => [name, interfaces[0][name]]),
    );
    for (const [name, declare] of Object.entries(real)) {
      if (!declare) continue;
      const wrapper = this.wrap(declare, real[UNFOCUSED[name]], name.endsWith('it'));
      for (const target of interfaces) target[name] = wrapper;
    }
    /** Whether there is an `afterAll` outside any suite. Only a page that can wear out needs to know. */
    this.hasLastHook = false;
    /** @type {ProxyHandler<Function>} */
    const noting = { apply: (hook, self, args) => ((this.hasLastHook ||= this.depth === 0), apply(hook, self, args)) };
    for (const target of host.watchWear ? interfaces : []) target.afterAll &&= new Proxy(target.afterAll, noting);
  }

  /**
   * @param {Function} declare
   * @param {Function | undefined} declareUnfocused
   * @param {boolean} isSpec
   */
  wrap(declare, declareUnfocused, isSpec) {
    const self = this;
    /**
     * @this {unknown}
     * @param {unknown[]} args
     */
    function declaring(...args) {
      const { shortcut, host } = self;
      self.total++;
      if (isSpec && shortcut?.skips(args)) return shortcut.standIn;
      if (isSpec) self.lateErrors.own(args, 1);
      let stack = host.stack(2, declaring);
      if (indexOf(stack, SUITE_FRAME) < 0) stack = host.stack(20, declaring);
      const end = indexOf(stack, SUITE_FRAME);
      const record = {
        stack: end < 0 ? stack : slice(stack, 0, end),
        file: self.locate(),
        isFocused: declareUnfocused !== undefined,
      };

      if (self.counted.file !== record.file) self.counted = { file: record.file, count: 0 };
      if (++self.counted.count === MAX_PER_FILE + 1) {
        const message = `This file declares more suites and specs than the limit of ${MAX_PER_FILE}. Is there an endless loop?`;
        host.tell({ type: 'fatal', failure: { message, stack } });
      }

      const limit = Error.stackTraceLimit;
      if (isSpec) Error.stackTraceLimit = FRAMES_FOR_JASMINE;
      else shortcut?.enter(args[0]);
      self.depth++;
      try {
        const node = apply((self.ignoresFocus && declareUnfocused) || declare, this, args);
        if (node) self.byId[node.id] = record;
        return node;
      } catch (error) {
        if (isSpec && error instanceof Error) error.stack += `\n${stack}`;
        throw error;
      } finally {
        self.depth--;
        if (isSpec) Error.stackTraceLimit = limit;
        else shortcut?.leave();
      }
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
        const { stack = '', file = parentFile, isFocused = false } = this.byId[node.id] ?? {};
        const kind = node.children ? 'suite' : 'spec';
        found[found.length] = {
          node,
          declared: { id: node.id, parent, kind, title: String(node.description ?? ''), isFocused, stack, file },
        };
        if (node.children) visit(node, node.id, file);
      }
    };
    visit(env.topSuite(), null, this.locate());
    return found;
  }
};
