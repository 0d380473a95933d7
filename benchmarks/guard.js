// Runs each spec file of the published packages under the portable guard, with the kernel's above it as the truth.
import assert from 'node:assert/strict';
import { LET_THROUGH, PORTABLE } from '../tests/support/live.js';
import { CONFIG } from '../tests/support/project.js';
import { withEditor } from './measure.js';
import { prepare, RECIPES } from './published.js';

/** @param {string} root */
const check = (root) =>
  withEditor(
    root,
    { open: [], env: PORTABLE, settings: { config: CONFIG, runtime: 'node', live: 'off' } },
    async (editor) => {
      const { projects } = await editor.request('jasmine/projects', {});
      const files = projects.flatMap((/** @type {any} */ project) => project.files);
      let specs = 0;
      for (const { uri } of files)
        specs += (await editor.report(await editor.start('jasmine.run', { uri }), 300_000)).specs.length;
      /** @type {(pattern: RegExp) => string[]} */
      const logged = (pattern) => editor.log.filter((/** @type {string} */ line) => pattern.test(line));
      assert.deepEqual(logged(LET_THROUGH), []);
      assert.notDeepEqual(logged(/on guarded/), [], 'no guard was used');
      return `${specs} specs in ${files.length} files, and the kernel refused nothing`;
    },
  );

/** @type {import('./run.js').Races} */
export default Object.fromEntries(
  Object.entries(RECIPES).map(([name, recipe]) => [`guard-${name}`, async () => check(await prepare(name, recipe))]),
);
