// One spec of an Angular application, beside `ng test` on its file. The application is `examples/tip`, many times over.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { descendants, execute, REPOSITORY, SCRATCH, write } from '../tests/support/project.js';
import { karmaConfig, site } from '../tests/support/sites.js';
import { command, medians, next, range, withEditor } from './measure.js';
import { LAUNCHER } from './running.js';

const [SPEC, SOURCE] = ['src/0/tip.spec.ts', 'src/0/tip.ts'];
const LINE = 11;
const TURNS = { turns: 5, pauseMs: 2000 };

/** @param {string} name */
const example = (name) => fs.readFileSync(path.join(REPOSITORY, 'examples/tip', name), 'utf8');

/** @param {number} components */
function application(components) {
  /** @param {number} n */
  const component = (n) =>
    ['ts', 'html', 'scss', 'spec.ts'].map((ending) => [
      `src/${n}/tip.${ending}`,
      example(`src/tip.${ending}`).replace('app-tip', `app-tip-${n}`).replace("describe('Tip", `describe('Tip ${n}`),
    ]);
  return site({
    ...Object.fromEntries(range(components).flatMap(component)),
    'angular.json': example('angular.json').replace('"tsConfig"', '"karmaConfig": "karma.conf.js", "tsConfig"'),
    'tsconfig.json': example('tsconfig.json'),
    'karma.conf.js': karmaConfig(`plugins: ['karma-jasmine', 'karma-chrome-launcher'], ${LAUNCHER}`),
  });
}

/** @param {any} editor */
async function click(editor) {
  const asked = () => editor.received('jasmine/runStarted').findLast((/** @type {any} */ run) => run.cause === 'user');
  const [{ report }] = await Promise.all([
    next(editor, 'jasmine/runFinished', ({ runId }) => runId === asked().runId),
    editor.start('jasmine.run', { uri: editor.uri(SPEC), line: LINE }),
  ]);
  assert.equal(report.specs.length, 1);
  return report.specs[0].failures[0]?.message;
}

/**
 * The time of the first click in each of some new servers, with an empty cache.
 * @param {string} root
 */
async function firstClick(root) {
  const times = [];
  for (const turn of range(3)) {
    const env = { JASMINE_LSP_CACHE: fs.mkdtempSync(path.join(SCRATCH, `cache-${turn}`)) };
    const time = await withEditor(root, { open: [SPEC], env }, async (editor) => {
      await editor.lens(LINE, SPEC);
      const start = performance.now();
      await click(editor);
      return performance.now() - start;
    });
    times.push(time);
  }
  return times.sort((a, b) => a - b)[1];
}

/** @param {any} editor */
async function compilerMegabytes(editor) {
  const rows = (await descendants(editor.server.pid)).filter((/** @type {any} */ row) =>
    /angular.main\.js|esbuild/.test(row.command),
  );
  const { stdout } = await execute('ps', ['-o', 'rss=', '-p', rows.map((/** @type {any} */ row) => row.pid).join()]);
  return stdout
    .trim()
    .split(/\s+/)
    .reduce((/** @type {number} */ sum, /** @type {string} */ kilobytes) => sum + Number(kilobytes) / 1000, 0);
}

/** @param {number} components */
async function measure(components) {
  const root = application(components);
  const ngTest = ['node', 'node_modules/@angular/cli/bin/ng.js', 'test', '--watch=false', `--include=${SPEC}`];
  const [peer] = await medians([command(root, ngTest)], { turns: 3 });
  const first = await firstClick(root);
  const source = example('src/tip.ts');
  return withEditor(root, { open: [SPEC], settings: { live: 'type' } }, async (editor) => {
    const [again] = await medians([async () => assert.equal(await click(editor), undefined)], TURNS);
    /** @param {number} turn */
    const type = async (turn) => {
      editor.replace(`signal(${10 + 2 * turn})`, `signal(${12 + 2 * turn})`, SOURCE);
      /** @param {{ message: string }} found */
      const isNew = (found) => found.message.includes(`'Tip: ${6 + turn}'`);
      await next(editor, 'textDocument/publishDiagnostics', (it) => it.diagnostics.some(isNew));
    };
    editor.open(SOURCE);
    const [keystroke] = await medians([type], { ...TURNS, pauseMs: 3000 });
    const megabytes = await compilerMegabytes(editor);
    editor.close(SOURCE);
    // The turn that warms up also has `ng test` confirm the first failure.
    /** @param {number} turn */
    const save = async (turn) => {
      write(root, { [SOURCE]: source.replace('signal(10)', `signal(${12 + 2 * turn})`) });
      assert.match(await click(editor), new RegExp(`'Tip: ${6 + turn}'`));
    };
    const [saved] = await medians([save], { ...TURNS, pauseMs: 3000 });
    return {
      'first-click': [first, peer],
      'next-click': [again, peer],
      'click-after-a-save': [saved, peer],
      keystroke: [keystroke, peer],
      memory: `${megabytes.toFixed(0)} MB`,
    };
  });
}

/** @type {import('./run.js').Races} */
const races = {};
for (const components of [30, 300]) {
  /** @type {ReturnType<typeof measure> | undefined} */
  let results;
  for (const name of /** @type {const} */ (['first-click', 'next-click', 'click-after-a-save', 'keystroke', 'memory']))
    races[`angular-${components}-${name}`] = async () => (await (results ??= measure(components)))[name];
}
export default races;
