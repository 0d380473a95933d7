'use strict';
// Compiles a stylesheet to CSS: with the project's Sass or Less, its PostCSS, and its esbuild for `@import` and `url()`.

const fs = require('node:fs');
const Module = require('node:module');
const path = require('node:path');
const { fileURLToPath, pathToFileURL } = require('node:url');
const { digest, isInPackage, listingAround } = require('./cache.js');
const { configOf, runPostcss } = require('./postcss.js');
const { findInPackage } = require('./style-packages.js');

const NOT_A_FILE = /^(?:[a-z][a-z\d+.-]*:|[/#^])/i;
/** Without one of these, esbuild would change nothing that a page can see. */
const FOR_ESBUILD = /@import|url\(|&|\{[^{}]*\{/i;

/** @param {string} folder The start of the addresses of the images and fonts in it. */
const mediaPath = (folder) => `/media/${digest(folder).slice(0, 8)}`;
exports.mediaPath = mediaPath;

/**
 * @typedef {object} Stylesheet
 * @property {string} file For a style that is written in a component, the component's file.
 * @property {string} [text] Only for such a style.
 */

/**
 * The same object is given while nothing has changed.
 * @param {import('./types').Build} build
 * @param {Stylesheet} sheet
 * @returns {Promise<import('./types').Style>}
 */
exports.compileStyle = async (build, { file, text }) => {
  const { stylePreprocessorOptions, inlineStyleLanguage = 'css', externalDependencies } = build.target.options;
  const inlineLanguage = file.endsWith('.html') ? 'css' : inlineStyleLanguage;
  const language = text === undefined ? path.extname(file).slice(1) : inlineLanguage;
  const builder = [build.tools.angularVersion, build.target.usesWebpack];
  const settings = [builder, stylePreprocessorOptions, externalDependencies, configOf(build)];
  const { value: style } = await build.cache.remember([settings, language, file, text], build.texts, async () => {
    const source = text ?? build.texts.get(file);
    const preprocess = language === 'less' ? fromLess : fromSass;
    const isPlain = !['scss', 'sass', 'less'].includes(language) || source.trim() === '';
    if (!isPlain) build.tellPhase('compiling styles');
    const css = isPlain ? { value: source, inputs: [] } : await preprocess(build, file, source, language);
    const { scanned, ...bundled } = await bundle(build, file, css);
    if (!build.target.usesWebpack) bundled.missing.push(...namesForWebpack(build, source, file, css.inputs));
    const all = new Set([...css.inputs, ...bundled.inputs]);
    all.delete(file);
    // A new file in one of these folders could take the place of one that was imported.
    const own = [...all].filter((one) => !isInPackage(one) && /\.(?:s?css|sass|less)$/.test(one));
    const included = stylePreprocessorOptions?.includePaths ?? [];
    const folders = own.length > 0 ? [...[file, ...own].map(path.dirname), ...included] : [];
    for (const folder of folders) all.add(path.resolve(build.target.root, folder, '*'));
    if (text === undefined) all.add(file);
    // A spec's page has only the classes of the files that it imports, so its result rests on no other that is scanned.
    return { value: { ...bundled, inputs: [...all] }, inputs: [...all, ...scanned] };
  });
  build.styles.push(style);
  return style;
};

/**
 * Only webpack takes `~` for the folder of packages.
 * @param {import('./types').Build} build
 * @param {string} source
 * @param {string} file
 * @param {string[]} imported
 */
function namesForWebpack({ texts }, source, file, imported) {
  const others = imported.filter((one) => one !== file && !isInPackage(one)).map((one) => [one, texts.get(one)]);
  return [[file, source], ...others].flatMap(([one, text]) => {
    const [, name] = /^[ \t]*@(?:use|forward|import)\s+(?:url\()?["']?(~[^"')\s]*)/m.exec(text) ?? [];
    return name ? `${path.basename(one)} names ${name}, and only webpack's builder knows the ~` : [];
  });
}

/**
 * Where an import is looked for if it is not beside its file.
 * @param {import('./types').Build} build
 * @param {string} file
 * @returns {string[]}
 */
function searchPaths({ target: { root, options } }, file) {
  const included = options.stylePreprocessorOptions?.includePaths ?? [];
  const packages = /** @type {any} */ (Module)._nodeModulePaths(path.dirname(file));
  return [...included.map((/** @type {string} */ folder) => path.resolve(root, folder)), root, ...packages];
}

/**
 * @param {import('./types').Build} build
 * @param {string} file
 * @param {string} source
 * @param {string} language
 */
async function fromSass(build, file, source, language) {
  const [sass, loadPaths] = [build.tools.load('sass'), searchPaths(build, file)];
  const packages = {
    /** @type {(url: string, context: { containingUrl?: URL }) => URL | null} */
    findFileUrl(url, { containingUrl }) {
      const found = findInPackage(url, containingUrl ? searchPaths(build, fileURLToPath(containingUrl)) : loadPaths);
      return found ? pathToFileURL(found) : null;
    },
  };
  const options = {
    url: pathToFileURL(file),
    syntax: language === 'sass' ? 'indented' : 'scss',
    loadPaths,
    importers: [packages],
    logger: sass.Logger.silent,
    ...build.target.options.stylePreprocessorOptions?.sass,
  };
  try {
    const { css, loadedUrls } = build.texts.asDisk(() => sass.compileString(source, options));
    return { value: css, inputs: loadedUrls.map((/** @type {URL} */ url) => fileURLToPath(url)) };
  } catch (cause) {
    const { sassMessage, span } = /** @type {any} */ (cause);
    if (!span?.url) throw cause;
    const place = { file: fileURLToPath(String(span.url)), line: span.start.line + 1 };
    throw Object.assign(new Error(`${sassMessage} (${span.text})`), place);
  }
}

/**
 * @param {import('./types').Build} build
 * @param {string} file
 * @param {string} source
 */
async function fromLess(build, file, source) {
  const less = build.tools.load('less');
  // It takes the place of Less's own, which would fetch addresses and run plugins.
  class Files extends less.FileManager {
    supports = () => true;
    /** @type {(name: string, folder: string, options: any, ...rest: unknown[]) => Promise<unknown>} */
    async loadFile(name, folder, options, ...rest) {
      if (options.mime === 'application/javascript' || /^(?:\w+:)?\/\//.test(name))
        throw new Error(`Less would load ${name}`);
      const found = await super.loadFile(name.replace(/^~/, ''), folder, options, ...rest);
      return { ...found, contents: build.texts.get(path.resolve(found.filename)) };
    }
  }
  const plugin = {
    install: (/** @type {unknown} */ _, /** @type {any} */ manager) => manager.addFileManager(new Files()),
  };
  try {
    const options = { filename: file, paths: searchPaths(build, file), rewriteUrls: 'all', plugins: [plugin] };
    const { css, imports } = await less.render(source, options);
    return { value: css, inputs: imports.map((/** @type {string} */ one) => path.resolve(one)) };
  } catch (cause) {
    const { message, filename, line } = /** @type {any} */ (cause);
    throw Object.assign(new Error(message), { file: filename, line });
  }
}

/**
 * @param {import('./types').Build} build
 * @param {string} file
 * @param {import('./types').Compiled<string>} preprocessed
 * @returns {Promise<import('./types').Style & { scanned: string[] }>}
 */
async function bundle(build, file, preprocessed) {
  /** @type {Record<'inputs' | 'scanned' | 'mediaFolders' | 'missing', string[]>} */
  const found = { inputs: [], scanned: [], mediaFolders: [], missing: [] };
  /** @type {(from: string, text: string) => Promise<string>} */
  const processed = async (from, text) => {
    const { css, inputs, scanned } = await runPostcss(build, from, text);
    found.inputs.push(...inputs);
    found.scanned = found.scanned.concat(scanned);
    return css;
  };
  const contents = await processed(file, preprocessed.value);
  if (!FOR_ESBUILD.test(contents)) return { ...found, css: contents };

  /** @type {(url: string, folder: string) => string} */
  const addressOf = (url, folder) => {
    const [, name, rest] = /^~?([^?#]*)(.*)$/s.exec(url) ?? [];
    // Sass leaves a `url()` as it is written, and the builders take it from the folder of the file that it is in.
    const folders = new Set([folder, ...preprocessed.inputs.map(path.dirname), ...searchPaths(build, file)]);
    const names = [name, name.replaceAll('%20', ' ')];
    const candidates = [...folders].flatMap((one) => names.map((spelling) => path.resolve(one, spelling)));
    const media = candidates.find((one) => fs.statSync(one, { throwIfNoEntry: false })?.isFile());
    found.inputs.push(listingAround(media ?? candidates[0]));
    if (!media) return (found.missing.push(`${path.basename(file)} names ${url}, which was not found`), url);
    // Where the address is written out, the builder looks beside that file, and among the packages.
    const writers = [file, ...preprocessed.inputs].filter((one) => build.texts.get(one).includes(name));
    const isBeside = (/** @type {string} */ one) =>
      names.some((spelling) => fs.existsSync(path.resolve(one, spelling)));
    if (!build.target.usesWebpack && writers.length > 0 && !isInPackage(media))
      if (![folder, ...writers.map(path.dirname)].some(isBeside))
        found.missing.push(`${path.basename(writers[0])} names ${url}, which is not beside it`);
    found.mediaFolders.push(path.dirname(media));
    return `${mediaPath(path.dirname(media))}/${encodeURIComponent(path.basename(media))}${rest}`;
  };
  /** @param {any} esbuild */
  const setup = (esbuild) => {
    esbuild.onResolve({ filter: /./ }, (/** @type {any} */ { path: name, kind, resolveDir, pluginData }) => {
      if (pluginData) return undefined;
      if (NOT_A_FILE.test(name)) return { external: true };
      if (kind === 'import-rule')
        return esbuild.resolve(name.replace(/^~/, ''), { kind, resolveDir, pluginData: true });
      return { path: addressOf(name, resolveDir), external: true };
    });
    esbuild.onLoad({ filter: /\.css$/ }, async (/** @type {any} */ { path: imported }) => {
      found.inputs.push(imported);
      return { contents: await processed(imported, build.texts.get(imported)), loader: 'css' };
    });
  };
  const { outputFiles } = await build.tools.load('esbuild').build({
    stdin: { contents, loader: 'css', resolveDir: path.dirname(file), sourcefile: path.basename(file) },
    bundle: true,
    write: false,
    logLevel: 'silent',
    conditions: ['style'],
    mainFields: ['style'],
    nodePaths: searchPaths(build, file),
    // Angular's emulated encapsulation does not know nested rules.
    supported: { nesting: false },
    plugins: [{ name: 'styles', setup }],
  });
  return { ...found, css: outputFiles[0].text };
}
