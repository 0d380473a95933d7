'use strict';

const { exec, String } = require('../harness/builtins.js');
const { native } = require('./bridge.js');
const { trap } = require('./traps.js');

const ignoreError = () => {};
const inspection = () => require('./node/inspection.js');

/**
 * Node's formatter takes milliseconds to load, and most lines do not need it.
 * @param {unknown[]} args
 */
function format(args) {
  let line = '';
  for (let index = 0; index < args.length; index++) {
    const value = args[index];
    const isPlain =
      typeof value === 'string'
        ? index > 0 || args.length === 1 || !exec(/%/, value)
        : typeof value === 'boolean' || (typeof value === 'number' && value !== 0);
    if (!isPlain) return inspection().format(...args);
    line += index > 0 ? ` ${value}` : value;
  }
  return line;
}

/**
 * @param {unknown} data
 * @param {string[] | undefined} wanted
 */
function table(data, wanted) {
  if (data instanceof Map || data instanceof Set) trap('console.table of a Map or Set');
  const rows = Object.entries(/** @type {object} */ (data));
  /** @param {unknown} value */
  const isRecord = (value) => Object(value) === value;
  /** @param {any} value */
  const cell = (value) => {
    const depth = isRecord(value) && !Array.isArray(value) && Object.keys(value).length > 2 ? -1 : 0;
    return inspection().inspect(value, { depth, maxArrayLength: 3, breakLength: Infinity });
  };
  const names =
    wanted ??
    Object.keys(
      Object.fromEntries(rows.flatMap(([, row]) => (isRecord(row) ? Object.keys(row).map((key) => [key, 0]) : []))),
    );
  const columns = [
    ['(index)', ...rows.map(([key]) => key)],
    ...names.map((name) => [name, ...rows.map(([, row]) => (isRecord(row) && name in row ? cell(row[name]) : ''))]),
  ];
  if (!wanted && rows.some(([, row]) => !isRecord(row)))
    columns.push(['Values', ...rows.map(([, row]) => (isRecord(row) ? '' : cell(row)))]);
  const widths = columns.map((column) => Math.max(...column.map((text) => text.length)));
  /** @param {string} corners */
  const rule = ([left, middle, right]) => left + widths.map((width) => '─'.repeat(width + 2)).join(middle) + right;
  const [head, ...body] = columns[0].map(
    (_, row) => `│ ${columns.map((column, index) => column[row].padEnd(widths[index])).join(' │ ')} │`,
  );
  return [rule('┌┬┐'), head, rule('├┼┤'), ...body, rule('└┴┘')].join('\n');
}

/**
 * Like Node's, this console writes through the streams, where specs may spy.
 * @param {Record<'stdout' | 'stderr', { write(text: string, done: () => void): unknown }>} process
 */
exports.createConsole = ({ stdout, stderr }) => {
  let indent = '';
  /** @type {Record<string, number>} */
  const counts = Object.create(null);
  /** @type {Record<string, number>} */
  const starts = Object.create(null);
  /** @param {typeof stdout} stream */
  const printer =
    (stream) =>
    (/** @type {unknown[]} */ ...args) => {
      const text = format(args);
      stream.write(`${indent ? indent + text.replaceAll('\n', `\n${indent}`) : text}\n`, ignoreError);
    };
  const [log, error] = [printer(stdout), printer(stderr)];
  const group = (/** @type {unknown[]} */ ...label) => {
    if (label.length > 0) console.log(...label);
    indent += '  ';
  };
  const timeLog = (label = 'default', /** @type {unknown[]} */ ...more) => {
    if (label in starts)
      console.log('%s: %s', label, `${Number((native.now() - starts[label]).toFixed(3))}ms`, ...more);
  };
  const console = {
    log,
    info: printer(stdout),
    debug: printer(stdout),
    dirxml: printer(stdout),
    error,
    warn: printer(stderr),
    group,
    groupCollapsed: group,
    groupEnd: () => void (indent = indent.slice(2)),
    dir: (/** @type {unknown} */ value, /** @type {object} */ options) =>
      log(inspection().inspect(value, { customInspect: false, ...options })),
    table: (/** @type {unknown} */ data, /** @type {string[]} */ columns) =>
      console.log(typeof data === 'object' && data !== null ? table(data, columns) : data),
    trace: (/** @type {unknown[]} */ ...args) => {
      const holder = { name: 'Trace', message: format(args), stack: '' };
      Error.captureStackTrace(holder, console.trace);
      console.error(holder.stack);
    },
    assert: (/** @type {unknown} */ holds, /** @type {unknown[]} */ ...args) => {
      if (!holds)
        console.warn(args.length > 0 ? `Assertion failed: ${String(args[0])}` : 'Assertion failed', ...args.slice(1));
    },
    count: (label = 'default') => console.log(`${label}: ${(counts[label] = (counts[label] ?? 0) + 1)}`),
    countReset: (label = 'default') => void delete counts[label],
    time: (label = 'default') => void (starts[label] ??= native.now()),
    timeLog,
    timeEnd: (label = 'default') => void (timeLog(label), delete starts[label]),
    clear: () => {},
  };
  return console;
};
