'use strict';
// Finds whether a file uses a `const enum` that is only declared. Such an enum has no code, so the file has to be
// compiled with a look at the declaration. That is slow, and hardly any file needs it.

const path = require('node:path');
const { isInPackage } = require('./cache.js');
const { compilerDigest, includedFiles } = require('./tsconfig.js');

const DECLARATIONS = /\.d\.[cm]?ts$/;

/**
 * Each `Name.member` in `source` that is not called: the name, and the variable with which its chain starts.
 * @param {any} ts
 * @param {any} source
 */
function findUses(ts, source) {
  /** @type {{ name: string, root: string }[]} */
  const uses = [];
  /** @type {Set<string>} */
  const locals = new Set();
  /** @param {any} node */
  const visit = (node) => {
    if (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node)) return;
    const isAccess = ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
    if (isAccess && !(ts.isCallExpression(node.parent) && node.parent.expression === node)) {
      let root = node.expression;
      while (ts.isPropertyAccessExpression(root)) root = root.expression;
      if (ts.isIdentifier(root)) uses.push({ name: (node.expression.name ?? root).text, root: root.text });
    } else if (
      node.name &&
      /^(?:Variable|Class|Enum|Module|Function)Decl|^Parameter|^Binding/.test(ts.SyntaxKind[node.kind])
    )
      locals.add(node.name.text);
    ts.forEachChild(node, visit);
  };
  visit(source);
  return uses.filter(({ root }) => !locals.has(root));
}

/**
 * By the name that `source` gives it: each import's specifier, and the name under which it is exported.
 * @param {any} ts
 * @param {any} source
 * @returns {Map<string, { from: string, exported?: string }>}
 */
function findImports(ts, source) {
  const imports = new Map();
  for (const { importClause, moduleSpecifier } of source.statements.filter(ts.isImportDeclaration)) {
    const [from, { name, namedBindings }] = [moduleSpecifier.text, importClause ?? {}];
    for (const whole of [name, namedBindings?.name].filter(Boolean)) imports.set(whole.text, { from });
    for (const one of namedBindings?.elements ?? [])
      imports.set(one.name.text, { from, exported: (one.propertyName ?? one.name).text });
  }
  return imports;
}

/**
 * The names of the `const enum`s in these files of declarations, and in those that they refer to.
 * @param {import('./types').Build} build
 * @param {(name: string, from: string) => string | undefined} resolve
 * @param {string[]} starts
 * @returns {Promise<import('./types').Compiled<string[]>>}
 */
function declaredIn(build, resolve, starts) {
  return build.cache.remember([compilerDigest(build), 'const enums', starts], build.texts, async () => {
    const [files, value] = [new Set(starts), /** @type {string[]} */ ([])];
    for (const file of files) {
      const text = build.texts.get(file);
      for (const [, name] of text.matchAll(/\bconst\s+enum\s+([\w$]+)/g)) value.push(name);
      for (const [, imported, named] of text.matchAll(/\bfrom ['"](\.[^'"]*)|<reference path=['"]([^'"]*)/g)) {
        const found = resolve(imported ?? `./${named.replace(DECLARATIONS, '')}`, file);
        if (found) files.add(found);
      }
    }
    return { value, inputs: [...files] };
  });
}

/**
 * The project's own files of declarations, which need no import.
 * @param {import('./types').Build} build
 */
async function ambientFiles(build) {
  return (await includedFiles(build)).value.filter((file) => DECLARATIONS.test(file));
}

/**
 * @param {import('./types').Build} build
 * @param {any} ts
 * @param {any} source
 * @param {Record<string, any>} options
 * @returns {Promise<import('./types').Compiled<boolean>>}
 */
async function usesDeclaredEnum(build, ts, source, options) {
  // With this option, TypeScript does not allow it.
  if (options.isolatedModules || options.verbatimModuleSyntax) return { value: false, inputs: [] };
  const resolutions = ts.createModuleResolutionCache(build.target.root, String, options);
  /** @param {any} found */
  const declarations = (found) =>
    DECLARATIONS.test(found?.resolvedFileName ?? '') ? path.resolve(found.resolvedFileName) : undefined;
  /** @type {(name: string, from: string) => string | undefined} */
  const resolve = (name, from) =>
    declarations(ts.resolveModuleName(name, from, options, ts.sys, resolutions).resolvedModule);
  const globalFiles = async () => {
    const from = path.join(path.dirname(options.configFilePath), 'index.ts');
    /** @param {string} name */
    const locate = (name) =>
      declarations(ts.resolveTypeReferenceDirective(name, from, options, ts.sys).resolvedTypeReferenceDirective) ?? [];
    return [...(await ambientFiles(build)), ...ts.getAutomaticTypeDirectiveNames(options, ts.sys).flatMap(locate)];
  };

  const [imports, inputs, asked] = [findImports(ts, source), /** @type {string[]} */ ([]), new Set()];
  for (const { name, root } of findUses(ts, source)) {
    const imported = imports.get(root);
    const mayBeGlobal = /^[A-Z]/.test(name) && !(root in globalThis);
    if ((!imported && !mayBeGlobal) || asked.has(`${root}.${name}`)) continue;
    asked.add(`${root}.${name}`);
    // Angular has none, and its declarations are large.
    if (imported?.from.startsWith('@angular/')) continue;
    const starts = imported ? [resolve(imported.from, source.fileName) ?? []].flat() : await globalFiles();
    if (starts.length === 0) continue;
    const declared = await declaredIn(build, resolve, starts);
    inputs.push(...declared.inputs.filter((file) => !isInPackage(file)));
    if (declared.value.includes((name === root && imported?.exported) || name)) return { value: true, inputs };
  }
  return { value: false, inputs };
}

module.exports = { ambientFiles, usesDeclaredEnum };
