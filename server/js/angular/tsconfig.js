'use strict';
// The test target's tsconfig. Loading TypeScript is slow, so that is put off until a file has to be compiled.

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
  const own = [...list.matchAll(/"(\.[^"]*?)(?:\.json)?"/g)].map(([, name]) =>
    path.resolve(file, '..', `${name}.json`),
  );
  return [file, ...own.flatMap((base) => tsconfigFiles(build, base, seen))];
}

/**
 * Stands for the compiler and its options, in the key of a cache.
 * @param {import('./types').Build} build
 */
function compilerDigest(build) {
  const { version } = build.tools.load('typescript/package.json');
  return digest([version, build.tools.angularVersion, tsconfigFiles(build).map((file) => build.texts.get(file))]);
}

/**
 * The options with which to compile one file by itself.
 * @param {import('./types').Build} build
 * @param {any} ts
 */
function readCompilerOptions(build, ts) {
  /** @param {any} diagnostic */
  const fail = (diagnostic) => {
    throw new Error(ts.flattenDiagnosticMessageText(diagnostic.messageText, '\n'));
  };
  // Listing the files that it includes takes as long as the application is large.
  const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic: fail };
  const { options } = build.texts.asDisk(() => ts.getParsedCommandLineOfConfigFile(tsconfigOf(build), {}, host));
  // As Angular's builders do.
  const isOld = (options.target ?? 0) < ts.ScriptTarget.ES2022;
  const raised = isOld && {
    target: ts.ScriptTarget.ES2022,
    useDefineForClassFields: options.useDefineForClassFields ?? false,
  };
  const off =
    'composite declaration declarationMap emitDeclarationOnly incremental inlineSourceMap inlineSources noEmit noEmitOnError';
  const unset = 'mapRoot moduleResolution outDir outFile rootDir sourceRoot';
  return {
    ...options,
    ...raised,
    ...Object.fromEntries(off.split(' ').map((name) => [name, false])),
    ...Object.fromEntries(unset.split(' ').map((name) => [name, undefined])),
    module: ts.ModuleKind.ESNext,
    // Other files use a `const enum` by its name, since they are compiled without a look at it.
    preserveConstEnums: true,
    sourceMap: true,
    noResolve: true,
    noLib: true,
    types: [],
  };
}

module.exports = { compilerDigest, readCompilerOptions, tsconfigFiles, tsconfigOf };
