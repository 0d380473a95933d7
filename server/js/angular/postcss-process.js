'use strict';
// The process in which `postcss.js` has the project's plugins run. They see the editor's texts in place of the files.

const fs = require('node:fs');
const { createRequire, syncBuiltinESMExports } = require('node:module');
const path = require('node:path');
const { installGuard } = require('../node/guard/index.js');
const reads = require('../node/reads.js');
const { isInPackage } = require('./cache.js');

const CODE = /\.[cm]?[jt]s$/;
const { readFileSync, statSync, readdirSync } = fs;

/** The stylesheet at hand. */
let task = {
  file: '',
  isLive: true,
  unsaved: /** @type {Record<string, string>} */ ({}),
  read: /** @type {Set<string>} */ (new Set()),
  scanned: /** @type {Set<string>} */ (new Set()),
  refused: '',
};
let clock = Date.now();
/** @type {any} */
let processor;

function showUnsaved() {
  /** @type {(file: unknown, options: any) => string | Buffer | undefined} */
  const unsaved = (file, options) => {
    const text = typeof file === 'string' ? task.unsaved[path.resolve(file)] : undefined;
    return text === undefined || typeof options === 'string' || options?.encoding ? text : Buffer.from(text);
  };
  /** @type {any} */
  const [patched, { readFile }, readLater] = [fs, fs.promises, fs.readFile];
  patched.promises.readFile = async (/** @type {any[]} */ ...args) => unsaved(args[0], args[1]) ?? readFile(...args);
  patched.readFile = (/** @type {any[]} */ ...args) => {
    const text = unsaved(args[0], args[1]);
    return text === undefined ? readLater(...args) : process.nextTick(args.at(-1), null, text);
  };
  // Code is loaded in this way, and is run only as it is saved.
  patched.readFileSync = (/** @type {any} */ file, /** @type {any} */ options) =>
    (CODE.test(String(file)) ? undefined : unsaved(file, options)) ?? readFileSync(file, options);
  // While a stylesheet keeps its time, Tailwind takes no notice of its text, and keeps each class that it has ever seen.
  patched.statSync = (/** @type {any} */ file, /** @type {any} */ options) => {
    const found = statSync(file, options);
    return found && file === task.file ? Object.assign(found, { mtimeMs: clock }) : found;
  };
  syncBuiltinESMExports();
}

/**
 * Tailwind 4 reads the files that it scans with native code.
 * @param {string} plugin
 */
function followScanner(plugin) {
  const { Scanner } = createRequire(plugin)('@tailwindcss/oxide');
  const { scan } = Scanner.prototype;
  Scanner.prototype.scan = function () {
    const classes = scan.call(this);
    /** @type {string[]} */
    const files = this.files.map((/** @type {string} */ file) => path.resolve(file));
    files.forEach((file) => task.scanned.add(file));
    if (!files.some((file) => file in task.unsaved)) return classes;
    /** @param {string} file */
    const textOf = (file) => (file in task.unsaved ? { content: task.unsaved[file] } : { file });
    return new Scanner({}).scanFiles(
      files.map((file) => ({ ...textOf(file), extension: path.extname(file).slice(1) })),
    );
  };
}

/** @param {import('./postcss.js').Config} config */
function load({ postcss, plugins }) {
  return require(postcss)(
    plugins.map(([file, options]) => {
      if (/@tailwindcss[\\/]postcss[\\/]/.test(file)) followScanner(file);
      const loaded = require(file);
      const plugin = loaded.default ?? loaded;
      if (typeof plugin !== 'function' || plugin.postcss !== true) throw new Error(`${file} is no PostCSS plugin`);
      return plugin(options);
    }),
  );
}

/**
 * A new file in any of these could be scanned.
 * @param {string} folder
 * @param {boolean} isDeep
 * @returns {string[]}
 */
function listings(folder, isDeep) {
  const inner = isDeep && fs.existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : [];
  const folders = inner.filter((entry) => entry.isDirectory() && !/^\.|^node_modules$/.test(entry.name));
  return [path.join(folder, '*'), ...folders.flatMap(({ name }) => listings(path.join(folder, name), true))];
}

/**
 * @param {{ config: import('./postcss.js').Config, file: string, css: string }} message
 * @returns {Promise<import('./postcss.js').Processed>}
 */
async function run({ config, file, css }) {
  processor ??= load(config);
  /** @type {{ css: string, messages: Record<string, string>[] }} */
  const result = await processor.process(css, { from: file, to: file, map: false });
  const { read, scanned } = task;
  const folders = result.messages.filter(({ type }) => type === 'dir-dependency');
  const named = result.messages.flatMap((one) => (one.type === 'dependency' ? path.resolve(one.file) : []));
  const isScanned = (/** @type {string} */ one) =>
    !named.includes(one) && folders.some(({ dir }) => one.startsWith(path.resolve(dir) + path.sep));
  for (const one of read) if (isScanned(one)) scanned.add(one);
  // Tailwind 4 names a file once more if it has imported it as well as scanned it.
  const isImported = (/** @type {string} */ one) => !scanned.has(one) || named.indexOf(one) !== named.lastIndexOf(one);
  const required = Object.keys(require.cache).filter(
    (one) => !isInPackage(one) && !one.startsWith(path.dirname(__dirname)),
  );
  const others = [...read].filter((one) => !scanned.has(one) && !isInPackage(one));
  const inputs = [...new Set([config.file, ...named.filter(isImported), ...required, ...others])];
  return {
    css: result.css,
    inputs,
    scanned: [
      ...scanned,
      ...folders.flatMap(({ dir, glob = '**' }) => listings(path.resolve(dir), /\*\*|\//.test(glob))),
    ],
    code: [...config.plugins.map(([plugin]) => plugin), ...inputs.filter((one) => CODE.test(one) && one !== file)],
  };
}

/** @param {string} what */
function refuse(what) {
  if (!task.isLive) return;
  task.refused ||= what;
  throw new Error(`jasmine-lsp has refused ${what}.`);
}

installGuard({ refuse, writable: [], unfitFlags: [] });
showUnsaved();
reads.listen((file, use) => use === 'content' && task.read.add(file));

process.on('disconnect', () => process.exit());
process.on('message', async (/** @type {any} */ message) => {
  task = { ...message, read: new Set(), scanned: new Set(), refused: '' };
  clock++;
  const answer = await run(message).catch(({ reason, message: text, file, line }) => ({
    error: { message: reason ?? text, file, line },
  }));
  const refusal = { error: { message: `a PostCSS plugin needs ${task.refused}, which typing must not set off` } };
  process.send?.(task.refused ? refusal : answer);
  // What a plugin leaves running is not the user's run any more.
  task.isLive = true;
});
