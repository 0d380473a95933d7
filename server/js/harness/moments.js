'use strict';
// Finds the moment at which a spec fails, for the page as it was then and for the steps that led there. Jasmine tells
// of a failure only after the spec's `afterEach`, which has most often cleaned the page.

const { apply } = require('./builtins.js');

const { Proxy } = globalThis;
/** Of one spec. */
const MAX_PAGES = 5;
/** Of one worker. After them, a failure has no page, or a page no styles. */
const MAX_ALL_PAGES = 500;
const MAX_STYLED_PAGES = 20;

/** @typedef {ReturnType<NonNullable<import('../host').Host['takePage']>>} TakenPage */

exports.Moments = class Moments {
  /** @type {any} Jasmine's result of the running spec. Before version 6, it has each failure as it happens. */
  result;
  /** @type {TakenPage} For the failures that have none of their own. */
  page;
  isTaken = false;
  pages = 0;
  allPages = 0;
  styledPages = 0;
  wantsStyles = false;
  watchesFail = false;

  /**
   * @param {import('../host').Host} host
   * @param {any} jasmine
   * @param {any[]} interfaces
   */
  constructor(host, jasmine, interfaces) {
    this.host = host;
    this.isResultLive = parseInt(jasmine.version, 10) < 6;
    if (host.takePage) this.watchFail(interfaces);
  }

  /**
   * A spec goes on after `fail()`.
   * @param {any[]} interfaces
   */
  watchFail(interfaces) {
    if (this.watchesFail || !interfaces[0].fail) return;
    this.watchesFail = true;
    const fail = new Proxy(interfaces[0].fail, {
      apply: (real, self, args) => (this.host.probes?.noteFailure(), this.noteOther(), apply(real, self, args)),
    });
    for (const target of interfaces) target.fail = fail;
  }

  /** @param {any} [result] That of the spec that starts. */
  turnTo(result) {
    this.result = result;
    this.page = undefined;
    this.isTaken = false;
    this.pages = 0;
  }

  /** An expectation has failed. Returns the page for that failure. */
  noteExpectation() {
    this.host.probes?.noteFailure();
    return this.result && this.pages++ < MAX_PAGES && this.allPages++ < MAX_ALL_PAGES
      ? this.host.takePage?.()
      : undefined;
  }

  /** The spec has failed in another way, or may have. */
  noteOther() {
    if (this.isTaken || !this.result || this.allPages >= MAX_ALL_PAGES) return;
    this.isTaken = true;
    this.page = this.host.takePage?.();
  }

  /** @param {boolean} isCleanUp Whether it is an `afterEach` that Jasmine is about to call. */
  noteFunction(isCleanUp) {
    const hasFailed = this.isResultLive && this.result?.failedExpectations?.length > 0;
    this.host.probes?.reset();
    if (hasFailed) this.host.probes?.noteFailure();
    if (isCleanUp && (hasFailed || !this.isResultLive)) this.noteOther();
  }

  /**
   * @param {TakenPage} own
   * @returns {{ dom?: string, styles?: import('../protocol').PageStyles }}
   */
  pageOf(own) {
    if (!own && this.pages <= MAX_PAGES) this.noteOther();
    const page = own ?? (this.pages <= MAX_PAGES ? this.page : undefined);
    if (!own && page) this.allPages++;
    if (!page) return {};
    const hasStyles = this.wantsStyles && this.styledPages++ < MAX_STYLED_PAGES;
    return { dom: page.markup, styles: hasStyles ? page.readStyles() : undefined };
  }
};
