'use strict';
// What the installed builder does for a target that has no `main`.

/**
 * @typedef {object} TestBed
 * @property {boolean} isDynamic Whether the platform is that of `@angular/platform-browser-dynamic`.
 * @property {boolean} localizes Whether `$localize` is loaded.
 * @property {'never' | 'always' | 'ifLoaded'} asksForZone From 21, Angular uses no zone unless it is asked to.
 */

/**
 * The text of the builder's file that starts the test bed.
 * @param {import('./types').Build} build
 */
function readSource({ target, tools }) {
  const names = target.usesWebpack
    ? ['browser_builder.js', 'index.js']
    : ['application_builder.js', 'init_test_bed.js', 'polyfills/init_test_bed.js'];
  // The option `builderMode` hands the work from the first package to the second.
  const packages = target.usesWebpack ? [target.builderPackage] : [target.builderPackage, '@angular/build'];
  return packages
    .flatMap((name) => names.map((file) => tools.sourceOf(name, `src/builders/karma/${file}`)))
    .find((text) => text.includes('initTestEnvironment('));
}

/**
 * Nothing if the builder does it in a way that we do not know.
 * @param {import('./types').Build} build
 * @returns {TestBed | undefined}
 */
function readTestBed(build) {
  const source = readSource(build);
  if (!source) return undefined;
  const { target, tools } = build;
  const followsPolyfills = source.includes('usesZoneJS') && target.options.polyfills.includes('zone.js');
  return {
    isDynamic: source.includes('platform-browser-dynamic/testing'),
    localizes: source.includes('@angular/localize/init') && tools.has('@angular/localize'),
    asksForZone: followsPolyfills ? 'always' : source.includes('typeof window.Zone') ? 'ifLoaded' : 'never',
  };
}

/**
 * Code that starts the test bed as the builder does.
 * @param {import('./types').Build} build
 */
function testBedSetUp(build) {
  const { isDynamic, localizes, asksForZone = 'never' } = readTestBed(build) ?? {};
  const [from, kind] = isDynamic ? ['platform-browser-dynamic', 'BrowserDynamic'] : ['platform-browser', 'Browser'];
  const zoneModule = '[core.NgModule({ providers: [core.provideZoneChangeDetection()] })(class TestModule {})]';
  const more = { never: '[]', always: zoneModule, ifLoaded: `window.Zone ? ${zoneModule} : []` }[asksForZone];
  return `${localizes ? "import '@angular/localize/init';" : ''}
    import * as core from '@angular/core';
    import { TestBed } from '@angular/core/testing';
    import * as platform from '@angular/${from}/testing';
    const modules = [platform.${kind}TestingModule, ...(${more})];
    const checks = { errorOnUnknownElements: true, errorOnUnknownProperties: true };
    TestBed.initTestEnvironment(modules, platform.platform${kind}Testing(), checks);`;
}

module.exports = { readTestBed, testBedSetUp };
