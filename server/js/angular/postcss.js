'use strict';
// Runs the project's PostCSS plugins, or its Tailwind 3, on a stylesheet where the builder would.
// They are the project's code, so they run in a process of their own: `postcss-process.js`.

const { fork } = require('node:child_process');
const fs = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { digest, version } = require('./cache.js');

const POSTCSS_CONFIGS = ['postcss.config.json', '.postcssrc.json'];
const TAILWIND_CONFIGS = ['js', 'cjs', 'mjs', 'ts'].map((ending) => `tailwind.config.${ending}`);
/** Tailwind 3 changes no stylesheet that has none of these. */
const FOR_TAILWIND = /@(?:tailwind|layer|apply|config|screen)|(?:theme|screen)\(/;

/**
 * @typedef {object} Config
 * @property {string} file
 * @property {[string, unknown][]} plugins The file of each, and its options.
 * @property {string} postcss The file of PostCSS itself.
 * @property {boolean} isForAll Otherwise it is that of Tailwind 3.
 */

/**
 * @typedef {object} Processed
 * @property {string} css
 * @property {string[]} inputs Configs, and the stylesheets that it has imported.
 * @property {string[]} scanned Files and folders in which Tailwind has looked for classes.
 * @property {string[]} code Those of the inputs that the process has loaded, and would not load again.
 */

/**
 * Where a config may be, in the order in which the builders look.
 * @param {import('./types').Target} target
 */
function possibleConfigs({ projectRoot, root }) {
  const inFolders = (/** @type {string[]} */ names) =>
    [projectRoot, root].flatMap((folder) => names.map((name) => path.join(folder, name)));
  return { postcss: inFolders(POSTCSS_CONFIGS), tailwind: inFolders(TAILWIND_CONFIGS) };
}

/** @type {WeakMap<object, Config | undefined>} For the texts of each build. */
const configs = new WeakMap();

/**
 * @param {import('./types').Build} build
 * @returns {Config | undefined}
 */
function configOf(build) {
  if (!configs.has(build.texts)) configs.set(build.texts, readConfig(build));
  return configs.get(build.texts);
}

/**
 * @param {import('./types').Build} build
 * @returns {Config | undefined}
 */
function readConfig({ target, tools, texts }) {
  const { postcss, tailwind } = possibleConfigs(target);
  const [file, tailwindFile] = [postcss, tailwind].map((files) => files.find((one) => fs.existsSync(one)));
  const ofWebpack = () => tools.sourceOf(target.builderPackage, 'src/tools/webpack/configs/styles.js');
  const isRead = file && (!target.usesWebpack || ofWebpack().includes('loadPostcssConfiguration'));
  const written = (isRead && JSON.parse(texts.get(file)).plugins) || [];
  /** @type {[string, unknown][]} */
  const named = Array.isArray(written)
    ? written.map((one) => (typeof one === 'string' ? [one] : one))
    : Object.entries(written).filter(([, options]) => options && options !== true);
  const isForAll = file !== undefined && Object.keys(written).length > 0;
  if (!isForAll && !(tailwindFile && tools.has('tailwindcss'))) return undefined;

  const from = String(isForAll ? file : tailwindFile);
  const places = [createRequire(from), tools.fromBuilder];
  /** @type {[string, unknown][]} */
  const wanted = isForAll ? named : [['tailwindcss', { config: from }]];
  /** @type {Config['plugins']} */
  const plugins = wanted.map(([name, options]) => [tools.find(name, places), options]);
  return { file: from, plugins, postcss: tools.find('postcss', [tools.fromBuilder, ...places]), isForAll };
}

/** @type {Map<string, Processor>} By config. */
const processors = new Map();

class Processor {
  /** @type {Map<string, string>} The state in which it has loaded each file of code. */
  loaded = new Map();
  /** @type {Promise<unknown>} It gets one stylesheet at a time, so that it can tell what each has read. */
  #last = Promise.resolve();

  /** @param {Config} config */
  constructor(config) {
    this.key = digest(config);
    // jiti, with which Tailwind loads its config, would write a cache.
    const env = { ...process.env, JITI_CACHE: 'false', JITI_FS_CACHE: 'false' };
    this.child = fork(path.join(__dirname, 'postcss-process.js'), { env, stdio: ['ignore', 2, 2, 'ipc'] });
    this.child.on('error', () => {});
  }

  /**
   * @param {object} message
   * @returns {Promise<Processed & { error?: { message: string } }>}
   */
  ask(message) {
    const send = () =>
      new Promise((resolve) => {
        const onEnd = () => resolve({ error: { message: 'The process of PostCSS has ended' } });
        this.child.once('exit', onEnd).once('message', (answer) => (this.child.off('exit', onEnd), resolve(answer)));
        this.child.send(message, (error) => error && onEnd());
      });
    return /** @type {any} */ (this.#last = this.#last.then(send));
  }
}

/**
 * @param {import('./types').Build} build
 * @param {string} file
 * @param {string} css
 * @returns {Promise<Processed>}
 */
async function runPostcss(build, file, css) {
  const config = configOf(build);
  if (!config || css.trim() === '' || !(config.isForAll || FOR_TAILWIND.test(css)))
    return { css, inputs: [], scanned: [], code: [] };
  build.tellPhase('running PostCSS');
  const { texts, request } = build;
  let processor = processors.get(config.file);
  const holds = (/** @type {[string, string]} */ [one, known]) => version(one, texts) === known;
  if (processor?.key !== digest(config) || !processor.child.connected || ![...processor.loaded].every(holds)) {
    processor?.child.kill();
    processors.set(config.file, (processor = new Processor(config)));
  }
  const { error, ...answer } = await processor.ask({
    config,
    file,
    css,
    unsaved: texts.unsaved,
    isLive: request.isLive,
  });
  // It may have loaded a part of what it needs.
  if (error) processor.key = '';
  if (error) throw Object.assign(new Error(error.message), error);
  const unsaved = answer.code.find((one) => one in texts.unsaved);
  if (unsaved) processor.key = '';
  if (unsaved) throw new Error(`PostCSS loads ${path.basename(unsaved)}, which has to be saved first`);
  for (const one of answer.code) processor.loaded.set(one, version(one, texts));
  return answer;
}

module.exports = { configOf, possibleConfigs, runPostcss };
