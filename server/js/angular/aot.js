'use strict';
// Compiles ahead of time. A component is then compiled with knowledge of what it imports, so one file alone is not
// enough. One program of Angular's is kept, rooted at the spec files in use, and only what has changed is emitted again.

const fs = require('node:fs');
const path = require('node:path');
const { digest, isInPackage, listingAround, version } = require('./cache.js');
const { ambientFiles } = require('./const-enums.js');
const { createHost, emit, importsOf, nameOf, throwFirst } = require('./program.js');
const { compileStyle } = require('./styles.js');
const { compilerDigest, includedFiles, optionsToEmit, tsconfigOf } = require('./tsconfig.js');

/** So many spec files of earlier builds stay in the program, so that going back to one is quick. */
const MAX_EARLIER_ROOTS = 8;

/** What the builders set for Angular's compiler in a test. */
const FOR_TESTS = {
  compilationMode: 'full',
  enableResourceInlining: false,
  supportTestBed: true,
  supportJitMode: true,
};

/** @type {Map<string, { key: string, program: WarmProgram }>} By tsconfig. */
const programs = new Map();

/**
 * @param {import('./types').Build} build
 * @param {string[]} roots The TypeScript files with which the bundle starts.
 * @returns {Promise<import('./types').Compiler>}
 */
async function createAotCompiler(build, roots) {
  const [file, key] = [tsconfigOf(build), digest([compilerDigest(build), build.target.options])];
  let kept = programs.get(file);
  if (kept?.key !== key) {
    build.tellPhase('compiling ahead of time');
    const [ts, angular] = [build.tools.load('typescript'), await build.tools.compilerCli()];
    const { options } = build.texts.asDisk(() => angular.readConfiguration(file));
    kept = { key, program: new WarmProgram(ts, angular, { ...optionsToEmit(build, ts, options), ...FOR_TESTS }) };
  }
  // A program that has thrown is in no known state.
  programs.delete(file);
  const { program } = kept;
  await program.update(build, roots);
  programs.set(file, kept);

  /** @type {Promise<unknown>} */
  let last = Promise.resolve();
  /** @param {string} wanted */
  const compile = async (wanted) => {
    // The bundler has found a file that TypeScript has not.
    if (!program.has(wanted)) await program.update(build, (roots = [...roots, wanted]), true);
    return program.compile(wanted);
  };
  return {
    compile(wanted) {
      const next = last.then(() => compile(wanted));
      last = next.catch(() => {});
      return next;
    },
    useTypes: () => false,
    hiddenInputs: (files) => program.hiddenInputs(files),
  };
}

class WarmProgram {
  /** @type {import('./program.js').Parsed} */
  #parsed = new Map();
  /** @type {any} */
  #program;
  /** @type {string[]} */
  #roots = [];
  /** @type {string[]} */
  #earlierRoots = [];
  /** @type {Map<string, string>} The files and folders that the program was made from, as they were. */
  #versions = new Map();
  /** @type {Map<string, Map<string, { sheet: import('./styles.js').Stylesheet, style: import('./types').Style }>>} */
  #stylesByComponent = new Map();
  /** @type {Map<string, import('./types').Compiled<import('./types').Output>>} */
  #outputs = new Map();
  /** @type {Map<string, string>} By file, `shapeOf` it. */
  #shapes = new Map();
  /** @type {{ transformers: object, diagnostics: any[] } | undefined} */
  #emitting;
  /** A component that is not standalone gets its scope from a module, which its spec need not import. */
  #needsModules = false;
  /** @type {import('./types').Build | undefined} */
  #build;

  /**
   * @param {any} ts
   * @param {any} angular
   * @param {Record<string, any>} options
   */
  constructor(ts, angular, options) {
    this.ts = ts;
    this.angular = angular;
    this.options = options;
  }

  /** @param {string} file */
  has(file) {
    return Boolean(this.#program.getTsProgram().getSourceFile(nameOf(file)));
  }

  /**
   * @param {import('./types').Build} build
   * @param {string[]} wanted
   */
  async update(build, wanted, resolvesAgain = false) {
    this.#build = build;
    const recent = new Set([...this.#earlierRoots.filter((file) => !wanted.includes(file)), ...wanted]);
    this.#earlierRoots = [...recent].slice(-MAX_EARLIER_ROOTS).filter((file) => fs.existsSync(file));
    const others = this.#needsModules ? (await includedFiles(build)).value : await ambientFiles(build);
    const roots = [...new Set([...wanted, ...this.#earlierRoots, ...others])].sort();

    const isChanged = (/** @type {string} */ input) => version(input, build.texts) !== this.#versions.get(input);
    const changed = [...[...this.#versions.keys()].filter(isChanged), ...(await this.#changedStyles(build))];
    if (changed.length === 0 && !resolvesAgain && roots.join() === this.#roots.join()) return;
    // TypeScript would keep to the files that the imports have found before.
    if (resolvesAgain || changed.some((input) => path.basename(input) === '*' || isInPackage(input))) {
      this.#program = undefined;
      this.#outputs.clear();
    }
    await this.#analyze(build, roots, changed);
    if (!this.#needsModules && this.#ownSources().some((source) => this.#needsModule(build, source))) {
      this.#needsModules = true;
      await this.update(build, wanted);
    }
  }

  /**
   * Angular sees no further than the file that a component names, and not what a stylesheet imports.
   * @param {import('./types').Build} build
   */
  async #changedStyles(build) {
    const changed = [];
    for (const [component, styles] of this.#stylesByComponent)
      for (const known of styles.values()) {
        const now = await compileStyle({ ...build, styles: [] }, known.sheet).catch(() => undefined);
        if (now === known.style) continue;
        changed.push(known.sheet.file);
        this.#parsed.delete(nameOf(component));
        this.#stylesByComponent.delete(component);
      }
    return changed;
  }

  /**
   * @param {import('./types').Build} build
   * @param {string[]} roots
   * @param {string[]} changed
   */
  async #analyze(build, roots, changed) {
    const host = createHost(build, this.ts, this.options, this.#parsed);
    changed.forEach((file) => this.#stylesByComponent.delete(file));
    host.readResource = (/** @type {string} */ name) => build.texts.get(path.resolve(name));
    host.getModifiedResourceFiles = () => new Set(changed.map(nameOf));
    /** @type {(text: string, context: Record<string, string>) => Promise<unknown>} */
    host.transformResource = async (text, { type, containingFile, resourceFile }) => {
      if (type !== 'style') return null;
      const component = path.resolve(containingFile);
      const sheet = resourceFile ? { file: path.resolve(resourceFile) } : { file: component, text };
      // An error counts only if the component is wanted.
      const style = await compileStyle({ ...build, styles: [] }, sheet).catch((error) => ({ css: '', error }));
      const styles = this.#stylesByComponent.get(component) ?? new Map();
      this.#stylesByComponent.set(component, styles.set(JSON.stringify(sheet), { sheet, style }));
      return { content: style.css };
    };
    this.#program = new this.angular.NgtscProgram(roots, this.options, host, this.#program);
    const { compiler } = this.#program;
    await compiler.analyzeAsync();
    [this.#roots, this.#emitting] = [roots, undefined];

    const sources = this.#program.getTsProgram().getSourceFiles();
    const files = sources
      .filter((/** @type {any} */ source) => !compiler.ignoreForEmit.has(source))
      .flatMap((/** @type {any} */ source) => [source.fileName, ...compiler.getResourceDependencies(source)])
      .map((/** @type {string} */ name) => path.resolve(name));
    const folders = files.filter((/** @type {string} */ file) => !isInPackage(file)).map(listingAround);
    this.#versions = new Map([...files, ...folders].map((input) => [input, version(input, build.texts)]));
    for (const component of this.#stylesByComponent.keys())
      if (!this.#versions.has(component)) this.#stylesByComponent.delete(component);
    this.#dropOutdated(changed);
  }

  /** @param {string[]} changed */
  #dropOutdated(changed) {
    const { compiler } = this.#program;
    const sources = new Map(this.#ownSources().map((source) => [path.resolve(source.fileName), source]));
    for (const [file, source] of sources) {
      if (this.#shapes.has(file) && !changed.includes(file)) continue;
      const shape = shapeOf(this.ts, source);
      if (this.#shapes.has(file) && this.#shapes.get(file) !== shape) this.#outputs.clear();
      this.#shapes.set(file, shape);
    }
    for (const file of this.#shapes.keys()) if (!sources.has(file)) this.#shapes.delete(file);
    for (const file of this.#outputs.keys()) {
      const source = sources.get(file);
      if (source && !changed.includes(file) && compiler.incrementalCompilation.safeToSkipEmit(source)) continue;
      this.#outputs.delete(file);
    }
  }

  /** @returns {any[]} */
  #ownSources() {
    const { compiler } = this.#program;
    const isOwn = (/** @type {any} */ source) => !compiler.ignoreForEmit.has(source) && !isInPackage(source.fileName);
    return this.#program.getTsProgram().getSourceFiles().filter(isOwn);
  }

  /**
   * @param {import('./types').Build} build
   * @param {any} source
   */
  #needsModule({ tools }, { text, fileName }) {
    // What a spec file declares for itself, no other file's module has.
    if (!/@(?:\w+\.)?Component\(/.test(text) || /\.(?:spec|test)\.tsx?$/.test(fileName)) return false;
    return tools.angularMajor >= 19 ? /\bstandalone\s*:\s*false/.test(text) : !/\bstandalone\s*:\s*true/.test(text);
  }

  /**
   * @param {string} file
   * @returns {import('./types').Compiled<import('./types').Output>}
   */
  compile(file) {
    const { compiler } = this.#program;
    const program = this.#program.getTsProgram();
    const source = program.getSourceFile(nameOf(file));
    const styles = [...(this.#stylesByComponent.get(file)?.values() ?? [])];
    for (const { style } of styles) if ('error' in style) throw style.error;
    this.#build?.styles.push(...styles.map(({ style }) => style));

    let output = this.#outputs.get(file);
    if (!output) {
      this.#emitting ??= { ...compiler.prepareEmit(), diagnostics: compiler.getNonTemplateDiagnostics() };
      const { transformers, diagnostics } = /** @type {{ transformers: object, diagnostics: any[] }} */ (
        this.#emitting
      );
      const resources = compiler.getResourceDependencies(source).map((/** @type {string} */ one) => path.resolve(one));
      throwFirst(this.ts, program.getSyntacticDiagnostics(source));
      const isOwn = (/** @type {any} */ one) =>
        one.file && [file, ...resources].includes(path.resolve(one.file.fileName));
      throwFirst(this.ts, diagnostics.filter(isOwn));
      output = { value: emit(this.ts, program, source, transformers), inputs: resources };
      compiler.incrementalCompilation.recordSuccessfulEmit(source);
      this.#outputs.set(file, output);
    }
    return { ...output, inputs: [...output.inputs, ...styles.flatMap(({ style }) => style.inputs)] };
  }

  /**
   * The files that decide how these are compiled, though no code imports them.
   * @param {string[]} files
   */
  hiddenInputs(files) {
    const program = this.#program.getTsProgram();
    const sources = files.map((file) => program.getSourceFile(nameOf(file))).filter(Boolean);
    const isShared = (/** @type {any} */ { text, isDeclarationFile }) =>
      isDeclarationFile
        ? /\bconst\s+enum\b/.test(text)
        : this.#needsModules && /\bdeclarations\b[^]*NgModule\(|NgModule\([^]*\bdeclarations\b/.test(text);
    const shared = this.#ownSources().filter(isShared);
    return { imports: importsOf(program, sources), shared: shared.map(({ fileName }) => path.resolve(fileName)) };
  }
}

/**
 * All of a file that TypeScript looks at as it emits another: which names are values, and what its enums hold.
 * @param {any} ts
 * @param {any} source
 */
function shapeOf(ts, source) {
  /** @param {any} node */
  const describe = (node) => {
    const modifiers = node.modifiers?.map((/** @type {any} */ one) => one.kind);
    if (ts.isClassDeclaration(node) || ts.isFunctionDeclaration(node)) return [node.kind, modifiers, node.name?.text];
    return ts.isExpressionStatement(node) ? [] : source.text.slice(node.pos, node.end);
  };
  return digest(source.statements.flatMap(describe));
}

module.exports = { createAotCompiler, FOR_TESTS };
