// A warm session follows what changes outside the project's files: the release of Node, and a command's variables.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { nodeRelease } from '../support/package-sets.js';
import { cli, config, CONFIG, lines, project, run, SCRATCH, SPEC, write } from '../support/project.js';
import { sessionsOf } from '../support/warm.js';

const nodeOf = (major) => path.join(nodeRelease(major), 'bin/node');

/** A `node` that starts the release which `setting` names. */
const shim = (name, setting) => (home, major) => {
  const program = path.join(home, name);
  if (!fs.existsSync(program)) {
    const folder = path.dirname(nodeRelease(major));
    write(home, {
      [name]: lines('#!/bin/sh', `exec "${folder}/node-$(cat '${path.join(home, setting)}')/bin/node" "$@"`),
    });
    fs.chmodSync(program, 0o755);
  }
  write(home, { [setting]: String(major) });
  return program;
};

const SWITCHES = {
  'a link, as fnm and nvm for Windows move it'(home, major) {
    fs.rmSync(path.join(home, 'node'), { force: true });
    fs.symlinkSync(nodeOf(major), path.join(home, 'node'));
    return path.join(home, 'node');
  },
  "the shim of a version manager, which reads that one's default": shim('.nodenv/shims/node', '.nodenv/version'),
  'a shim that reads a file of its own': shim('bin/node', 'release'),
};

for (const [name, choose] of Object.entries(SWITCHES))
  it(`follows a switch of Node behind ${name}`, async (t) => {
    const root = project("it('tells', () => fail(require('node:v8').serialize(1) && process.versions.node));");
    const home = fs.mkdtempSync(path.join(SCRATCH, 'home-'));
    t.after(() => cli(root, ['stop']));
    for (const major of [22, 22, 18, 22]) {
      const PATH = path.dirname(choose(home, major)) + path.delimiter + process.env.PATH;
      const { said } = await run(root, ['--warm', SPEC], { PATH, HOME: home, NODENV_ROOT: undefined });
      assert.match(said, new RegExp(`^Failed: ${major}\\.`));
    }
    assert.equal((await sessionsOf(root)).length, 1);
  });

it('compiles anew for a command that sets another variable', async (t) => {
  const plugin =
    '() => ({ visitor: { StringLiteral({ node }) { if (node.value === "?") Object.assign(node, { value: process.env.MODE, extra: undefined }); } } })';
  const files = {
    [CONFIG]: config({ requires: ['@babel/register'] }),
    'babel.config.js': `module.exports = { plugins: [${plugin}] };`,
    'src/mode.js': "module.exports = '?';",
    [SPEC]: "it('tells', () => fail(require('../src/mode')));",
  };
  const root = project(files, { packages: ['@babel'] });
  t.after(() => cli(root, ['stop']));
  for (const mode of ['a', 'a', 'b'])
    assert.equal(
      (await run(root, ['--warm', SPEC, `MODE=${mode}`], { BABEL_DISABLE_CACHE: '1' })).said,
      `Failed: ${mode}`,
    );
});
