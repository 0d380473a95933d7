'use strict';
// Prints values one member a line, so that two of them make a readable diff. It calls no getter.

const { describeProperty, exec, getPrototypeOf, isArray, keys, slice, String } = require('./builtins.js');

const MAX_DEPTH = 12;
const MAX_VALUES = 5000;
const MAX_CHARS = 100_000;

/**
 * @param {unknown} root
 * @param {(value: unknown) => string} printLeaf Jasmine's printer, for all but lists, maps, sets and plain data.
 */
exports.print = (root, printLeaf) => {
  let budget = MAX_VALUES;

  /**
   * @param {any} value
   * @param {string} indent
   * @param {object[]} ancestors
   * @returns {string}
   */
  function print(value, indent, ancestors) {
    budget--;
    if (typeof value === 'string') return `'${value}'`;
    if (typeof value !== 'object' || value === null || isOpaque(value)) return printLeaf(value);
    for (const ancestor of ancestors) if (ancestor === value) return '<circular>';
    if (ancestors.length >= MAX_DEPTH) return '…';

    /** @param {unknown} member */
    const inner = (member) => print(member, `${indent}  `, [...ancestors, value]);
    let body = '';
    /**
     * @template T
     * @param {Iterable<T>} members
     * @param {(member: T) => string} printMember
     */
    const add = (members, printMember) => {
      for (const member of members) {
        const isCut = budget <= 0;
        body += `${indent}  ${isCut ? '…' : printMember(member)},\n`;
        if (isCut) break;
      }
    };
    if (isArray(value) || value instanceof Set) {
      add(value, inner);
    } else if (value instanceof Map) {
      add(value, ([key, member]) => `${inner(key)} => ${inner(member)}`);
    } else {
      add(keys(value).sort(), (key) => {
        const property = describeProperty(value, key);
        return `${exec(/^[\w$]+$/, key) ? key : `'${key}'`}: ${property?.get ? '<getter>' : inner(property?.value)}`;
      });
    }
    const name = getPrototypeOf(value)?.constructor?.name;
    const [open, close] = isArray(value) ? '[]' : [name && name !== 'Object' ? `${name} {` : '{', '}'];
    return body ? `${open}\n${body}${indent}${close}` : open + close;
  }

  let text;
  try {
    text = print(root, '', []);
  } catch (error) {
    text = `<cannot be printed: ${String(error)}>`;
  }
  return text.length > MAX_CHARS ? `${slice(text, 0, MAX_CHARS)}… (cut)` : text;
};

/** @param {any} value */
function isOpaque(value) {
  const isSpecial =
    value instanceof Date ||
    value instanceof RegExp ||
    value instanceof Error ||
    value instanceof Promise ||
    ArrayBuffer.isView(value);
  return isSpecial || value === globalThis || 'jasmineToString' in value || 'nodeType' in value;
}
