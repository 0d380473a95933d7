'use strict';
// The test target's tsconfig. Loading TypeScript is slow, so that is put off until a file has to be compiled.

const { existsSync } = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { CONDITIONS } = require('./bundling.js');
const { digest, listingAround } = require('./cache.js');

/** @param {import('./types').Build} build */
function tsconfigOf({ target }) {
  return path.resolve(target.root, target.options.tsConfig ?? path.join(target.projectRoot, 'tsconfig.spec.json'));
}

/**
 * The config, and those that it extends.
 * @param {import('./types').Build} build
 * @returns {string[]}
 */
function tsconfigFiles(build, file = tsconfigOf(build), seen = new Set()) {
  if (seen.has(file)) return [];
  seen.add(file);
  const [, list = ''] = /^(?!\s*\/\/).*?"extends"\s*:\s*("[^"]*"|\[[^\]]*\])/m.exec(build.texts.get(file)) ?? [];
  /** @param {string} name */
  const find = (name) => {
    const folders = name.startsWith('.') ? [path.dirname(file)] : (createRequire(file).resolve.paths(name) ?? []);
    const places = folders.flatMap((folder) =>
      ['.json', '/tsconfig.json'].map((end) => path.resolve(folder, name + end)),
    );
    return places.find((place) => existsSync(place)) ?? [];
  };
  const bases = [...list.matchAll(/"([^"]+?)(?:\.json)?"/g)].flatMap(([, name]) => find(name));
  return [file, ...bases.flatMap((base) => tsconfigFiles(build, base, seen))];
}

/**
 * Stands for the compiler and its options, in the key of a cache.
 * @param {import('./types').Build} build
 */
function compilerDigest(build) {
  const { version } = build.tools.load('typescript/package.json');
  const texts = tsconfigFiles(build).map((file) => build.texts.get(file));
  const { usesWebpack, options } = build.target;
  return digest([
    version,
    build.tools.angularVersion,
    usesWebpack,
    options.preserveSymlinks,
    options.fileReplacements,
    tsconfigOf(build),
    texts,
  ]);
}

/**
 * @param {import('./types').Build} build
 * @param {any} ts
 * @param {{ file?: string, listsFiles?: boolean }} [how] Listing the files takes as long as the application is large.
 * @returns {{ options: Record<string, any>, fileNames: string[], errors: any[] }}
 */
function readTsconfig(build, ts, { file = tsconfigOf(build), listsFiles = false } = {}) {
  /** @param {any} diagnostic */
  const fail = (diagnostic) => {
    throw new Error(ts.flattenDiagnosticMessageText(diagnostic.messageText, '\n'));
  };
  const host = {
    ...ts.sys,
    ...(!listsFiles && { readDirectory: () => [] }),
    onUnRecoverableConfigFileDiagnostic: fail,
  };
  return build.texts.asDisk(() => ts.getParsedCommandLineOfConfigFile(file, {}, host));
}

/**
 * The files that the tsconfig includes.
 * @param {import('./types').Build} build
 * @returns {Promise<import('./types').Compiled<string[]>>}
 */
function includedFiles(build) {
  return build.cache.remember([compilerDigest(build), 'files'], build.texts, async () => {
    const { fileNames } = readTsconfig(build, build.tools.load('typescript'), { listsFiles: true });
    const value = fileNames.map((file) => path.resolve(file));
    const inputs = new Set([listingAround(tsconfigOf(build))]);
    for (let file of value)
      while (file.startsWith(build.target.root + path.sep) && !inputs.has(listingAround(file))) {
        inputs.add(listingAround(file));
        file = path.dirname(file);
      }
    return { value, inputs: [...inputs] };
  });
}

/**
 * The kind of module to which the builder has TypeScript compile, by TypeScript's name for it. It is `ESNext` for any
 * kind of ES module. With `CommonJS`, a spec can spy on what a file exports.
 * @param {import('./types').Build} build
 * @param {any} ts
 * @param {Record<string, any>} options
 * @returns {string}
 */
function moduleKind({ target }, ts, { module = ts.ModuleKind.ESNext }) {
  const name = ts.ModuleKind[module];
  // Only webpack's builder takes the kinds that are older than ES modules.
  const isOverruled = !target.usesWebpack && module < ts.ModuleKind.ES2015;
  return isOverruled || /^(?:ES|Preserve)/.test(name) ? 'ESNext' : name;
}

/**
 * What the tsconfig says of the page as a whole. It is cached, so that TypeScript need not be loaded.
 * @param {import('./types').Build} build
 * @returns {Promise<{ module: string, types: string[] }>}
 */
async function readModulesAndTypes(build) {
  const read = async () => {
    const ts = build.tools.load('typescript');
    const { options } = readTsconfig(build, ts);
    const value = { module: moduleKind(build, ts, options), types: options.types ?? [] };
    return { value, inputs: tsconfigFiles(build) };
  };
  return (await build.cache.remember([compilerDigest(build), 'modules and types'], build.texts, read)).value;
}

/**
 * What the builder makes of the options that a tsconfig has.
 * @param {import('./types').Build} build
 * @param {any} ts
 * @param {Record<string, any>} options
 * @returns {Record<string, any>}
 */
function asInBuilder(build, ts, options) {
  const { usesWebpack } = build.target;
  // Angular's builders raise an old target. From 16, webpack's then overrules `useDefineForClassFields` too.
  const isOld = (options.target ?? 0) < ts.ScriptTarget.ES2022;
  const isOverruled = usesWebpack && build.tools.angularMajor >= 16;
  const raised = isOld && {
    target: ts.ScriptTarget.ES2022,
    useDefineForClassFields: !isOverruled && Boolean(options.useDefineForClassFields),
  };
  const hasConditions = options.moduleResolution === ts.ModuleResolutionKind.Bundler || options.module === 200;
  const forEsbuild = !usesWebpack && {
    ...(!(options.module >= ts.ModuleKind.ES2015) && { module: ts.ModuleKind.ES2022 }),
    ...(hasConditions && ts.ModuleResolutionKind.Bundler && { customConditions: CONDITIONS }),
  };
  const off = `composite declaration declarationMap emitDeclarationOnly incremental inlineSourceMap inlineSources noEmit
    noEmitOnError removeComments`;
  const unset = 'declarationDir mapRoot outDir outFile sourceRoot tsBuildInfoFile'.split(' ');
  return {
    // TypeScript would store even an undefined path in its state, and then find that it has changed.
    ...Object.fromEntries(Object.entries(options).filter(([name]) => !unset.includes(name))),
    ...raised,
    ...forEsbuild,
    ...Object.fromEntries(off.split(/\s+/).map((name) => [name, false])),
    preserveSymlinks: build.target.options.preserveSymlinks ?? (usesWebpack ? options.preserveSymlinks : undefined),
    suppressOutputPathCheck: true,
    sourceMap: true,
  };
}

/**
 * The options with which a file is compiled for the direct build.
 * @param {import('./types').Build} build
 * @param {any} ts
 * @param {Record<string, any>} [written]
 * @returns {Record<string, any>}
 */
function optionsToEmit(build, ts, written = readTsconfig(build, ts).options) {
  // Other files use a `const enum` by its name, where they are compiled without a look at it.
  return { ...asInBuilder(build, ts, written), preserveConstEnums: true, noCheck: parseFloat(ts.version) >= 5.6 };
}

/**
 * What those become for a file that is compiled by itself.
 * @param {import('./types').Build} build
 * @param {any} ts
 * @param {Record<string, any>} options
 */
function forOneFile(build, ts, options) {
  const module = ts.ModuleKind[moduleKind(build, ts, options) === 'CommonJS' ? 'CommonJS' : 'ESNext'];
  const unset = { moduleResolution: undefined, customConditions: undefined, rootDir: undefined };
  return { ...options, ...unset, module, noResolve: true, noLib: true, types: [] };
}

module.exports = {
  asInBuilder,
  compilerDigest,
  forOneFile,
  includedFiles,
  optionsToEmit,
  readModulesAndTypes,
  readTsconfig,
  tsconfigFiles,
  tsconfigOf,
};
