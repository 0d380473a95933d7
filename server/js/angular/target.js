'use strict';
// Reads a project's test target as `ng test` would, and finds what the direct build does not know of it.

const fs = require('node:fs');
const path = require('node:path');
const { withPlaceInTarget } = require('./places.js');

const KARMA_BUILDERS = ['@angular/build:karma', '@angular-devkit/build-angular:karma'];
const UNIT_TEST_BUILDER = '@angular/build:unit-test';
/** With these as the build target's, `"builderMode": "detect"` chooses esbuild. */
const ESBUILD_BUILDERS = [
  '@angular/build:application',
  '@angular-devkit/build-angular:application',
  '@angular-devkit/build-angular:browser-esbuild',
];

const FOLLOWED =
  `aot assets browsers builderMode define externalDependencies fileReplacements inlineStyleLanguage karmaConfig
  loader main polyfills preserveSymlinks scripts stylePreprocessorOptions styles tsConfig webWorkerTsConfig`.split(
    /\s+/,
  );
/** These choose spec files, or say how to watch and what to print. The server has dealt with them. */
const IDLE = `codeCoverage codeCoverageExclude configuration exclude include poll progress project reporters singleRun
  sourceMap watch`.split(/\s+/);
/** The builder `unit-test` has these too. They are dealt with below, or it ignores them with Karma. */
const IDLE_IN_UNIT_TEST = `browserViewport buildTarget codeCoverageReporters debug dumpVirtualFiles headless outputFile
  providersFile quiet runner runnerArgs runnerConfig setupFiles splitting`.split(/\s+/);
/** What that builder takes from the build target. */
const INHERITED = `aot assets define externalDependencies fileReplacements inlineStyleLanguage loader polyfills
  preserveSymlinks scripts stylePreprocessorOptions styles tsConfig webWorkerTsConfig`.split(/\s+/);
/** A flag of these may be given more than once. */
const LISTS = ['browsers', 'polyfills'];

/**
 * @param {any} target
 * @param {string} [configurations] Names, with commas between them.
 * @returns {Record<string, any>}
 */
function optionsOf(target, configurations = target?.defaultConfiguration) {
  const chosen = configurations?.split(',').map((name) => target?.configurations?.[name.trim()]) ?? [];
  return Object.assign({}, target?.options, ...chosen);
}

exports.optionsOf = optionsOf;

/**
 * @param {[string, string | null][]} flags
 * @returns {Record<string, any>}
 */
function readFlags(flags) {
  /** @type {Record<string, any>} */
  const options = {};
  for (const [flag, value] of flags) {
    const name = flag === '-c' ? 'configuration' : flag.replace(/^--(?:no-)?/, '');
    const key = name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
    const given = value ?? String(!flag.startsWith('--no-'));
    if (/^(?:true|false)$/.test(given)) options[key] = given === 'true';
    else options[key] = LISTS.includes(key) ? [...(options[key] || []), given] : given;
  }
  return options;
}

/**
 * The options of the target that `buildTarget` names, if there is one.
 * @param {import('../protocol').BuildRequest} request
 * @param {string} buildTarget
 */
function buildOptions({ name, definition }, buildTarget = '::development') {
  const [project, target, configuration] = buildTarget.split(':');
  const owner = !project || project === name ? definition : definition.otherProjects?.[project];
  const found = (owner?.architect ?? owner?.targets)?.[target || 'build'];
  return found && optionsOf(found, configuration || undefined);
}

/**
 * The options that the builder `unit-test` gives to the Karma builder.
 * @param {import('../protocol').BuildRequest} request
 * @param {Record<string, any>} own
 * @param {string[]} unknown Gets what is not known.
 */
function fromUnitTest(request, own, unknown) {
  const build = buildOptions(request, own.buildTarget);
  if (!build) unknown.push(withPlaceInTarget('its build target was not found', request, 'buildTarget'));
  /** @param {string} name */
  const inProject = (name) => {
    const file = path.join(request.definition.root ?? '', name);
    return fs.existsSync(path.resolve(request.root, file)) ? file : undefined;
  };
  const inherited = Object.entries({ aot: true, ...build }).filter(([key]) => INHERITED.includes(key));
  const kept = Object.entries(own).filter(([key]) => !IDLE_IN_UNIT_TEST.includes(key) && !key.startsWith('coverage'));
  /** @type {Record<string, any>} */
  const options = Object.fromEntries([...inherited, ...kept]);
  options.tsConfig = own.tsConfig || inProject('tsconfig.spec.json') || options.tsConfig;
  const polyfills = [options.polyfills ?? []].flat();
  options.polyfills = polyfills.includes('zone.js') ? [...polyfills, 'zone.js/testing'] : polyfills;
  const isUsual = own.runnerConfig === true || own.runnerConfig === '';
  options.karmaConfig = isUsual ? inProject('karma.conf.js') : own.runnerConfig;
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
  /** @type {string[]} */
  const unknown = [];
  const options = builder === UNIT_TEST_BUILDER ? fromUnitTest(request, own, unknown) : own;
  options.polyfills = [options.polyfills ?? []].flat();

  const isKnown = builder === UNIT_TEST_BUILDER || KARMA_BUILDERS.includes(builder);
  if (!isKnown) unknown.push(withPlaceInTarget(`the test target has the builder ${builder}`, request, 'builder'));
  for (const [key, value] of Object.entries(options)) {
    if (value && !FOLLOWED.includes(key) && !IDLE.includes(key))
      unknown.push(withPlaceInTarget(`the test target has the option ${key}`, request, key));
  }
  const buildsWithEsbuild = ESBUILD_BUILDERS.includes(targets.build?.builder);
  const asksForEsbuild =
    options.builderMode === 'application' || (options.builderMode === 'detect' && buildsWithEsbuild);
  const builderPackage = builder.startsWith('@angular/build:') ? '@angular/build' : '@angular-devkit/build-angular';
  const usesWebpack = builderPackage !== '@angular/build' && !asksForEsbuild;
  const projectRoot = path.resolve(root, definition.root ?? '');
  const usualSources = usesWebpack ? projectRoot : path.join(projectRoot, 'src');
  return {
    root,
    projectRoot,
    sourceRoot: definition.sourceRoot === undefined ? usualSources : path.resolve(root, definition.sourceRoot),
    builderPackage,
    usesWebpack,
    options,
    unknown,
  };
};
