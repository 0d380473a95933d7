'use strict';
// TypeScript takes four times as long over its first file as over its third. In a worker that has run ahead, the first
// would be the edited one, since the output of the others is reused. So it compiles that file's last text in advance.

const { readFileSync } = require('node:fs');
const { unnoted } = require('./reads.js');

const ROUNDS = 2;
/** A longer text warms the compiler by itself, and would keep the worker from being ready. */
const MAX_LENGTH = 50_000;

/** @param {string} file */
function savedText(file) {
  try {
    return unnoted(() => readFileSync(file, 'utf8'));
  } catch {
    return '';
  }
}

/**
 * The output is thrown away. Neither ts-node nor a transformer of the project's learns of it.
 * @param {string[]} beingEdited
 */
exports.warmUpTypeScript = (beingEdited) => {
  const { options, config, ts, getTypeInfo } =
    /** @type {any} */ (process)[Symbol.for('ts-node.register.instance')] ?? {};
  const fileName = beingEdited.find((file) => /(?<!\.d)\.[cm]?tsx?$/.test(file));
  // A type check may be what is reading the edited file at this moment.
  if (!fileName || options?.transpileOnly !== true || options.typeCheck || options.swc || options.transpiler) return;
  // A patched TypeScript would call these by itself.
  if (config.options.plugins?.some((/** @type {any} */ plugin) => plugin.transform)) return;
  const text = savedText(fileName);
  for (let round = 0; round < ROUNDS && text.length <= MAX_LENGTH; round++)
    ts.transpileModule(text, { fileName, compilerOptions: config.options, reportDiagnostics: true });
  // The stack of each declaration passes through ts-node, whose own source map is read for the first such stack. With
  // no type check, this function of ts-node's only throws.
  try {
    getTypeInfo();
  } catch (error) {
    void (/** @type {Error} */ (error).stack);
  }
};
