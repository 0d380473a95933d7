// What `node --require` loads, in the runs that add module hooks of our own.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { clickReport, messages } from '../support/live.js';
import { onNode } from '../support/package-sets.js';
import { lines, passing, project, SPEC } from '../support/project.js';
import { notOnWindows } from '../support/systems.js';

const JASMINE = 'node_modules/jasmine/bin/jasmine.js';
const SCRIPTS = {
  'an argument': `node -r ./set-up.js ${JASMINE}`,
  NODE_OPTIONS: `NODE_OPTIONS=--require=./set-up.js node ${JASMINE}`,
  "a runner's argument": 'node -r ./set-up.js run.js',
};

function start(t, script, files, major) {
  const root = project({
    'package.json': JSON.stringify({ scripts: { test: script } }),
    'run.js': "const runner = new (require('jasmine'))(); runner.loadConfigFile().then(() => runner.execute());",
    ...files,
  });
  return Editor.start(t, root, { settings: { runtime: 'node', live: 'off' }, env: onNode(major) });
}

for (const [how, script] of Object.entries(SCRIPTS)) {
  const options = notOnWindows(how === 'NODE_OPTIONS' && 'Its script sets a variable as sh does.');
  for (const major of [18, 22, 26]) {
    it(`runs a preload that is given as ${how} once for a click, on Node ${major}`, options, async (t) => {
      const setUp = "require('fs').appendFileSync('threads.log', `${require('worker_threads').isMainThread} `);";
      const editor = await start(t, script, { 'set-up.js': setUp, [SPEC]: passing('a') }, major);
      assert.equal((await clickReport(editor, 0)).status, 'passed');
      assert.equal(fs.readFileSync(path.join(editor.root, 'threads.log'), 'utf8'), 'true ');
    });
  }
}

it('gives the preloads to hooks that the project registers after ours', async (t) => {
  const files = {
    'set-up.js': 'globalThis.answer = 42;',
    'hooks.mjs': lines(
      'export const resolve = (name, context, next) =>',
      "  next(name === 'answer' ? `data:text/javascript,export default ${globalThis.answer}` : name, context);",
    ),
    'spec/helpers/hooks.js': "require('module').register('../../hooks.mjs', require('url').pathToFileURL(__filename));",
    [SPEC]: "it('a', async () => { expect((await import('answer')).default).toBe(42); });",
  };
  const report = await clickReport(await start(t, SCRIPTS['an argument'], files, 22), 0);
  assert.deepEqual([report.status, messages(report)], ['passed', []]);
});
