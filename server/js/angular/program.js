'use strict';
// What TypeScript needs to compile a file with a look at others: a host that has the editor's texts and keeps what it
// has parsed. Here too are the small jobs that every kind of program has.

const path = require('node:path');
const { digest, isInPackage, version } = require('./cache.js');

/** @typedef {Map<string, { known: string, source: any }>} Parsed By TypeScript's name for each file. */

/** @param {string} file TypeScript writes every path with slashes. */
const nameOf = (file) => file.replaceAll('\\', '/');

/**
 * By the file that an import finds, the file that the option `fileReplacements` puts in its place.
 * @param {import('./types').Target} target
 * @returns {Map<string, string>}
 */
function replacementsOf({ root, options }) {
  /** @param {any} one */
  const pair = (one) => [one.replace ?? one.src, one.with ?? one.replaceWith].map((file) => path.resolve(root, file));
  return new Map((options.fileReplacements ?? []).map(pair));
}

/**
 * @param {import('./types').Build} build
 * @param {any} ts
 * @param {Record<string, any>} options
 * @param {Parsed} parsed
 */
function createHost({ texts, target }, ts, options, parsed = new Map()) {
  const host = ts.createCompilerHost(options);
  const { readFile, fileExists } = host;
  host.jsDocParsingMode = ts.JSDocParsingMode?.ParseForTypeErrors;
  host.fileExists = (/** @type {string} */ name) => path.resolve(name) in texts.unsaved || fileExists(name);
  host.readFile = (/** @type {string} */ name) => texts.unsaved[path.resolve(name)] ?? readFile(name);
  /** @type {(name: string, how: unknown) => unknown} */
  host.getSourceFile = (name, how) => {
    const known = version(path.resolve(name), texts);
    if (parsed.get(name)?.known === known) return parsed.get(name)?.source;
    const text = host.readFile(name);
    if (text === undefined) return undefined;
    const source = Object.assign(ts.createSourceFile(name, text, how), { version: digest(text) });
    parsed.set(name, { known, source });
    return source;
  };
  const resolutions = ts.createModuleResolutionCache(target.root, host.getCanonicalFileName, options);
  host.getModuleResolutionCache = () => resolutions;
  const replacements = replacementsOf(target);
  /** @type {(names: string[], from: string) => unknown[]} */
  const resolveModuleNames = (names, from) =>
    names.map((name) => {
      const found = ts.resolveModuleName(name, from, options, host, resolutions).resolvedModule;
      const other = found && replacements.get(path.resolve(found.resolvedFileName));
      return other ? { resolvedFileName: nameOf(other) } : found;
    });
  return Object.assign(host, replacements.size > 0 && { resolveModuleNames });
}

/**
 * @param {any} ts
 * @param {any} diagnostic
 * @returns {import('../protocol').BuildFault}
 */
function describeDiagnostic(ts, { code, messageText, file, start }) {
  // Angular's codes are written as -99 and then their own digits.
  const name = code < 0 ? `NG${String(code).slice(3)}` : `TS${code}`;
  const { line, character } = file && start !== undefined ? file.getLineAndCharacterOfPosition(start) : {};
  const message = `${name}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  return { message, file: file ? path.resolve(file.fileName) : null, line: line ?? 0, column: character ?? 0 };
}

/**
 * Throws the first error among `diagnostics`, with its place.
 * @param {any} ts
 * @param {any[]} diagnostics
 */
function throwFirst(ts, diagnostics) {
  const fault = diagnostics.find(({ category }) => category === ts.DiagnosticCategory.Error);
  if (!fault) return;
  const { message, file, line } = describeDiagnostic(ts, fault);
  throw Object.assign(new Error(message), { file, line: line + 1 });
}

/**
 * @param {any} ts
 * @param {any} program
 * @param {any} source
 * @param {object} transformers
 * @returns {import('./types').Output}
 */
function emit(ts, program, source, transformers) {
  throwFirst(ts, program.getSyntacticDiagnostics(source));
  const output = { code: '', map: '' };
  /** @type {(to: string, content: string) => void} */
  const write = (to, content) => void (output[to.endsWith('.map') ? 'map' : 'code'] = content);
  program.emit(source, write, undefined, false, transformers);
  const code = output.code.replace(/\/\/# sourceMappingURL=\S*\s*$/, '');
  return { code, map: output.map, hasStatements: hasStatements(ts, source) };
}

/**
 * Whether its top level does more than declare things.
 * @param {any} ts
 * @param {any} source
 */
function hasStatements(ts, source) {
  const declaring = /Declaration$|^(?:Variable|First)Statement$|^ExportAssignment$/;
  return source.statements.some((/** @type {any} */ node) => !declaring.test(ts.SyntaxKind[node.kind]));
}

/**
 * For each of `sources`, and each file that they lead to, the project's files that it imports, even if only for a type.
 * @param {any} program
 * @param {any[]} sources
 * @returns {Map<string, string[]>}
 */
function importsOf(program, sources) {
  const [checker, found, imports] = [program.getTypeChecker(), new Set(sources), new Map()];
  for (const source of found) {
    // TypeScript adds an import of its helpers, which has no place in the text.
    const imported = source.imports
      .filter((/** @type {any} */ specifier) => specifier.pos >= 0)
      .flatMap(
        (/** @type {any} */ specifier) =>
          checker.getSymbolAtLocation(specifier)?.declarations?.[0].getSourceFile() ?? [],
      )
      .filter((/** @type {any} */ one) => !isInPackage(one.fileName));
    imported.forEach((/** @type {any} */ one) => found.add(one));
    imports.set(
      path.resolve(source.fileName),
      imported.map((/** @type {any} */ one) => path.resolve(one.fileName)),
    );
  }
  return imports;
}

module.exports = { createHost, describeDiagnostic, emit, hasStatements, importsOf, nameOf, replacementsOf, throwFirst };
