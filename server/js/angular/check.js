'use strict';
// Checks types and templates as `ng test` does before it builds, and writes no code. It runs in a process of its own,
// beside the specs. What TypeScript has found is cached, so that only the files that a change affects are checked again.

const path = require('node:path');
const { FOR_TESTS } = require('./aot.js');
const { digest } = require('./cache.js');
const { createHost, describeDiagnostic, importsOf, nameOf } = require('./program.js');
const { startingFiles } = require('./page.js');
const { compileStyle } = require('./styles.js');
const { asInBuilder, readTsconfig, tsconfigOf } = require('./tsconfig.js');

const MAX_FAULTS = 100;

/**
 * @param {import('./types').Build} build
 * @param {string[]} specFiles
 * @returns {Promise<import('../protocol').BuildFault[]>}
 */
exports.check = async (build, specFiles) => {
  const { root, options, usesWebpack } = build.target;
  const ts = build.tools.load('typescript');
  const starts = startingFiles(build, specFiles);
  const { diagnostics, program, sheets = [] } = await diagnose(build, ts, tsconfigOf(build), options.aot, starts);
  // The other builder leaves a worker's code unchecked.
  if (usesWebpack && options.webWorkerTsConfig) {
    const ofWorkers = await diagnose(build, ts, path.resolve(root, options.webWorkerTsConfig), false, []);
    if (ofWorkers.program.getRootFileNames().length > 0) diagnostics.push(...ofWorkers.diagnostics);
  }
  const errors = diagnostics.filter(({ category }) => category === ts.DiagnosticCategory.Error);
  // This throws, since the builder may compile what we cannot, and has the last word.
  if (errors.length === 0) for (const sheet of sheets) await compileStyle(build, sheet);
  const left = starts.filter((file) => !program.getSourceFile(nameOf(file)) && !mayBeLeftOut(build, file));
  const message = `This file is missing from the TypeScript compilation. Add it to "files" or "include" in ${path.relative(root, tsconfigOf(build))}.`;
  return [
    ...errors.map((error) => describeDiagnostic(ts, error)),
    ...left.map((file) => ({ message, file, line: 0, column: 0 })),
  ].slice(0, MAX_FAULTS);
};

/**
 * Newer builders only warn of such a file, if Angular's compiler would not change it.
 * @param {import('./types').Build} build
 * @param {string} file
 */
function mayBeLeftOut({ target, tools, texts }, file) {
  const plugin = tools.sourceOf('@angular/build', 'src/tools/esbuild/angular/compiler-plugin.js');
  const [, pattern] = /POTENTIAL_METADATA_REGEX = \/(.*)\/\w*;/.exec(plugin) ?? [];
  return !target.usesWebpack && pattern !== undefined && !new RegExp(pattern).test(texts.get(file));
}

/**
 * @param {import('./types').Build} build
 * @param {any} ts
 * @param {string} file A tsconfig.
 * @param {boolean} isAot
 * @param {string[]} starts The files with which the page starts.
 * @returns {Promise<{ diagnostics: any[], program: any, sheets?: import('./styles.js').Stylesheet[] }>}
 *   `sheets` are those of the components that the page does not have.
 */
async function diagnose(build, ts, file, isAot, starts) {
  const angular = isAot && (await build.tools.compilerCli());
  const config = angular
    ? build.texts.asDisk(() => angular.readConfiguration(file))
    : readTsconfig(build, ts, { file, listsFiles: true });
  const state = `check-${digest([file, isAot])}.tsbuildinfo`;
  const options = {
    ...asInBuilder(build, ts, config.options),
    ...(isAot && FOR_TESTS),
    incremental: true,
    tsBuildInfoFile: nameOf(path.join(build.cache.folder, state)),
  };
  const [roots, host] = [config.rootNames ?? config.fileNames, createHost(build, ts, options)];
  /** @type {import('./styles.js').Stylesheet[][]} Each component's file, with one of its stylesheets. */
  const sheets = [];
  host.readResource = (/** @type {string} */ name) => build.texts.get(path.resolve(name));
  /** @type {(text: string, context: Record<string, string>) => Promise<null>} */
  host.transformResource = async (text, { type, containingFile, resourceFile }) => {
    const component = { file: path.resolve(containingFile), text };
    if (type === 'style') sheets.push([component, resourceFile ? { file: path.resolve(resourceFile) } : component]);
    return null;
  };
  const ngProgram = angular && new angular.NgtscProgram(roots, options, host);
  const program = ngProgram ? ngProgram.getTsProgram() : ts.createProgram(roots, options, host);
  // Angular adds files of its own.
  for (const source of program.getSourceFiles()) source.version ??= digest(source.text);
  const builder = ts.createEmitAndSemanticDiagnosticsBuilderProgram(program, host, readState(ts, options, host));

  const diagnostics = [...config.errors, ...builder.getOptionsDiagnostics(), ...builder.getSyntacticDiagnostics()];
  const isOff = !build.target.usesWebpack && /^(?:0|false)$/i.test(process.env.NG_BUILD_TYPE_CHECK ?? '');
  if (isOff) return { diagnostics, program };
  diagnostics.push(...builder.getGlobalDiagnostics(), ...builder.getSemanticDiagnostics());
  if (Object.keys(build.texts.unsaved).length === 0)
    program.emitBuildInfo((/** @type {string} */ _, /** @type {string} */ text) => build.cache.write(state, text));
  if (!ngProgram) return { diagnostics, program };
  const { compiler } = ngProgram;
  await compiler.analyzeAsync();
  // The page's build compiles the styles of what the specs import.
  const imported = importsOf(
    program,
    starts.flatMap((start) => program.getSourceFile(nameOf(start)) ?? []),
  );
  const others = sheets.flatMap(([component, sheet]) => (imported.has(component.file) ? [] : sheet));
  const ofProject = diagnostics.filter(({ file: source }) => !compiler.ignoreForDiagnostics.has(source));
  return {
    diagnostics: [...ofProject, ...compiler.getOptionDiagnostics(), ...compiler.getDiagnostics()],
    program,
    sheets: others,
  };
}

/**
 * @param {any} ts
 * @param {object} options
 * @param {object} host
 */
function readState(ts, options, host) {
  try {
    return ts.readBuilderProgram(options, host);
  } catch {
    // It is damaged, so all is checked.
    return undefined;
  }
}
