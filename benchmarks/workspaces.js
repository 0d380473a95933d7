// Workspaces of many files, each with 20 specs.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { BINARY, descendants, execute } from '../tests/support/project.js';
import { command, JASMINE, medians, next, range, specFile, SUM, sumProject, withEditor } from './measure.js';

const FIRST = 'spec/0.spec.js';

/**
 * Only the first file loads `src/own.js`.
 * @param {number} count
 */
const workspace = (count) =>
  sumProject({
    'src/own.js': SUM,
    ...Object.fromEntries(range(count).map((n) => [`spec/${n}.spec.js`, specFile(1, n ? 'sum' : 'own', `file ${n}`)])),
  });

/** @param {number} count */
const list = (count) => async () => {
  const root = workspace(count);
  return medians([command(root, [BINARY, 'list']), command(root, ['node', JASMINE, 'enumerate'])], { turns: 3 });
};

/**
 * The resident memory of the server and its waiting worker, once it has searched every file for symbols.
 * @param {number} count
 */
const memory = (count) => () =>
  withEditor(workspace(count), { open: [FIRST] }, async (editor) => {
    assert.ok((await editor.request('workspace/symbol', { query: `file ${count - 1} 0` })).length > 0);
    await editor.click(2, FIRST);
    await sleep(1000);
    const pids = [editor.server, ...(await descendants(editor.server.pid))].map(({ pid }) => pid);
    const { stdout } = await execute('ps', ['-o', 'rss=', '-p', pids.join()]);
    return `${Math.round(stdout.split('\n').reduce((sum, row) => sum + Number(row), 0) / 1024)} MB`;
  });

/** @type {import('./run.js').Races} */
export default {
  'list-500-files': list(500),
  'list-5000-files': list(5000),
  'memory-500-files': memory(500),
  'memory-5000-files': memory(5000),
  'edit-among-1000-files': () =>
    withEditor(workspace(1000), { open: ['src/own.js'], settings: { live: 'type' } }, async (editor) => {
      await editor.report(await editor.start('jasmine.run'), 200_000);
      const before = editor.received('jasmine/runFinished').length;
      const type = () => {
        editor.replace('a + b', 'a + b + 0', 'src/own.js');
        return next(editor, 'jasmine/runFinished');
      };
      const [time] = await medians([type], { pauseMs: 500 });
      /** @type {{ report: { specs: { file: string }[] } }[]} */
      const runs = editor.received('jasmine/runFinished').slice(before);
      const files = new Set(runs.flatMap(({ report }) => report.specs.map(({ file }) => file)));
      return `${time.toFixed(0)} ms, and reran ${[...files].join(', ')}`;
    }),
};
