'use strict';
// `import`, for the project's files. QuickJS links the modules, and asks these hooks for names and text.

const { describeProperty, keys, serialize } = require('../harness/builtins.js');
const { accepted } = require('../harness/channel.js');
const { channel, native } = require('./bridge.js');
const commonjs = require('./commonjs.js');
const { doubt, trap } = require('./traps.js');

/** Ends the name of a module that only passes on the exports of CommonJS or JSON. */
const FACADE = '?exports';

/** @param {string} file */
const toUrl = (file) => require('./node/file-url.js').toFileUrl(file);

/** @param {string} name */
const fileOf = (name) => name.replace(/\?[^\\/]*$/, '');

/** @type {import('./native').Hooks['resolve']} */
function resolve(specifier, from, type) {
  if (specifier.startsWith('data:')) trap('an import of a data: URL');
  const [, bare, query] = /** @type {string[]} */ (/^(.*?)(\?[^\\/]*)?$/s.exec(specifier));
  const found = commonjs.resolve(bare, fileOf(from), 'import');
  if ('builtin' in found) {
    commonjs.builtin(found.builtin, fileOf(from));
    return `node:${found.builtin}`;
  }
  if (found.file.endsWith('.json')) {
    if (type !== 'json') doubt('an import of JSON without a type');
    return found.file + FACADE;
  }
  return !commonjs.cache[found.file] && commonjs.fetch(found.file).format === 'module'
    ? found.file + (query ?? '')
    : found.file + FACADE;
}

/**
 * The names that Node finds in CommonJS without running it, by the lexer that Node uses.
 * @param {string} file
 * @param {Set<string>} seen
 * @returns {string[]}
 */
function exportNames(file, seen) {
  if (seen.has(file) || !/\.c?js$/.test(file)) return [];
  seen.add(file);
  let found;
  try {
    found = require('cjs-module-lexer').parse(accepted(channel.ask('text', { file })).text);
  } catch {
    return [];
  }
  const inherited = found.reexports.flatMap((/** @type {string} */ specifier) => {
    const answer = channel.ask('resolve', { specifier, from: file, how: 'require' });
    return 'file' in answer ? exportNames(answer.file, seen) : [];
  });
  return [...found.exports, ...inherited];
}

/** @param {string} name */
function valueOf(name) {
  return name.startsWith('node:') ? commonjs.builtin(name.slice('node:'.length)) : commonjs.load(fileOf(name));
}

/** @type {import('./native').Hooks['source']} */
function source(name) {
  const file = fileOf(name);
  if (!name.startsWith('node:') && !name.endsWith(FACADE)) return commonjs.fetch(file).code;
  // Compiled TypeScript has no names that a lexer could find, and is never loaded by plain Node.
  const names =
    name.startsWith('node:') || /\.(?:c?ts|[jt]sx)$/.test(file) ? keys(valueOf(name)) : exportNames(file, new Set());
  const exported = [...new Set(names)].filter((key) => key !== 'default').map(serialize);
  const named = exported.map(
    (key, index) => `const e${index} = import.meta.member(value, ${key}); export { e${index} as ${key} };`,
  );
  return `const value = import.meta.value(); export default import.meta.unwrap(value); ${named.join('')}`;
}

/**
 * Importing a member that is a trap does no harm. Using it does.
 * @param {any} value
 * @param {string} key
 */
function member(value, key) {
  const trapped = /** @type {any} */ (describeProperty(Object(value), key)?.get)?.trapped;
  return trapped ? require('./stand-ins.js').importMember(trapped[0], trapped[1]) : value?.[key];
}

/** @type {import('./native').Hooks['fillMeta']} */
function fillMeta(meta, name) {
  const file = fileOf(name);
  if (name.startsWith('node:') || name.endsWith(FACADE)) {
    const isCompiled = /\.(?:c?ts|[jt]sx)$/.test(file);
    Object.assign(meta, {
      value: () => valueOf(name),
      member,
      unwrap: (/** @type {any} */ value) => (isCompiled && value?.__esModule ? value.default : value),
    });
    return;
  }
  /** @param {string} specifier */
  const resolveToUrl = (specifier) => {
    const found = commonjs.resolve(specifier, file, 'import', false);
    return 'file' in found ? toUrl(found.file) : `node:${found.builtin}`;
  };
  Object.defineProperty(meta, 'url', {
    enumerable: true,
    configurable: true,
    get: () => toUrl(file) + name.slice(file.length),
  });
  for (const [key, value] of Object.entries({
    filename: file,
    dirname: commonjs.folderOf(file),
    resolve: resolveToUrl,
    main: false,
  })) {
    Object.defineProperty(meta, key, {
      enumerable: true,
      configurable: true,
      get: () => (doubt(`import.meta.${key}`), value),
    });
  }
}

/**
 * Imports as the file `from` would. Only the default export is of use to the caller.
 * @param {string} specifier
 * @param {string} from
 */
async function importFrom(specifier, from) {
  const found = commonjs.resolve(specifier, from, 'import');
  if ('builtin' in found) return { default: commonjs.builtin(found.builtin) };
  if (!commonjs.cache[found.file] && commonjs.fetch(found.file).format === 'module')
    return native.importModule(found.file);
  const value = commonjs.load(found.file);
  return { default: value?.__esModule && /\.c?tsx?$/.test(found.file) ? value.default : value };
}

module.exports = { hooks: { resolve, source, fillMeta }, importFrom };
