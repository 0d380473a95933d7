'use strict';
// Bundles the project's own files. A file of a package is left to `packages.js`.

const { existsSync, realpathSync } = require('node:fs');
const path = require('node:path');
const { isInModulePackage } = require('../node/formats.js');
const { createAotCompiler } = require('./aot.js');
const { loading, sharedOptions } = require('./bundling.js');
const { instrument, isCounted } = require('./coverage.js');
const { withImporter } = require('./interop.js');
const { nameOf, replacementsOf } = require('./program.js');
const { RESOURCE } = require('./resources.js');
const { compileStyle } = require('./styles.js');
const { tsconfigOf } = require('./tsconfig.js');
const { createJitCompiler } = require('./typescript.js');
const { withWorkers } = require('./workers.js');

const IN_PACKAGE = /[\\/]node_modules[\\/].*\.[cm]?js$/;
const MAX_PASSES = 8;

/**
 * @typedef {object} Sources
 * @property {Record<string, string>} outputs By name: each entry with `.js`, and with `.js.map`.
 * @property {Map<string, string[]>} imports For each file, in order, the files that it imports or rests on.
 * @property {string[]} shared What else all of them rest on.
 * @property {string[]} doubts Why `ng test` may build them otherwise. Each follows "because".
 * @property {string[]} packages
 * @property {string[]} firstPackages Those that the specs load before any code of the project's does more than declare.
 */

/**
 * @param {import('./types').Build} build
 * @param {Record<string, string>} entries The code of each script, by its name.
 * @param {{ roots: string[], isCounted: boolean }} how `roots` are the TypeScript files that those import.
 * @returns {Promise<Sources>}
 */
exports.bundleSources = async (build, entries, how) => {
  const { root, options } = build.target;
  const compiler = options.aot ? await createAotCompiler(build, how.roots) : createJitCompiler(build);
  const loader = new Loader(build, entries, compiler, how.isCounted);
  const settings = {
    ...sharedOptions(build.target),
    entryPoints: Object.fromEntries(Object.keys(entries).map((name) => [name, `entry:${name}`])),
    outdir: root,
    tsconfig: tsconfigOf(build),
    resolveExtensions: ['.ts', '.tsx', '.mjs', '.js', '.cjs', '.d.ts'],
    loader: options.loader,
    sourcemap: 'linked',
    sourcesContent: false,
    plugins: [{ name: 'angular', setup: (/** @type {any} */ esbuild) => loader.install(esbuild) }],
  };
  for (let pass = 1; ; pass++) {
    try {
      return loader.describe(await build.tools.load('esbuild').build(settings));
    } catch (error) {
      if (pass === MAX_PASSES || !loader.learnTypes(/** @type {any} */ (error).errors ?? [])) throw error;
    }
  }
};

class Loader {
  /** @type {Map<string, Set<string>>} For each file, those of its imports that turned out to be types. */
  #types = new Map();
  /** @type {Map<string, string[]>} What the text of a resource or of a replaced file comes from. */
  #restsOn = new Map();
  /** @type {Set<string>} The files whose top level only declares things. */
  #declaring = new Set();
  /** @type {Record<string, string>} The bundles of web workers, by name. */
  #workers = {};

  /**
   * @param {import('./types').Build} build
   * @param {Record<string, string>} entries
   * @param {import('./types').Compiler} compiler
   * @param {boolean} countsCoverage
   */
  constructor(build, entries, compiler, countsCoverage) {
    this.build = build;
    this.entries = entries;
    this.compiler = compiler;
    this.countsCoverage = countsCoverage;
    this.replacements = replacementsOf(build.target);
  }

  /** @param {any} esbuild */
  install(esbuild) {
    /** @type {(filter: RegExp, namespace: string, load: (args: any) => unknown) => void} */
    const onLoad = (filter, namespace, load) =>
      esbuild.onLoad({ filter, namespace }, async (/** @type {any} */ args) => {
        try {
          return await load(args);
        } catch (error) {
          const { message, file, line = 1, errors } = /** @type {any} */ (error);
          return { errors: errors ?? [{ text: message, location: file ? { file, line } : null }] };
        }
      });
    esbuild.onResolve({ filter: /^entry:/ }, (/** @type {any} */ args) => ({
      path: args.path.slice('entry:'.length),
      namespace: 'entry',
    }));
    // Found in the usual way, a spec file would be left out of a library whose manifest says `"sideEffects": false`.
    esbuild.onResolve({ filter: /./, namespace: 'entry' }, (/** @type {any} */ args) =>
      path.isAbsolute(args.path) ? { path: existsSync(args.path) ? realpathSync(args.path) : args.path } : undefined,
    );
    onLoad(/./, 'entry', (args) => ({ contents: this.entries[args.path], resolveDir: this.build.target.root }));
    esbuild.onResolve({ filter: new RegExp(`^${RESOURCE}`) }, (/** @type {any} */ { path: specifier, importer }) => {
      const [, kind, name] = /^(.*?):(.*)$/s.exec(specifier.slice(RESOURCE.length)) ?? [];
      const from = this.replacements.get(importer) ?? importer;
      const [file, text] = kind === 'inline-style' ? [from, name] : [path.resolve(from, '..', name)];
      return { path: encodeURIComponent(JSON.stringify([kind, file, text])), namespace: 'resource' };
    });
    // The mark keeps esbuild from going by the file's ending.
    esbuild.onResolve({ filter: /^package:/ }, (/** @type {any} */ args) => ({
      path: `${args.importer}!`,
      namespace: 'package',
    }));
    onLoad(/./, 'package', (args) => ({ contents: `module.exports = ${loading(args.path.slice(0, -1))};` }));
    onLoad(/./, 'resource', (args) => this.resource(args.path));
    onLoad(/\.(?:[cm]?[jt]s|tsx|json)$/, 'file', (args) => this.file(args.path));
  }

  /** @param {string} id */
  async resource(id) {
    const [kind, named, text] = JSON.parse(decodeURIComponent(id));
    const file = text ? named : (this.replacements.get(named) ?? named);
    const style = kind === 'template' ? undefined : await compileStyle(this.build, { file, text: text ?? undefined });
    this.#restsOn.set(`resource:${id}`, style?.inputs ?? [file]);
    return { contents: `module.exports = ${JSON.stringify(style?.css ?? this.build.texts.get(file))};` };
  }

  /** @param {string} named */
  async file(named) {
    if (IN_PACKAGE.test(named)) return { contents: standIn(named) };
    if (named.endsWith('.d.ts')) return { contents: 'export {};', loader: 'ts' };
    const file = this.replacements.get(named) ?? named;
    const resolveDir = path.dirname(file);
    if (file !== named) this.#restsOn.set(named, [file]);
    if (file.endsWith('.json')) this.#declaring.add(named);
    if (!/\.(?:[cm]?ts|tsx)$/.test(file))
      return { contents: this.build.texts.get(file), loader: file.endsWith('.json') ? 'json' : 'js', resolveDir };
    const { value: output, inputs } = await this.compiler.compile(file);
    if (!output.hasStatements) this.#declaring.add(named);
    const started = await withWorkers(this.build, file, withoutTypes(output.code, this.#types.get(named)));
    Object.assign(this.#workers, started.bundles);
    this.#restsOn.set(
      named,
      [file, ...inputs, ...started.inputs].filter((input) => input !== named),
    );
    if (output.map === undefined) return { contents: output.code, loader: 'ts', resolveDir };
    const plain = { code: started.code, map: output.map };
    const isToCount = this.countsCoverage && isCounted(this.build, file);
    const { code, map } = isToCount ? await instrument(this.build, file, plain) : plain;
    const parsed = JSON.parse(map);
    /** @param {string} source */
    const fromNamed = (source) => nameOf(path.relative(path.dirname(named), path.resolve(resolveDir, source)));
    const link = Buffer.from(JSON.stringify({ ...parsed, sources: parsed.sources.map(fromNamed) })).toString('base64');
    const contents = `${code}\n//# sourceMappingURL=data:application/json;base64,${link}`;
    // In TypeScript, esbuild lets a file export a name again that turns out to be a type.
    return { contents, loader: 'ts', resolveDir };
  }

  /**
   * A file that is compiled alone takes each imported type of a constructor's parameter for a class.
   * Returns whether the errors show more of them to be interfaces. A name that is still missed then is a `const enum`.
   * @param {any[]} errors
   */
  learnTypes(errors) {
    let hasLearnt = false;
    const earlier = new Map([...this.#types].map(([file, names]) => [file, new Set(names)]));
    for (const { text, location } of errors) {
      const [, exported] = /^No matching export in .* for import "(.*)"$/.exec(text) ?? [];
      if (!exported || !location) continue;
      const file = path.resolve(this.build.target.root, location.file);
      const local =
        exported === 'default' ? /import (\w+)/ : new RegExp(`\\b${exported.replaceAll('$', '\\$')} as ([\\w$]+)`);
      const [name, known] = [local.exec(location.lineText)?.[1] ?? exported, this.#types.get(file) ?? new Set()];
      if (!earlier.get(file)?.has(name) || this.compiler.useTypes(this.replacements.get(file) ?? file))
        hasLearnt = true;
      this.#types.set(file, known.add(name));
    }
    return hasLearnt;
  }

  /**
   * @param {any} result
   * @returns {Sources}
   */
  describe({ outputFiles, metafile }) {
    /** @param {string} name */
    const locate = (name) =>
      /^(?:entry|package|resource|\(disabled\)):/.test(name) ? name : path.resolve(this.build.target.root, name);
    /** @type {Sources['imports']} */
    const imports = new Map();
    for (const [name, input] of Object.entries(metafile.inputs)) {
      const imported = input.imports
        .filter((/** @type {any} */ one) => !one.external)
        .map((/** @type {any} */ one) => locate(one.path));
      const files = imported.flatMap((/** @type {string} */ one) =>
        one.startsWith('resource:') ? this.#restsOn.get(one) : one,
      );
      if (!name.startsWith('resource:'))
        imports.set(locate(name), [...files, ...(this.#restsOn.get(locate(name)) ?? [])]);
    }
    const packages = Object.keys(metafile.inputs)
      .map(locate)
      .filter((file) => path.isAbsolute(file) && IN_PACKAGE.test(file));
    const hidden = this.compiler.hiddenInputs?.([...imports.keys()].filter((file) => path.isAbsolute(file)));
    for (const [file, more] of hidden?.imports ?? []) imports.set(file, [...(imports.get(file) ?? []), ...more]);
    const { usesWebpack, sourceRoot } = this.build.target;
    // Webpack applies Node's rules to no TypeScript file. Our esbuild would miss them for a spec file, which we resolve.
    const followsNode = usesWebpack ? false : isInModulePackage(path.join(sourceRoot, 'main.ts')) || undefined;
    /** @type {string[][]} */
    const outputs = outputFiles.map((/** @type {any} */ { path: file, text }) => [
      path.basename(file),
      file.endsWith('.js') ? withImporter(text, followsNode) : text,
    ]);
    const scripts = outputs.filter(([name]) => name.endsWith('.js')).map(([, text]) => text);
    return {
      outputs: { ...this.#workers, ...Object.fromEntries(outputs) },
      imports,
      shared: hidden?.shared ?? [],
      doubts: usesWebpack ? unlikeWebpack(Object.keys(metafile.inputs), scripts) : [],
      packages,
      firstPackages: this.#firstPackages(metafile.inputs, locate),
    };
  }

  /**
   * Follows the order in which the modules run. A statement may set something up that a later package reads.
   * @param {Record<string, any>} inputs Those of esbuild's metafile.
   * @param {(name: string) => string} locate
   */
  #firstPackages(inputs, locate) {
    const [seen, found] = [new Set(), /** @type {string[]} */ ([])];
    /** @type {(name: string) => boolean} Whether all that has run so far has only declared things. */
    const run = (name) => {
      if (seen.has(name) || name.startsWith('resource:')) return true;
      seen.add(name);
      if (IN_PACKAGE.test(locate(name))) return Boolean(found.push(locate(name)));
      /** @param {any} one */
      const runsFirst = (one) =>
        one.kind === 'dynamic-import' ||
        (!one.external && (one.kind === 'import-statement' || one.path.startsWith('resource:')) && run(one.path)) ||
        one.path === '<runtime>';
      return inputs[name].imports.every(runsFirst) && this.#declaring.has(locate(name));
    };
    run('entry:specs');
    return found;
  }
}

/**
 * What webpack would refuse, or would bundle where this esbuild has not.
 * @param {string[]} inputs
 * @param {string[]} scripts
 */
function unlikeWebpack(inputs, scripts) {
  const sheets = inputs.filter((name) => name.endsWith('.css')).map((name) => `code imports the stylesheet ${name}`);
  const computed = scripts.flatMap((code) => {
    // A method may have that name too.
    const at = code.search(/(?<![\w$.'"`])import\((?!"[^"]*"\)|[^\n]*\) \{$)/m);
    // esbuild names each file in a comment above its code.
    const file =
      at >= 0 &&
      code
        .slice(0, at)
        .match(/(?<=^ {2}\/\/ ).*/gm)
        ?.at(-1);
    return file ? `${file} computes the name of an import` : [];
  });
  return [...sheets, ...computed].slice(0, 1);
}

/**
 * Code that exports what a package's file does. esbuild takes some files for ES modules whatever they hold, and only
 * CommonJS can have exports that are not known until it runs. So those get theirs through a module of that kind.
 * @param {string} file
 */
function standIn(file) {
  if (!file.endsWith('.mjs') && (file.endsWith('.cjs') || !isInModulePackage(file)))
    return `module.exports = ${loading(file)};`;
  return `export * from 'package:'; export default ${loading(file)}.default;`;
}

/**
 * Takes the names of types out of the metadata that Angular and `emitDecoratorMetadata` write.
 * @param {string} code
 * @param {Set<string>} [types]
 */
function withoutTypes(code, types) {
  if (!types) return code;
  const metadata = /(?<=\{ type: )([\w$]+)(?= \}|, decorators)|typeof ([\w$]+) !== "undefined" && \2\b/g;
  return code.replace(metadata, (text, first, second) =>
    types.has(first ?? second) ? 'void 0'.padEnd(text.length) : text,
  );
}
