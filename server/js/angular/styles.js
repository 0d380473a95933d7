'use strict';
// Compiles a stylesheet to CSS: with the project's Sass or Less, and then with its esbuild for `@import` and `url()`.

const fs = require('node:fs');
const Module = require('node:module');
const path = require('node:path');
const { fileURLToPath, pathToFileURL } = require('node:url');
const { findInPackage } = require('./style-packages.js');

const USES_TAILWIND = /@(?:tailwind|apply|reference)\b|@(?:import|use) ["']tailwindcss|\btheme\(["']?\w+\./;
const NOT_A_FILE = /^(?:[a-z][a-z\d+.-]*:|[/#^])/i;
const MEDIA = 'apng avif bmp cur eot gif ico jpeg jpg otf png svg ttf webp woff woff2'.split(' ');

/**
 * @typedef {object} Stylesheet
 * @property {string} file For a style that is written in a component, the component's file.
 * @property {string} [text] Only for such a style.
 */

/**
 * @param {import('./types').Build} build
 * @param {Stylesheet} sheet
 * @returns {Promise<import('./types').Compiled<string>>}
 */
exports.compileStyle = (build, { file, text }) => {
  const { stylePreprocessorOptions, inlineStyleLanguage = 'css' } = build.target.options;
  const language = text === undefined ? path.extname(file).slice(1) : inlineStyleLanguage;
  const key = [build.tools.angularVersion, stylePreprocessorOptions, language, file, text];
  return build.cache.remember(key, build.texts, async () => {
    const source = text ?? build.texts.get(file);
    const preprocess = language === 'less' ? fromLess : fromSass;
    const isPlain = !['scss', 'sass', 'less'].includes(language) || source.trim() === '';
    if (!isPlain) build.tellPhase('compiling styles');
    const css = isPlain ? { value: source, inputs: [] } : await preprocess(build, file, source, language);
    const { value, inputs } = await bundle(build, file, css.value);
    const all = new Set([...css.inputs, ...inputs]);
    all.delete(file);
    // A new file in one of these folders could take the place of one that was imported.
    const own = [...all].filter((one) => !one.includes('node_modules') && path.basename(one) !== '*');
    const included = stylePreprocessorOptions?.includePaths ?? [];
    const folders = own.length > 0 ? [...[file, ...own].map(path.dirname), ...included] : [];
    for (const folder of folders) all.add(path.resolve(build.target.root, folder, '*'));
    if (text === undefined) all.add(file);
    return { value, inputs: [...all] };
  });
};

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
 * @param {string} css
 * @returns {Promise<import('./types').Compiled<string>>}
 */
async function bundle({ tools, texts }, file, css) {
  /** @type {string[]} */
  const inputs = [];
  /** @param {string} contents */
  const checked = (contents) => {
    if (USES_TAILWIND.test(contents)) throw new Error('A stylesheet uses Tailwind');
    return contents;
  };
  /** @param {any} esbuild */
  const setup = (esbuild) => {
    esbuild.onResolve({ filter: /./ }, (/** @type {any} */ { path: name, kind, resolveDir, pluginData }) => {
      if (pluginData) return undefined;
      if (NOT_A_FILE.test(name)) return { external: true };
      if (kind === 'import-rule')
        return esbuild.resolve(name.replace(/^~/, ''), { kind, resolveDir, pluginData: true });
      const media = path.resolve(resolveDir, name.replace(/[?#].*/, ''));
      if (!MEDIA.includes(path.extname(media).slice(1))) return { external: true };
      const isThere = fs.existsSync(media);
      inputs.push(isThere ? media : path.join(media, '../*'));
      return isThere ? { path: media } : { external: true };
    });
    esbuild.onLoad({ filter: /\.css$/ }, (/** @type {any} */ { path: imported }) => {
      inputs.push(imported);
      return { contents: checked(texts.get(imported)), loader: 'css' };
    });
  };
  const { outputFiles } = await tools.load('esbuild').build({
    stdin: { contents: checked(css), loader: 'css', resolveDir: path.dirname(file), sourcefile: path.basename(file) },
    bundle: true,
    write: false,
    logLevel: 'silent',
    conditions: ['style'],
    mainFields: ['style'],
    // Angular's emulated encapsulation does not know nested rules.
    supported: { nesting: false },
    loader: Object.fromEntries(MEDIA.map((ending) => [`.${ending}`, 'dataurl'])),
    plugins: [{ name: 'styles', setup }],
  });
  return { value: outputFiles[0].text, inputs };
}
