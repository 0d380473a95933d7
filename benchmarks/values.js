// What the gutter and a mark cost. The peer is the same keystroke with neither.
import { setTimeout as sleep } from 'node:timers/promises';
import { CONFIG, lines, SPEC } from '../tests/support/project.js';
import { application } from './angular.js';
import { expressApp } from './clicks.js';
import { sharing, specFile, sumProject, withEditor } from './measure.js';

const TURNS = 9;

/**
 * @typedef {object} Subject
 * @property {() => string | Promise<string>} make
 * @property {string} spec
 * @property {string} source
 * @property {string} old A piece of the source. With ` + 1000` after it, a spec fails and tells the sum.
 * @property {number} pauseMs Enough for the next workers to get ready.
 * @property {object} [settings]
 */

const SUM = lines('module.exports = (a, b) => {', '  return a + b;', '};');
/** @type {(lead: string) => Subject} */
const sum = (lead) => ({
  make: () => sumProject({ 'src/sum.js': SUM, [SPEC]: lead + specFile(1) }),
  ...{ spec: SPEC, source: 'src/sum.js', old: 'a + b', pauseMs: 700 },
});

/** @type {Record<string, Subject>} */
const SUBJECTS = {
  embedded: sum(''),
  node: sum("require('node:zlib').gzipSync('');"),
  express: {
    make: expressApp,
    spec: 'spec/app.spec.ts',
    source: 'src/app.ts',
    old: 'Number(request.params.id)',
    pauseMs: 2500,
    settings: { config: CONFIG },
  },
  angular: {
    make: () => application(300),
    spec: 'src/0/tip.spec.ts',
    source: 'src/0/tip.ts',
    old: 'signal(10',
    pauseMs: 2500,
  },
};

/**
 * The medians of the time from a keystroke to its failure, and to what else is shown.
 * @param {string} root
 * @param {Subject} subject
 * @param {'plain' | 'gutter' | 'mark'} kind
 */
const type = (root, { spec, source, old, pauseMs, settings }, kind) =>
  withEditor(
    root,
    {
      open: [spec, source],
      settings: { live: 'type', ...settings },
      capabilities: { workspace: { inlayHint: { refreshSupport: true } } },
    },
    async (editor) => {
      await editor.report(await editor.start('jasmine.runFile', { uri: editor.uri(spec) }), 120_000);
      const mark = kind === 'mark' ? '/*?*/' : '';
      /** As an editor does with two files in view. */
      const askLines = () =>
        Promise.all([source, spec].map((file) => editor.request('jasmine/lines', { uri: editor.uri(file) })));
      /** @type {number[][]} */
      const times = [[], []];
      for (let turn = 0, typed = old; turn <= TURNS + 1; turn++) {
        await sleep(pauseMs);
        const known = {
          failure: editor.diagnostics(spec)[0]?.message.split('\n')[0],
          hint: (await editor.hints(source))[0],
        };
        const begun = performance.now();
        editor.replace(typed, (typed = `${old} + ${1000 + 2 * turn}${mark}`), source);
        await new Promise((resolve) => {
          let hasFailed = false;
          /** @param {number} index */
          const note = (index) => turn > 1 && times[index].push(performance.now() - begun);
          let finish = () => ((finish = () => {}), note(1), resolve(undefined));
          editor.onMessage = async (/** @type {string} */ method) => {
            const failure = editor.diagnostics(spec).find((/** @type {any} */ found) => !found.data.stale);
            if (!hasFailed && failure && failure.message.split('\n')[0] !== known.failure) hasFailed = (note(0), true);
            if (kind === 'plain' && hasFailed) finish();
            if (
              kind === 'gutter' &&
              method === 'jasmine/linesChanged' &&
              (await askLines()).every(({ stale }) => !stale) &&
              hasFailed
            )
              finish();
            const hint = kind === 'mark' && method === 'workspace/inlayHint/refresh' && (await editor.hints(source))[0];
            if (hint && hint !== known.hint && /= /.test(hint) && !/stale/.test(hint)) finish();
          };
          if (kind === 'gutter' && turn === 0) askLines();
        });
      }
      editor.onMessage = undefined;
      return times.map((list) => list.sort((a, b) => a - b)[list.length >> 1]);
    },
  );

/** @param {Subject} subject */
async function measure(subject) {
  const root = await subject.make();
  const [[plain], [failure, gutter], [, mark]] = [
    await type(root, subject, 'plain'),
    await type(root, subject, 'gutter'),
    await type(root, subject, 'mark'),
  ];
  return { 'failure-with-gutter': [failure, plain], gutter: [gutter, plain], mark: [mark, plain] };
}

/** @type {import('./run.js').Races} */
export default Object.assign(
  {},
  ...Object.entries(SUBJECTS).map(([name, subject]) =>
    sharing(`values-${name}`, ['failure-with-gutter', 'gutter', 'mark'], () => measure(subject)),
  ),
);
