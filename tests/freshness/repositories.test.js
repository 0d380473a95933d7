// `--changed` in submodules, worktrees and git's hooks.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { git } from '../support/git.js';
import { BINARY, config, CONFIG, outcomes, passing, project, run, write } from '../support/project.js';

async function repository(files, submodules = {}) {
  const root = project({ [CONFIG]: null, ...files }, { jasmine: null });
  await git(root, 'init', '-qb', 'main');
  for (const [name, from] of Object.entries(submodules)) await git(root, 'submodule', 'add', from, name);
  await git(root, 'submodule', 'update', '--init', '--recursive');
  await git(root, 'add', '.');
  await git(root, 'commit', '-qm', 'a');
  return root;
}

/** The submodule `lib`, and `lib/deep` inside it. */
async function nested() {
  const deep = await repository({ 'tax.js': '' });
  const files = {
    [CONFIG]: config(),
    'spec/rate.spec.js': `require('../lib/rate');\n${passing('rate')}`,
    'spec/tax.spec.js': `require('../lib/deep/tax');\n${passing('tax')}`,
  };
  return repository(files, { lib: await repository({ 'rate.js': '' }, { deep }) });
}

const changed = async (root, flag = '--changed') => (await run(root, [flag])).outcomes;

const WAYS_TO_IGNORE = {
  '.gitmodules': async (folder, name) => {
    await git(folder, 'config', '-f', '.gitmodules', `submodule.${name}.ignore`, 'all');
    await git(folder, 'commit', '-qm', 'a', '.gitmodules');
  },
  'the config': (folder, name) => git(folder, 'config', `submodule.${name}.ignore`, 'all'),
  'diff.ignoreSubmodules': (folder) => git(folder, 'config', 'diff.ignoreSubmodules', 'all'),
};

/** Commits the submodule's present commit, whatever is ignored. */
async function record(folder, name) {
  await git(folder, 'update-index', name);
  await git(folder, 'commit', '--allow-empty', '-qm', 'a');
}

for (const [way, ignore] of Object.entries(WAYS_TO_IGNORE)) {
  it(`sees into submodules that are ignored through ${way}`, async () => {
    const root = await nested();
    const [lib, deep] = [path.join(root, 'lib'), path.join(root, 'lib/deep')];
    await ignore(lib, 'deep');
    await ignore(root, 'lib');
    await record(root, 'lib');
    await git(root, 'tag', 'before');
    assert.deepEqual(await changed(root), []);

    write(deep, { 'tax.js': '// edited' });
    assert.deepEqual(await changed(root), ['passed: tax']);
    await git(deep, 'commit', '-qam', 'a');
    assert.deepEqual(await changed(root), ['passed: tax']);
    await record(lib, 'deep');
    await record(root, 'lib');
    assert.deepEqual(await changed(root), []);
    assert.deepEqual(await changed(root, '--changed=before'), ['passed: tax']);
  });
}

it('takes all of a submodule to have changed if it lacks the recorded commit', async () => {
  const root = await nested();
  await git(root, 'update-index', '--cacheinfo', `160000,${'1'.repeat(40)},lib`);
  await git(root, 'commit', '-qm', 'a');
  assert.deepEqual(await changed(root), ['passed: rate', 'passed: tax']);
});

it('works from a hook, in a subfolder of a linked worktree', async () => {
  const files = {
    'app/package.json': '{}',
    [`app/${CONFIG}`]: config(),
    'app/price.js': '',
    'app/spec/price.spec.js': `require('../price');\n${passing('price')}`,
    'app/spec/rate.spec.js': `require('../../lib/rate');\n${passing('rate')}`,
    'app/spec/other.spec.js': passing('other'),
  };
  const root = await repository(files, { lib: await repository({ 'rate.js': '' }) });
  const [linked, report] = [path.join(root, '../linked'), path.join(root, '../report.json')];
  await git(root, 'worktree', 'add', linked);
  await git(linked, 'submodule', 'update', '--init');
  const hook = `#!/bin/sh\ncd app && '${BINARY}' run --changed --reporter json > '${report}'\n`;
  fs.writeFileSync(path.join(root, '.git/hooks/pre-commit'), hook, { mode: 0o755 });
  write(linked, { 'app/price.js': '// edited', 'lib/rate.js': '// edited' });
  await git(linked, 'commit', '-am', 'a');
  assert.deepEqual(outcomes(JSON.parse(fs.readFileSync(report, 'utf8'))), ['passed: price', 'passed: rate']);
});
