// A keystroke and then a request, beside typescript-language-server.
import assert from 'node:assert/strict';
import path from 'node:path';
import { eventually, link, SPEC } from '../tests/support/project.js';
import { medians, specFile, sumProject, withEditor } from './measure.js';

const PACKAGES = path.join(import.meta.dirname, 'node_modules');
const PEER = path.join(PACKAGES, '.bin/typescript-language-server');

/** @typedef {(editor: any, line: number) => Promise<boolean>} Request Whether it was answered well. */

/** @type {Request} */
const outline = async (editor) => (await editor.ask('documentSymbol')).length > 0;
/** @type {Request} */
const completion = async (editor, line) => {
  const found = await editor.ask('completion', { position: { line: line + 2, character: 21 } });
  return (found?.items ?? found ?? []).some((/** @type {{ label: string }} */ item) => item.label === 'toEqual');
};

/**
 * @param {Request} request
 * @param {number} suites
 */
const race = (request, suites) => async () => {
  const root = sumProject({ [SPEC]: specFile(suites), 'jsconfig.json': '{}' });
  link(path.join(PACKAGES, '@types'), path.join(root, 'node_modules/@types'));
  const line = 2 + 102 * (suites >> 1);
  const start = { line, character: 0 };
  /** @param {any} editor */
  const measure = async (editor) => {
    await eventually(async () => assert.ok(await request(editor, line)), 60_000);
    const type = async () => {
      editor.change({ range: { start, end: start }, text: ' ' });
      assert.ok(await request(editor, line));
    };
    return medians([type], { pauseMs: 100 });
  };
  // One after the other, since each server goes on working after its answer.
  return [...(await withEditor(root, {}, measure)), ...(await withEditor(root, { command: PEER }, measure))];
};

/** @type {import('./run.js').Races} */
export default {
  'outline-1000-lines': race(outline, 10),
  'outline-10000-lines': race(outline, 100),
  'completion-1000-lines': race(completion, 10),
  'completion-10000-lines': race(completion, 100),
};
