// The cache only saves time, whatever happens to it.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { descendants, eventually, passing, project, run } from '../support/project.js';

it('rebuilds a damaged cache, and does without one that it cannot write', async () => {
  const root = project(passing('a'));
  const env = { JASMINE_LSP_CACHE: path.join(root, '.cache') };
  const both = async (env) =>
    [await run(root, [], env), await run(root, ['--runtime=node'], env)].map(
      (report) => `${report.runtimes} ${report.exit}`,
    );
  await both(env);
  const entries = fs
    .readdirSync(env.JASMINE_LSP_CACHE, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile());
  assert.ok(entries.some((entry) => entry.parentPath.endsWith('bytecode')));
  for (const file of entries.map((entry) => path.join(entry.parentPath, entry.name)))
    fs.writeFileSync(file, fs.readFileSync(file).fill('!', Math.min(40, fs.statSync(file).size)));
  assert.deepEqual(await both(env), ['embedded 0', 'node 0']);
  assert.deepEqual(await both({ JASMINE_LSP_CACHE: path.join(root, 'package.json'), TMPDIR: root }), [
    'embedded 0',
    'node 0',
  ]);
});

it('keeps one spare cache among the temporary files, however often it runs', async () => {
  const root = project({ 'spec/a.spec.js': passing('a'), 'tmp/.keep': '' });
  const env = { JASMINE_LSP_CACHE: path.join(root, 'package.json'), TMPDIR: path.join(root, 'tmp') };
  for (const runtime of ['node', 'node', 'embedded'])
    assert.equal((await run(root, ['--runtime', runtime], env)).exit, 0);
  assert.match(fs.readdirSync(env.TMPDIR).sort().join(), /^\.keep,jasmine-lsp-cache-\d+$/);
});

it('goes on when the cache is deleted or blocked under a waiting worker', async (t) => {
  const root = project(passing('a'));
  const env = { JASMINE_LSP_CACHE: path.join(root, '../cache'), TMPDIR: path.dirname(root) };
  const editor = await Editor.start(t, root, { env, settings: { runtime: 'node', live: 'off' } });
  const remove = () => fs.rmSync(env.JASMINE_LSP_CACHE, { recursive: true, maxRetries: 5 });
  for (const spoil of [remove, () => (remove(), fs.writeFileSync(env.JASMINE_LSP_CACHE, ''))]) {
    assert.deepEqual(await editor.click(0), ['passed: a']);
    await eventually(async () => assert.match(JSON.stringify(await descendants(editor.server.pid)), /main\.js/));
    await eventually(spoil);
    assert.deepEqual(await editor.run('jasmine.coverage'), ['passed: a']);
  }
});
