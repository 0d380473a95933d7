'use strict';
// Reads a project's test target as `ng test` would, and finds what the direct build does not know of it.

const path = require('node:path');

const KARMA_BUILDERS = ['@angular/build:karma', '@angular-devkit/build-angular:karma'];
const UNIT_TEST_BUILDER = '@angular/build:unit-test';

const FOLLOWED =
  `assets browsers builderMode define externalDependencies fileReplacements inlineStyleLanguage karmaConfig
  loader main polyfills preserveSymlinks scripts stylePreprocessorOptions styles tsConfig`.split(/\s+/);
/** These choose spec files, or say how to watch and what to print. The server has dealt with them. */
const IDLE = `codeCoverage codeCoverageExclude configuration exclude include poll progress project reporters singleRun
  sourceMap watch`.split(/\s+/);
/** The builder `unit-test` has these too. With Karma it ignores `providersFile` and `setupFiles`. */
const IDLE_IN_UNIT_TEST = /^(?:buildTarget|runner|runnerConfig|providersFile|setupFiles|coverage.*)$/;
/** What that builder takes from the build target. */
const INHERITED = `aot assets define externalDependencies fileReplacements inlineStyleLanguage loader polyfills
  preserveSymlinks scripts stylePreprocessorOptions styles tsConfig`.split(/\s+/);

/**
 * @param {any} target
 * @param {string | undefined} configurations Names, with commas between them.
 * @returns {Record<string, any>}
 */
function optionsOf(target, configurations = target?.defaultConfiguration) {
  const chosen = configurations?.split(',').map((name) => target?.configurations?.[name.trim()]) ?? [];
  return Object.assign({}, target?.options, ...chosen);
}

/**
 * @param {[string, string | null][]} flags
 * @returns {Record<string, any>}
 */
function readFlags(flags) {
  const entries = flags.map(([flag, value]) => {
    const name = flag === '-c' ? 'configuration' : flag.replace(/^--(?:no-)?/, '');
    const given = value ?? String(!flag.startsWith('--no-'));
    return [
      name.replace(/-(.)/g, (_, letter) => letter.toUpperCase()),
      /^(?:true|false)$/.test(given) ? given === 'true' : given,
    ];
  });
  return Object.fromEntries(entries);
}

/**
 * The options that the builder `unit-test` gives to the Karma builder.
 * @param {import('../protocol').BuildRequest} request
 * @param {Record<string, any>} own
 */
function fromUnitTest({ name, definition }, own) {
  const [project, target, configuration] = String(own.buildTarget ?? '::development').split(':');
  const targets = definition.architect ?? definition.targets;
  const build = !project || project === name ? optionsOf(targets[target || 'build'], configuration) : {};
  const inherited = Object.entries({ aot: true, ...build }).filter(([key]) => INHERITED.includes(key));
  const kept = Object.entries(own).filter(([key]) => !IDLE_IN_UNIT_TEST.test(key));
  /** @type {Record<string, any>} */
  const options = Object.fromEntries([...inherited, ...kept]);
  if (options.polyfills?.includes('zone.js')) options.polyfills = [...options.polyfills, 'zone.js/testing'];
  const usual = path.join(definition.root ?? '', 'karma.conf.js');
  if (own.runnerConfig) options.karmaConfig = own.runnerConfig === true ? usual : own.runnerConfig;
  return options;
}

/**
 * @param {import('../protocol').BuildRequest} request
 * @returns {import('./types').Target}
 */
exports.readTarget = (request) => {
  const { root, definition } = request;
  const targets = definition.architect ?? definition.targets;
  const { builder } = targets.test;
  const flags = readFlags(request.flags);
  const own = { ...optionsOf(targets.test, flags.configuration), ...flags };
  const options = builder === UNIT_TEST_BUILDER ? fromUnitTest(request, own) : own;
  options.polyfills = [options.polyfills ?? []].flat();

  const unknown = [];
  const isKnown = builder === UNIT_TEST_BUILDER || KARMA_BUILDERS.includes(builder);
  if (!isKnown) unknown.push(`the test target has the builder ${builder}`);
  for (const [key, value] of Object.entries(options)) {
    if (key === 'aot' && value) unknown.push('the test target compiles ahead of time (aot)');
    else if (value && !FOLLOWED.includes(key) && !IDLE.includes(key))
      unknown.push(`the test target has the option ${key}`);
  }
  const buildsWithEsbuild = /:(?:application|browser-esbuild)$/.test(targets.build?.builder);
  const asksForEsbuild =
    options.builderMode === 'application' || (options.builderMode === 'detect' && buildsWithEsbuild);
  const builderPackage = builder.startsWith('@angular/build:') ? '@angular/build' : '@angular-devkit/build-angular';
  const usesWebpack = builderPackage !== '@angular/build' && !asksForEsbuild;
  return {
    root,
    projectRoot: path.resolve(root, definition.root ?? ''),
    builderPackage,
    usesWebpack,
    options,
    unknown,
  };
};
