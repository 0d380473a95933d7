'use strict';
// The scripts and styles of the page for some spec files, in the order that `ng test` gives them.

const fs = require('node:fs');
const path = require('node:path');
const { loading } = require('./bundling.js');
const { canInstrument } = require('./coverage.js');
const { bundlePackages } = require('./packages.js');
const { doubtOptions } = require('./schema.js');
const { bundleSources } = require('./sources.js');
const { compileStyle, mediaPath } = require('./styles.js');
const { testBedSetUp } = require('./test-bed.js');
const { readModulesAndTypes } = require('./tsconfig.js');

const ZONE_TESTING = 'zone.js/testing';
const LOCALIZE = '@angular/localize/init';

/** @param {string[]} names */
const importing = (names) => names.map((name) => `import ${JSON.stringify(name)};`).join('\n');

/**
 * Of the entries of the option `styles` or `scripts`, those that the builder's page loads, in its order.
 * @param {import('./types').Target} target
 * @param {'styles' | 'scripts'} option
 * @returns {any[]}
 */
function loadedEntries({ options, usesWebpack }, option) {
  /** @param {any} entry */
  const bundleOf = (entry) => entry.bundleName ?? (entry.inject === false ? path.parse(entry.input).name : option);
  /** @type {any[]} */
  const entries = options[option] ?? [];
  // Webpack's page names `styles.css` and `scripts.js` alone. The other takes every stylesheet that was built.
  const bundles = usesWebpack
    ? [option]
    : option === 'styles'
      ? entries.map(bundleOf).sort((a, b) => `${a}.css`.localeCompare(`${b}.css`))
      : entries.filter((entry) => entry.inject !== false).map(bundleOf);
  return [...new Set(bundles)].flatMap((bundle) => entries.filter((entry) => bundleOf(entry) === bundle));
}

/**
 * The files of those entries.
 * @param {import('./types').Build} build
 * @param {'styles' | 'scripts'} option
 * @returns {string[]}
 */
function globalFiles({ target, tools }, option) {
  return loadedEntries(target, option).map((entry) => {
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
    const start = [sources, projectRoot].find((one) => !path.relative(one, folder).startsWith('..')) ?? root;
    return { folder, glob, ignore: [], output: path.relative(start, folder).replaceAll('\\', '/') };
  });
}

/**
 * The project's TypeScript files with which the page starts.
 * @param {import('./types').Build} build
 * @param {string[]} specFiles
 * @returns {string[]}
 */
function startingFiles({ target: { root, options } }, specFiles) {
  const named = [options.main ?? [], options.polyfills].flat().map((name) => path.resolve(root, name));
  return [...named.filter((file) => fs.existsSync(file)), ...specFiles].filter((file) =>
    /\.(?:[cm]?ts|tsx)$/.test(file),
  );
}
exports.startingFiles = startingFiles;

/**
 * @param {import('./types').Build} build
 * @param {string[]} specFiles
 * @returns {Promise<Record<string, string>>}
 */
async function entriesOf(build, specFiles) {
  const { root, options, usesWebpack } = build.target;
  /** @param {string} name */
  const located = (name) =>
    fs.statSync(path.resolve(root, name), { throwIfNoEntry: false })?.isFile() ? path.resolve(root, name) : name;
  /** @type {string[]} */
  const own = options.polyfills.filter((/** @type {string} */ name) => name !== ZONE_TESTING).map(located);
  // zone.js comes before Jasmine, and its patch of Jasmine after.
  const zoneTesting = options.polyfills.includes(ZONE_TESTING) ? [ZONE_TESTING] : [];
  // Webpack's builder loads `$localize` where the tsconfig has its types.
  const { types } = usesWebpack ? await readModulesAndTypes(build) : { types: [] };
  const localize = types.some((name) => name === '@angular/localize' || name === LOCALIZE) ? [LOCALIZE] : [];
  return {
    polyfills: importing(usesWebpack ? [...own, '@angular/compiler'] : ['@angular/compiler', ...own]),
    'set-up': importing([...zoneTesting, ...localize]) + (options.main ? '' : testBedSetUp(build)),
    // `main` may share modules with the specs.
    specs: importing([...(options.main ? [located(options.main)] : []), ...specFiles]),
  };
}

/**
 * @param {import('./types').Build} build
 * @param {Extract<import('../protocol').BuildTask, { type: 'build' }>} task
 * @returns {Promise<import('../protocol').Bundle>}
 */
exports.makePage = async (build, { specFiles, countsCoverage, isChecked }) => {
  const { root, options, usesWebpack } = build.target;
  const isCounted = countsCoverage && canInstrument(build);
  const bundleCode = async () => {
    const how = { roots: startingFiles(build, specFiles), isCounted };
    const sources = await bundleSources(build, await entriesOf(build, specFiles), how);
    return { ...sources, packagesFile: await bundlePackages(build, sources.packages) };
  };
  const [code, ...styles] = await allOrFirstError([
    bundleCode(),
    ...globalFiles(build, 'styles').map((file) => compileStyle(build, { file })),
  ]);
  const { outputs, imports, packages, packagesFile } = code;
  const scripts = globalFiles(build, 'scripts');

  // The packages that `main` starts with are loaded with the set-up, which a tab can run ahead of its job.
  const first = (options.main && imports.get(path.resolve(root, options.main))) || [];
  const firstSource = first.findIndex((/** @type {string} */ file) => !packages.includes(file));
  for (const file of firstSource < 0 ? first : first.slice(0, firstSource))
    outputs['set-up.js'] += `\n${loading(file)};`;

  // `ng test` may load the other files, or may have no such error. So no spec is to run here, and it takes over.
  if (isChecked)
    outputs['specs.js'] = outputs['specs.js']
      .replace('"use strict";', '$& try {')
      .replace(/\/\/# sourceMappingURL=\S*\s*$/, '} catch (error) { __karma__.error(error); }\n$&');

  const texts = {
    ...outputs,
    'imported.js': code.firstPackages.map(loading).join(';\n'),
    'scripts.js': scripts.map((file) => build.texts.get(file)).join('\n;\n'),
    'styles.css': styles.map(({ css }) => css).join('\n'),
  };
  const shared = [
    ...['entry:polyfills', 'entry:set-up'].flatMap((entry) => imports.get(entry) ?? []),
    ...(options.main ? [path.resolve(root, options.main)] : []),
    ...styles.flatMap(({ inputs }) => inputs),
    ...scripts,
    ...code.shared,
  ];
  const mediaFolders = new Set(build.styles.flatMap((style) => style.mediaFolders));
  const media = [...mediaFolders].map((folder) => ({ folder, glob: '*', ignore: [], output: mediaPath(folder) }));
  const own = scripts.length > 0 ? ['scripts.js'] : [];
  return {
    texts,
    packagesFile,
    beforeJasmine: [...(usesWebpack ? [] : own), 'polyfills.js'],
    afterJasmine: [...(usesWebpack ? own : []), 'set-up.js', 'imported.js', 'specs.js'],
    hasBase: usesWebpack,
    isCounted,
    assets: [...assetsOf(build), ...media],
    doubts: isChecked
      ? [...(await doubtOptions(build)), ...code.doubts, ...build.styles.flatMap((style) => style.missing).slice(0, 1)]
      : [],
    imports: [...imports]
      .filter(([file]) => path.isAbsolute(file))
      .map(([file, all]) => [file, all.filter((one) => path.isAbsolute(one))]),
    shared,
  };
};

/**
 * As `Promise.all`, but no work goes on into the next build.
 * @template {unknown[]} T
 * @param {[...T]} work
 */
async function allOrFirstError(work) {
  await Promise.allSettled(work);
  return Promise.all(work);
}
