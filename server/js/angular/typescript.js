'use strict';
// Compiles one TypeScript file by itself, with no type check, for Angular's JIT compiler.
// So it cannot tell an imported class from an interface. esbuild can, and `sources.js` compiles again on its errors.

const { inlineResources } = require('./resources.js');
const { compilerDigest, readCompilerOptions } = require('./tsconfig.js');

/** @typedef {{ code: string, map: string }} Output */

/** @type {Map<string, unknown>} */
const optionsByDigest = new Map();

/**
 * @param {import('./types').Build} build
 * @returns {(file: string) => Promise<Output>}
 */
exports.createCompiler = (build) => {
  const key = compilerDigest(build);
  /** @param {string} file */
  const compile = async (file) => {
    build.tellPhase('compiling TypeScript');
    const ts = build.tools.load('typescript');
    if (!optionsByDigest.has(key)) optionsByDigest.set(key, readCompilerOptions(build, ts));
    const text = build.texts.get(file);
    // Loading Angular's transform takes longer than loading TypeScript, and it changes only decorated classes.
    const jitTransform = /@\w+(?:\.\w+)*\s*[(<]/.test(text) ? await build.tools.jitTransform() : undefined;
    return { value: emit(ts, file, text, optionsByDigest.get(key), jitTransform), inputs: [file] };
  };
  return async (file) => (await build.cache.remember([key, file], build.texts, () => compile(file))).value;
};

/**
 * @param {any} ts
 * @param {string} file
 * @param {string} text
 * @param {any} options
 * @param {((program: unknown) => unknown) | undefined} jitTransform
 * @returns {Output}
 */
function emit(ts, file, text, options, jitTransform) {
  const name = file.replaceAll('\\', '/');
  const source = ts.createSourceFile(name, text, options.target, true);
  const output = { code: '', map: '' };
  const host = {
    getSourceFile: (/** @type {string} */ wanted) => (wanted === name ? source : undefined),
    writeFile: (/** @type {string} */ to, /** @type {string} */ content) =>
      (output[to.endsWith('.map') ? 'map' : 'code'] = content),
    fileExists: (/** @type {string} */ wanted) => wanted === name,
    readFile: () => undefined,
    getDefaultLibFileName: () => 'lib.d.ts',
    getCurrentDirectory: () => '/',
    getCanonicalFileName: String,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => '\n',
  };
  const program = ts.createProgram([name], options, host);
  const [fault] = program.getSyntacticDiagnostics(source);
  if (fault) {
    const message = `TS${fault.code}: ${ts.flattenDiagnosticMessageText(fault.messageText, '\n')}`;
    throw Object.assign(new Error(message), { file, line: source.getLineAndCharacterOfPosition(fault.start).line + 1 });
  }
  const before = jitTransform ? [inlineResources(ts), jitTransform(program)] : [];
  program.emit(source, undefined, undefined, false, { before });
  return { code: output.code.replace(/\/\/# sourceMappingURL=\S*\s*$/, ''), map: output.map };
}
