'use strict';
// Decides whether a command of a project's script starts nothing but Node, which is all that this guard can hold.

const { closeSync, openSync, readSync, statSync } = require('node:fs');
const path = require('node:path');
const { IS_WINDOWS, isBelow, realPath } = require('./paths.js');
const { unfitAmong } = require('./rules.js');

/**
 * @typedef {object} Place
 * @property {string} folder
 * @property {Record<string, string>} env With its names in upper case on Windows.
 * @property {string} tools The folder of our own commands.
 * @property {string[]} unfitFlags
 */

/** A token is an operator, or else a word. Redirections, brackets and substitutions match neither. */
const SHELLS = {
  posix: {
    token: /[ \t]*(?:([;&|\n]+)|((?:[^\s'"\\;&|<>()`]|\\.|'[^']*'|"(?:[^"\\`$]|\$(?!\()|\\.)*")+))/y,
    quoted: /\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/g,
  },
  cmd: { token: /[ \t]*(?:([&|\n]+)|((?:[^\s"^&|<>()]|\^.|"[^"]*")+))/y, quoted: /\^(.)|"([^"]*)"/g },
};
const HARMLESS_REDIRECTION = /\s[12]?>\s*(?:&[12]|\/dev\/null|nul)(?=\s|$)/gi;
/** As Node and cross-spawn start cmd.exe. Without `/d` it runs a command from the registry first. */
const CMD_SWITCHES = /^\/d (?:\/(?:q|e:on|v:off) )*\/s \/c (.*)/is;
const BUILT_IN = [':', 'echo', 'exit', 'export', 'set', 'true'];
const PREFIXES = ['call', 'env', 'exec'];
const ASSIGNMENT = /^(\w+)=(.*)/s;

/** @param {string} file */
const nameOf = (file) => path.basename(file).replace(/\.exe$/i, '');

/**
 * The words of each command in `text`, or nothing if it holds more than plain commands.
 * @param {string} text
 * @param {keyof typeof SHELLS} shell
 */
function parse(text, shell) {
  const { token, quoted } = SHELLS[shell];
  const plain = text.replace(HARMLESS_REDIRECTION, '').trim();
  /** @type {string[][]} */
  const commands = [[]];
  for (token.lastIndex = 0; token.lastIndex < plain.length;) {
    const [found, operator, word] = token.exec(plain) ?? [];
    if (!found) return undefined;
    if (operator) commands.push([]);
    else commands[commands.length - 1].push(word.replace(quoted, shell === 'cmd' ? '$1$2' : '$1$2$3'));
  }
  return commands;
}

/**
 * @param {string} name
 * @param {Place} place
 * @param {string[]} endings
 */
function find(name, { folder, env }, endings) {
  const searched = [...(IS_WINDOWS ? ['.'] : []), ...(env.PATH ?? '').split(path.delimiter)];
  return (path.basename(name) === name ? searched : ['.'])
    .flatMap((start) => endings.map((ending) => path.resolve(folder, start, name + ending)))
    .find((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
}

/** @param {string} file */
function headOf(file) {
  const [bytes, descriptor] = [Buffer.alloc(8192), openSync(file, 'r')];
  const length = readSync(descriptor, bytes);
  closeSync(descriptor);
  return bytes.toString('latin1', 0, length);
}

/**
 * Whether `file` is a script for Node, or a package manager's shim for one.
 * @param {string} file
 */
function isForNode(file) {
  const head = headOf(file);
  const isShim = path.basename(path.dirname(file)) === '.bin' && /\bexec node |\\node\.exe"/.test(head);
  return isShim || (!IS_WINDOWS && /^#! *\S*env +(?:-S +)?node\b/.test(head));
}

/**
 * What a start of a program needs, if it may not be made.
 * @param {string[]} words
 * @param {Place} place
 * @param {keyof typeof SHELLS} [shell] The one that starts it.
 * @returns {string | undefined}
 */
function judgeProgram([name, ...args], place, shell) {
  const extensions = shell === 'cmd' ? (place.env.PATHEXT ?? '.COM;.EXE;.BAT;.CMD').split(';') : ['.com', '.exe'];
  const file = find(name, place, IS_WINDOWS && !/\.(?:com|exe|bat|cmd)$/i.test(name) ? extensions : ['']);
  if (!file) return `to run ${name}`;
  if (/^(?:sh|bash|dash|zsh)$/.test(nameOf(file)) && args[0] === '-c') return judgeText(args[1], place, 'posix');
  const switches = /^cmd$/i.test(nameOf(file)) && CMD_SWITCHES.exec(args.join(' '));
  if (switches) return judgeText(switches[1].replace(/^"(.*)"$/s, '$1'), place, 'cmd');

  const isOurs = isBelow(realPath(file), [place.tools]);
  const isNode = /^node(?:\.cmd)?$/i.test(nameOf(file));
  // Our own `node` puts the guard back where the text has set `NODE_OPTIONS` anew.
  const losesGuard = isNode && !isOurs && place.env.NODE_OPTIONS === undefined;
  if (losesGuard || !(isOurs || nameOf(file) === 'node' || isForNode(file))) return `to run ${file}`;
  return isNode ? unfitAmong(beforeScript(args), place.unfitFlags) : undefined;
}

/**
 * Node's own arguments. Where a word may be the script or the value of a flag, those after it are counted too.
 * @param {string[]} args
 */
function beforeScript(args) {
  /** @type {(word: string, index: number) => boolean} */
  const isScript = (word, index) => {
    const mayBeValue = index > 0 && /^-[^=]*$/.test(args[index - 1]) && !args[index - 1].startsWith('--no-');
    return !word.startsWith('-') && !mayBeValue;
  };
  const end = args.findIndex(isScript);
  return end < 0 ? args : args.slice(0, end);
}

/**
 * @param {string} text
 * @param {Place} start
 * @param {keyof typeof SHELLS} shell
 */
function judgeText(text, start, shell) {
  const commands = parse(text, shell);
  if (!commands) return `a shell, for \`${text}\``;
  const place = { ...start, env: { ...start.env } };
  for (const words of commands) {
    const first = words.findIndex((word) => !ASSIGNMENT.test(word) && !PREFIXES.includes(word));
    const isBuiltIn = first < 0 || BUILT_IN.includes(words[first]);
    for (const word of isBuiltIn ? words : words.slice(0, first)) {
      const [, name = '', value = ''] = ASSIGNMENT.exec(word) ?? [];
      if (/^(?:PATH|JASMINE_LSP_\w+)$/i.test(name)) return `to set ${name} in a shell`;
      if (name.toUpperCase() !== 'NODE_OPTIONS') continue;
      delete place.env.NODE_OPTIONS;
      const needed = unfitAmong(value.split(/\s+/), place.unfitFlags);
      if (needed) return needed;
    }
    if (isBuiltIn) continue;
    if (words[first] === 'cd') place.folder = path.resolve(place.folder, words[words.length - 1]);
    const needed = words[first] !== 'cd' && judgeProgram(words.slice(first), place, shell);
    if (needed) return needed;
  }
  return undefined;
}

module.exports = { judgeProgram };
