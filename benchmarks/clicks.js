// A click on one spec, and a keystroke that breaks it, in real packages.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { CONFIG, lines, write } from '../tests/support/project.js';
import { command, JASMINE, medians, next, withEditor } from './measure.js';
import { installed, prepare, RECIPES } from './published.js';

/** Enough for a worker to load ts-node and TypeScript. */
const TURNS = { turns: 7, pauseMs: 2000 };

const EXPRESS_NEEDS = [
  ...['jasmine@5.1.0', 'express@4.21.2', 'supertest@7.0.0', 'ts-node@10.9.2', 'typescript@5.6.3'],
  ...['@types/jasmine@5.1.4', '@types/express@4.17.21', '@types/supertest@6.0.2', '@types/node@20.17.6'],
];
const EXPRESS = {
  'package.json': '{}',
  'tsconfig.json': JSON.stringify({
    compilerOptions: { module: 'commonjs', target: 'es2022', strict: true, esModuleInterop: true, skipLibCheck: true },
  }),
  [CONFIG]: JSON.stringify({
    spec_dir: 'spec',
    spec_files: ['*.spec.ts'],
    jsLoader: 'require',
    requires: ['ts-node/register'],
  }),
  'src/app.ts': lines(
    "import express from 'express';",
    'export const app = express();',
    "app.get('/users/:id', (request, reply) => void reply.json({ id: Number(request.params.id) }));",
  ),
  'spec/app.spec.ts': lines(
    "import supertest from 'supertest';",
    "import { app } from '../src/app';",
    "it('serves a user', async () => {",
    "  expect((await supertest(app).get('/users/7')).body).toEqual({ id: 7 });",
    '});',
  ),
};

export const expressApp = () => installed('express', EXPRESS_NEEDS, (root) => write(root, EXPRESS));

/**
 * @param {string} name
 * @param {() => Promise<string>} install
 * @param {string} place The file and line of a spec whose body opens at the end of that line.
 * @returns {import('./run.js').Races}
 */
function races(name, install, place) {
  const [file, number] = place.split(':');
  const line = Number(number) - 1;
  /** @param {(editor: any, click: () => Promise<unknown>, root: string) => import('./measure.js').Work} choose */
  const race = (choose) => async () => {
    const root = await install();
    return withEditor(root, { open: [file], settings: { config: CONFIG, live: 'type' } }, async (editor) => {
      const lens = await editor.lens(line, file);
      const click = async () => {
        const [{ report }] = await Promise.all([
          next(editor, 'jasmine/runFinished'),
          editor.start(lens.command, ...lens.arguments),
        ]);
        assert.equal(report.status, 'passed');
        return report.specs[0].path.join(' ');
      };
      const filter = `--filter=^${(await click()).replace(/[^\w ]/g, '.')}$`;
      return medians([choose(editor, click, root), command(root, ['node', JASMINE, file, filter])], TURNS);
    });
  };
  return {
    [`click-${name}`]: race((_, click) => click),
    [`keystroke-${name}`]: race((editor, _, root) => {
      const { length } = fs.readFileSync(path.join(root, file), 'utf8').split(/\r?\n/)[line];
      const end = { line, character: length };
      return (turn) => {
        // The condition keeps TypeScript from calling the rest unreachable.
        editor.change({ range: { start: end, end }, text: ` if (Date) throw new Error('typed ${turn}');` }, file);
        /** @param {{ message: string }} found */
        const isNew = ({ message }) => message.includes(`typed ${turn}`);
        return next(editor, 'textDocument/publishDiagnostics', ({ diagnostics }) => diagnostics.some(isNew));
      };
    }),
  };
}

/** @type {import('./run.js').Races} */
export default Object.assign(
  {},
  ...Object.entries(RECIPES).map(
    ([name, recipe]) => recipe.click && races(name, () => prepare(name, recipe), recipe.click),
  ),
  races('express', expressApp, 'spec/app.spec.ts:3'),
);
