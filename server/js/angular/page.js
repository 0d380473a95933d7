'use strict';
// The scripts and styles of the page for some spec files, in the order that `ng test` gives them.

const fs = require('node:fs');
const path = require('node:path');
const { loading } = require('./bundling.js');
const { bundlePackages } = require('./packages.js');
const { bundleSources } = require('./sources.js');
const { compileStyle } = require('./styles.js');

const ZONE_TESTING = 'zone.js/testing';

/** @param {string[]} names */
const importing = (names) => names.map((name) => `import ${JSON.stringify(name)};`).join('\n');

/**
 * What the builders do for a target that has no `main`.
 * @param {import('./types').Build} build
 */
function testBedSetUp({ target, tools }) {
  const isDynamic = target.usesWebpack || tools.angularMajor < 20;
  const [from, kind] = isDynamic ? ['platform-browser-dynamic', 'BrowserDynamic'] : ['platform-browser', 'Browser'];
  // From 21, Angular uses no zone unless it is asked to.
  const asksForZone = tools.angularMajor >= 21 && (target.usesWebpack || target.options.polyfills.includes('zone.js'));
  const localizes = !target.usesWebpack && tools.angularMajor >= 21 && tools.has('@angular/localize');
  const zoneModule = `window.Zone ? [core.NgModule({ providers: [core.provideZoneChangeDetection()] })(class TestModule {})] : []`;
  return `${importing(localizes ? ['@angular/localize/init'] : [])}
    import * as core from '@angular/core';
    import { TestBed } from '@angular/core/testing';
    import * as platform from '@angular/${from}/testing';
    const modules = [platform.${kind}TestingModule, ...(${asksForZone ? zoneModule : '[]'})];
    const checks = { errorOnUnknownElements: true, errorOnUnknownProperties: true };
    TestBed.initTestEnvironment(modules, platform.platform${kind}Testing(), checks);`;
}

/**
 * The files of the option `styles` or `scripts` that go into the page.
 * @param {import('./types').Build} build
 * @param {'styles' | 'scripts'} option
 * @returns {string[]}
 */
function globalFiles({ target, tools }, option) {
  const entries = (target.options[option] ?? []).filter((/** @type {any} */ entry) => entry.inject !== false);
  return entries.map((/** @type {any} */ entry) => {
    const name = entry.input ?? entry;
    const places = [target.root, ...(tools.fromProject.resolve.paths(name) ?? [])].map((folder) =>
      path.resolve(folder, name),
    );
    return places.find((file) => fs.existsSync(file)) ?? tools.fromProject.resolve(name);
  });
}

/**
 * @param {import('./types').Build} build
 * @returns {import('../protocol').Asset[]}
 */
function assetsOf({ target: { root, projectRoot, options }, request }) {
  const { sourceRoot } = request.definition;
  const sources = sourceRoot ? path.resolve(root, sourceRoot) : path.join(projectRoot, 'src');
  return (options.assets ?? []).map((/** @type {any} */ asset) => {
    if (typeof asset !== 'string')
      return {
        folder: path.resolve(root, asset.input),
        glob: asset.glob,
        ignore: asset.ignore ?? [],
        output: asset.output ?? '',
      };
    const file = path.resolve(root, asset);
    const isFile = fs.statSync(file, { throwIfNoEntry: false })?.isFile();
    const [folder, glob] = isFile ? [path.dirname(file), path.basename(file)] : [file, '**/*'];
    return { folder, glob, ignore: [], output: path.relative(sources, folder).replaceAll('\\', '/') };
  });
}

/**
 * @param {import('./types').Build} build
 * @returns {Record<string, string>}
 */
function entriesOf(build) {
  const { root, options } = build.target;
  /** @param {string} name */
  const located = (name) =>
    fs.statSync(path.resolve(root, name), { throwIfNoEntry: false })?.isFile() ? path.resolve(root, name) : name;
  const polyfills = options.polyfills.map((/** @type {string} */ name) =>
    name === '@angular/localize' ? `${name}/init` : located(name),
  );
  // zone.js comes before Jasmine, and its patch of Jasmine after.
  const zoneTesting = polyfills.includes(ZONE_TESTING) ? [ZONE_TESTING] : [];
  return {
    polyfills: importing(polyfills.filter((/** @type {string} */ name) => name !== ZONE_TESTING)),
    'set-up': importing([...zoneTesting, '@angular/compiler']) + (options.main ? '' : testBedSetUp(build)),
    // `main` may share modules with the specs.
    specs: importing([...(options.main ? [located(options.main)] : []), ...(build.request.specFiles ?? [])]),
  };
}

/**
 * @param {import('./types').Build} build
 * @param {unknown} client Karma's option of that name.
 * @returns {Promise<import('../protocol').Bundle>}
 */
exports.makePage = async (build, client) => {
  const { root, options, usesWebpack } = build.target;
  const { outputs, imports, packages } = await bundleSources(build, entriesOf(build));
  const [packagesFile, ...styles] = await Promise.all([
    bundlePackages(build, packages),
    ...globalFiles(build, 'styles').map((file) => compileStyle(build, { file })),
  ]);
  const scripts = globalFiles(build, 'scripts');

  // The packages that `main` starts with are loaded with the set-up, which a tab can run ahead of its job.
  const first = (options.main && imports.get(path.resolve(root, options.main))) || [];
  const firstSource = first.findIndex((/** @type {string} */ file) => !packages.includes(file));
  for (const file of firstSource < 0 ? first : first.slice(0, firstSource))
    outputs['set-up.js'] += `\n${loading(file)};`;

  const texts = {
    ...outputs,
    'scripts.js': scripts.map((file) => build.texts.get(file)).join('\n;\n'),
    'styles.css': styles.map(({ value }) => value).join('\n'),
  };
  const shared = [
    ...['entry:polyfills', 'entry:set-up'].flatMap((entry) => imports.get(entry) ?? []),
    ...(options.main ? [path.resolve(root, options.main)] : []),
    ...styles.flatMap(({ inputs }) => inputs),
    ...scripts,
  ];
  const own = scripts.length > 0 ? ['scripts.js'] : [];
  return {
    texts,
    packagesFile,
    beforeJasmine: [...(usesWebpack ? [] : own), 'polyfills.js'],
    afterJasmine: [...(usesWebpack ? own : []), 'set-up.js', 'specs.js'],
    hasBase: usesWebpack,
    client,
    assets: assetsOf(build),
    imports: [...imports]
      .filter(([file]) => path.isAbsolute(file))
      .map(([file, all]) => [file, all.filter((one) => path.isAbsolute(one))]),
    shared,
  };
};
