'use strict';
// Compiles one TypeScript file by itself, with no type check, for Angular's JIT compiler.
// So it cannot tell an imported class from an interface. esbuild can, and `sources.js` compiles again on its errors.

const path = require('node:path');
const { isInPackage } = require('./cache.js');
const { ambientFiles, usesDeclaredEnum } = require('./const-enums.js');
const { createHost, emit, hasStatements, nameOf, throwFirst } = require('./program.js');
const { inlineResources } = require('./resources.js');
const { compilerDigest, forOneFile, optionsToEmit } = require('./tsconfig.js');

/** Without these, esbuild makes of a spec file what TypeScript would, in a small part of the time. */
const NEEDS_TYPESCRIPT = /\b(?:class|enum|namespace|module|using)\s+[\w${]|\bimport\s+\w+\s*=|import\.meta/;

/** @type {Map<string, { options: Record<string, any>, parsed: import('./program.js').Parsed }>} */
const byDigest = new Map();

/**
 * @param {import('./types').Build} build
 * @returns {import('./types').Compiler}
 */
exports.createJitCompiler = (build) => {
  const key = compilerDigest(build);
  /** @type {Set<string>} */
  const typed = new Set();

  /** @param {string} file */
  const compile = async (file) => {
    build.tellPhase('compiling TypeScript');
    const ts = build.tools.load('typescript');
    const kept = byDigest.get(key) ?? { options: optionsToEmit(build, ts), parsed: new Map() };
    const { options, parsed } = kept;
    byDigest.set(key, kept);
    const text = build.texts.get(file);
    // Loading Angular's transform takes longer than loading TypeScript, and it changes only decorated classes.
    const jitTransform = /@\w+(?:\.\w+)*\s*[(<]/.test(text) ? await build.tools.jitTransform() : undefined;
    const source = ts.createSourceFile(nameOf(file), text, options.target, true);
    const use = await usesDeclaredEnum(build, ts, source, options);
    const isTyped = use.value || typed.has(file);
    const alone = forOneFile(build, ts, options);
    if (
      !isTyped &&
      file.endsWith('.spec.ts') &&
      alone.module === ts.ModuleKind.ESNext &&
      !NEEDS_TYPESCRIPT.test(text)
    ) {
      throwFirst(ts, source.parseDiagnostics);
      return { value: { code: text, hasStatements: hasStatements(ts, source) }, inputs: [file, ...use.inputs] };
    }
    const program = isTyped
      ? ts.createProgram([file, ...(await ambientFiles(build))], options, createHost(build, ts, options, parsed))
      : ts.createProgram([source.fileName], alone, hostOf(source));
    const before = jitTransform ? [inlineResources(ts), jitTransform(program)] : [];
    /** @param {any} other */
    const isInput = ({ fileName, text: code }) => !isInPackage(fileName) || /\bconst\s+enum\b/.test(code);
    const read = program.getSourceFiles().filter(isInput);
    return {
      value: emit(ts, program, program.getSourceFile(source.fileName), { before }),
      inputs: [...use.inputs, ...read.map((/** @type {any} */ one) => path.resolve(one.fileName))],
    };
  };
  return {
    compile: (file) => build.cache.remember([key, file, typed.has(file)], build.texts, () => compile(file)),
    useTypes: (file) => !typed.has(file) && Boolean(typed.add(file)),
  };
};

/** @param {any} source The only file that the host has. */
function hostOf(source) {
  return {
    getSourceFile: (/** @type {string} */ wanted) => (wanted === source.fileName ? source : undefined),
    fileExists: (/** @type {string} */ wanted) => wanted === source.fileName,
    readFile: () => undefined,
    writeFile() {},
    getDefaultLibFileName: () => 'lib.d.ts',
    getCurrentDirectory: () => '/',
    getCanonicalFileName: String,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => '\n',
  };
}
