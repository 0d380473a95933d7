// What code in the embedded engine cannot reach.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { cli, lines, link, project, run, SPEC, write } from '../support/project.js';

it('the embedded engine cannot write, spawn, connect, or read outside the project', async () => {
  const attempts = [
    "require('fs').writeFileSync('made', '')",
    "require('fs/promises').mkdir('made')",
    "require('child_process')",
    "require('net')",
    "fetch('http://127.0.0.1:1')",
    "process.binding('fs')",
    "require('fs').readFileSync('../secret.json')",
    "require('fs').readFileSync('spec/out/secret.json')",
    "require('fs').readdirSync('spec/out')",
    "require('../../secret.json')",
    "require('./out/secret.json')",
    "require('p/../../../secret.json')",
    "import('../../secret.json', { with: { type: 'json' } })",
    "require('module').createRequire(__dirname + '/../../elsewhere/a.js')('q')",
    "require('fs').existsSync('../elsewhere/../project/package.json')",
    "require('fs').existsSync('spec/nowhere')",
    "require.resolve('../../missing.json')",
    "require.resolve('./out/missing.json')",
    "require.resolve('p/../../../missing.json')",
    "import('file:///missing.json')",
    "require('jasmine-lsp:native').native.send('')",
  ];
  const root = project({
    'node_modules/p/package.json': '{}',
    [SPEC]: lines(...attempts.map((code, index) => `it('${index}', async () => { console.log(await ${code}); });`)),
  });
  write(path.dirname(root), {
    'secret.json': '"hidden"',
    'package.json': '{"keywords": ["workspaces"]}',
    'elsewhere/node_modules/q/package.json': '{}',
    'elsewhere/node_modules/q/index.js': 'module.exports = "hidden";',
  });
  link(path.dirname(root), path.join(root, 'spec/out'));
  link(path.join(root, '../missing'), path.join(root, 'spec/nowhere'));
  const report = await run(root, ['--runtime=embedded']);
  assert.deepEqual(
    report.specs.map((spec) => spec.status),
    attempts.map(() => 'failed'),
  );
  assert.equal(
    report.problems.filter(({ message }) => /which only Node has/.test(message)).length,
    attempts.length - 1,
  );
  assert.doesNotMatch(JSON.stringify(report), /hidden/);
  assert.ok(!fs.existsSync(path.join(root, 'made')));
});

it('the embedded engine reads the other packages of a monorepo', async () => {
  const root = project("it('a', () => { expect(require('../../other/a.json')).toBe(1); });");
  write(path.dirname(root), { 'other/a.json': '1', 'package.json': '{"workspaces": ["*"]}' });
  assert.deepEqual((await run(root, ['--runtime=embedded'])).outcomes, ['passed: a']);
});

it('shows no file outside the project that a stack or a source map names', async () => {
  const map = JSON.stringify({ version: 3, sources: ['../secret.txt'], names: [], mappings: 'AACA' });
  const root = project({
    'mapped.js': lines('throw new Error();', `//# sourceMappingURL=data:application/json;base64,${btoa(map)}`),
    [SPEC]: lines(
      "it('a', () => { throw Object.assign(new Error('x'), { stack: `Error: x\\n    at f (${__dirname}/../../secret.txt:2:1)` }); });",
      "it('b', () => { require('../mapped.js'); });",
    ),
  });
  write(path.dirname(root), { 'secret.txt': lines('hidden', 'hidden') });
  const { stdout } = await cli(root, ['run', '--runtime=embedded']);
  assert.match(stdout, /2 failed/);
  assert.doesNotMatch(stdout, /hidden/);
});
