// Real git, whatever identity and settings the machine has.
import assert from 'node:assert/strict';
import { execute } from './project.js';

const SETTINGS = [
  'user.name=Test',
  'user.email=test@example.com',
  'commit.gpgSign=false',
  'gc.auto=0',
  'protocol.file.allow=always',
].flatMap((setting) => ['-c', setting]);

/** Returns what it has printed. */
export async function git(cwd, ...args) {
  const { exit, stdout, stderr } = await execute('git', [...SETTINGS, ...args], { cwd });
  assert.equal(exit, 0, stderr);
  return stdout;
}

/** Makes `root` a repository if it is none, and commits all that is in it. */
export async function commitAll(root) {
  await git(root, 'init');
  await git(root, 'add', '--all');
  // Git may overlook a write that keeps the size and the time.
  await git(root, 'add', '--renormalize', '.');
  await git(root, 'commit', '--allow-empty', '--message=All');
}
