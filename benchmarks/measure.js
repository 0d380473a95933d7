// Timing, and the projects that several races share.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Editor } from '../tests/support/editor.js';
import { execute, lines, project } from '../tests/support/project.js';

export const JASMINE = 'node_modules/jasmine/bin/jasmine.js';

/** @param {number} count */
export const range = (count) => [...Array(count).keys()];

/** @typedef {(turn: number) => unknown} Work */

/**
 * The median of what each of `rivals` takes, in milliseconds, after one turn to warm up. They take turns, so that a
 * machine's slow minute falls on all alike.
 * @param {Work[]} rivals
 */
export async function medians(rivals, { turns = 11, pauseMs = 0 } = {}) {
  const times = rivals.map(() => /** @type {number[]} */ ([]));
  for (const turn of range(turns + 1)) {
    for (const [index, work] of rivals.entries()) {
      await sleep(pauseMs);
      const start = performance.now();
      await work(turn);
      if (turn > 0) times[index].push(performance.now() - start);
    }
  }
  return times.map((list) => list.sort((a, b) => a - b)[turns >> 1]);
}

/**
 * A race for each result of one measurement.
 * @param {string} prefix
 * @param {string[]} names
 * @param {() => Promise<Record<string, any>>} work
 * @returns {import('./run.js').Races}
 */
export function sharing(prefix, names, work) {
  /** @type {Promise<Record<string, any>> | undefined} */
  let results;
  return Object.fromEntries(names.map((name) => [`${prefix}-${name}`, async () => (await (results ??= work()))[name]]));
}

/**
 * @param {string} cwd
 * @param {string[]} command
 * @returns {Work}
 */
export function command(cwd, [program, ...args], exits = [0]) {
  return async () => {
    const { exit, stdout, stderr } = await execute(program, args, { cwd });
    assert.ok(exits.includes(exit), `${program} ${args} exited with ${exit}: ${stdout.slice(-500)}${stderr}`);
  };
}

/**
 * A spec file of 102 lines and 20 specs for each suite.
 * @param {number} suites
 */
export function specFile(suites, source = 'sum', name = 'suite') {
  /** @param {number} n */
  const spec = (n) => [
    `  it('spec ${n}', () => {`,
    '    const listener = jasmine.createSpy(); listener(sum(2, 3));',
    '    expect(listener).toHaveBeenCalledWith(5);',
    `    expect({ list: [${n}] }).toEqual({ list: [${n}] });`,
    '  });',
  ];
  const all = range(suites).flatMap((n) => [`describe('${name} ${n}', () => {`, ...range(20).flatMap(spec), '});']);
  return lines(`const sum = require('../src/${source}');`, all.join('\n'));
}

export const SUM = 'module.exports = (a, b) => a + b;';

/** @param {Record<string, string>} files */
export const sumProject = (files) => project({ 'src/sum.js': SUM, ...files }, { jasmine: '7' });

/**
 * Does `work` with a language server, and ends that.
 * @template T
 * @param {string} root
 * @param {object} options
 * @param {(editor: any) => Promise<T>} work
 */
export async function withEditor(root, options, work) {
  const editor = await Editor.start({ after() {} }, root, options);
  try {
    return await work(editor);
  } finally {
    await editor.stop();
  }
}

/**
 * Resolves at the first notification from now on that `isWanted`.
 * @param {any} editor
 * @param {string} method
 * @param {(params: any) => boolean} isWanted
 * @returns {Promise<any>}
 */
export function next(editor, method, isWanted = () => true) {
  return new Promise((resolve) => {
    editor.onMessage = (/** @type {string} */ name, /** @type {any} */ params) =>
      name === method && isWanted(params) && resolve(params);
  });
}

/**
 * From a click on the lens of a line to its report, and the time of `peer`.
 * @param {string} root
 * @param {{ file: string, line: number, runtime?: string, pauseMs?: number, turns?: number }} click
 * @param {Work} peer
 */
export function timeClick(root, { file, line, runtime = 'auto', pauseMs = 500, turns }, peer) {
  return withEditor(root, { open: [file], settings: { runtime, live: 'off' } }, async (editor) => {
    const lens = await editor.lens(line, file);
    const click = async () => {
      const [{ report }] = await Promise.all([
        next(editor, 'jasmine/runFinished'),
        editor.start(lens.command, ...lens.arguments),
      ]);
      assert.deepEqual([report.status, report.specs.length], ['passed', 1]);
    };
    return medians([click, peer], { pauseMs, turns });
  });
}
