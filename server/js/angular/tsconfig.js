'use strict';
// The test target's tsconfig. Loading TypeScript is slow, so that is put off until a file has to be compiled.

const { existsSync } = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { digest } = require('./cache.js');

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
  return digest([version, build.tools.angularVersion, build.target.usesWebpack, texts]);
}

/**
 * @param {import('./types').Build} build
 * @param {any} ts
 * @returns {Record<string, any>}
 */
function readWrittenOptions(build, ts) {
  /** @param {any} diagnostic */
  const fail = (diagnostic) => {
    throw new Error(ts.flattenDiagnosticMessageText(diagnostic.messageText, '\n'));
  };
  // Listing the files that it includes takes as long as the application is large.
  const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic: fail };
  return build.texts.asDisk(() => ts.getParsedCommandLineOfConfigFile(tsconfigOf(build), {}, host)).options;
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
    const options = readWrittenOptions(build, ts);
    const value = { module: moduleKind(build, ts, options), types: options.types ?? [] };
    return { value, inputs: tsconfigFiles(build) };
  };
  return (await build.cache.remember([compilerDigest(build), 'modules and types'], build.texts, read)).value;
}

/**
 * The options with which to compile one file by itself.
 * @param {import('./types').Build} build
 * @param {any} ts
 */
function readCompilerOptions(build, ts) {
  const options = readWrittenOptions(build, ts);
  // Angular's builders raise an old target. From 16, webpack's then overrules `useDefineForClassFields` too.
  const isOld = (options.target ?? 0) < ts.ScriptTarget.ES2022;
  const isOverruled = build.target.usesWebpack && build.tools.angularMajor >= 16;
  const raised = isOld && {
    target: ts.ScriptTarget.ES2022,
    useDefineForClassFields: !isOverruled && Boolean(options.useDefineForClassFields),
  };
  const off =
    'composite declaration declarationMap emitDeclarationOnly incremental inlineSourceMap inlineSources noEmit noEmitOnError';
  const unset = 'mapRoot moduleResolution outDir outFile rootDir sourceRoot';
  return {
    ...options,
    ...raised,
    ...Object.fromEntries(off.split(' ').map((name) => [name, false])),
    ...Object.fromEntries(unset.split(' ').map((name) => [name, undefined])),
    module: ts.ModuleKind[moduleKind(build, ts, options) === 'CommonJS' ? 'CommonJS' : 'ESNext'],
    // Other files use a `const enum` by its name, since they are compiled without a look at it.
    preserveConstEnums: true,
    sourceMap: true,
    noResolve: true,
    noLib: true,
    types: [],
  };
}

module.exports = { compilerDigest, readCompilerOptions, readModulesAndTypes, tsconfigFiles, tsconfigOf };
