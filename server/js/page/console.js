'use strict';
// A page's console output, as one line of text for each call.

const { apply, String } = require('../harness/builtins.js');
const { print } = require('../harness/printer.js');
const { tellOutput } = require('../harness/reporter.js');

/** Data that fits this width is put on one line. */
const WIDTH = 80;

/** @param {any} value */
function printLeaf(value) {
  if (value instanceof Error) return String(value.stack ?? value);
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date';
  if (typeof value === 'function') return `[Function: ${value.name || '(anonymous)'}]`;
  return value?.nodeType === 1 ? value.cloneNode(false).outerHTML : String(value);
}

/** @param {unknown} value */
function show(value) {
  if (typeof value === 'string') return value;
  const text = print(value, printLeaf);
  const line = text.replace(/,\n\s*([\]}])/g, ' $1').replace(/\n\s*/g, ' ');
  return line.length <= WIDTH ? line : text;
}

/** @param {unknown[]} args */
function format([first, ...rest]) {
  /** @param {string} sign */
  const fill = (sign) => {
    if (sign === '%%' || rest.length === 0) return sign === '%%' ? '%' : sign;
    const value = rest.shift();
    if (sign === '%c') return '';
    return /[dif]/.test(sign) ? String((sign === '%f' ? parseFloat : parseInt)(String(value))) : show(value);
  };
  const head = typeof first === 'string' && rest.length > 0 ? first.replace(/%[sdifoOc%]/g, fill) : show(first);
  return [head, ...rest.map(show)].join(' ');
}

/**
 * @param {import('../host').Host} host
 * @param {Record<string, any>} console Its methods, where it has them, are still called.
 */
exports.captureConsole = (host, console) => {
  for (const name of ['log', 'info', 'debug', 'warn', 'error', 'dir', 'table', 'trace']) {
    const real = console[name];
    console[name] = (/** @type {unknown[]} */ ...args) => {
      tellOutput(host, `${args.length > 0 ? format(args) : ''}\n`);
      if (real) apply(real, console, args);
    };
  }
  return console;
};
