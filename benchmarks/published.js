// Packages from npm that ship their specs. Each is installed once, into `target/published`.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { BINARY, CONFIG, execute, write } from '../tests/support/project.js';
import { command, JASMINE, medians } from './measure.js';

/** @typedef {{ needs: string[], config: string | object, compilerOptions?: object, click?: string }} Recipe */

/** @type {Record<string, Recipe>} */
export const RECIPES = JSON.parse(fs.readFileSync(path.join(import.meta.dirname, 'published.json'), 'utf8'));

/**
 * @param {string} name
 * @param {Recipe} recipe
 */
export function prepare(name, { needs, config, compilerOptions }) {
  return installed(name, needs, async (root) => {
    await step(root, 'tar', '--strip-components=1', '-xf', await step(root, 'npm', 'pack', '--silent', name));
    const manifest = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
    write(root, {
      'package.json': JSON.stringify({ ...manifest, scripts: undefined, devDependencies: undefined }),
      'tsconfig.json': compilerOptions ? JSON.stringify({ compilerOptions }) : null,
      [CONFIG]: typeof config === 'string' ? fs.readFileSync(path.join(root, config)) : JSON.stringify(config),
    });
  });
}

/**
 * The folder of a project that `create` has written, with `needs` installed.
 * @param {string} name
 * @param {string[]} needs
 * @param {(root: string) => unknown} create
 */
export async function installed(name, needs, create) {
  const root = path.join(import.meta.dirname, '../target/published', name);
  if (fs.existsSync(path.join(root, 'node_modules/.package-lock.json'))) return root;
  fs.mkdirSync(root, { recursive: true });
  await create(root);
  await step(root, 'npm', 'install', '--ignore-scripts', '--legacy-peer-deps', ...needs);
  return root;
}

/**
 * @param {string} cwd
 * @param {string[]} command
 */
async function step(cwd, ...[program, ...args]) {
  const { exit, stdout, stderr } = await execute(program, args, { cwd });
  assert.equal(exit, 0, stderr);
  return stdout.trim();
}

/** @type {import('./run.js').Races} */
export default Object.fromEntries(
  Object.entries(RECIPES).map(([name, recipe]) => [
    `package-${name}`,
    async () => {
      const root = await prepare(name, recipe);
      assert.match(
        (await execute('node', [JASMINE], { cwd: root })).stdout,
        /\d+ specs|Executed \d+/,
        'Jasmine ran none',
      );
      // Some have specs that fail, and Jasmine's codes for that differ by version.
      const ours = command(root, [BINARY, 'run', `--config=${CONFIG}`], [0, 3]);
      return medians([ours, command(root, ['node', JASMINE], [0, 1, 3])], { turns: 5 });
    },
  ]),
);
