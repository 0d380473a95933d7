// Which test files there are.
import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from './steps.mjs';

/** The folders of `tests` that need more than a binary, and so have commands of their own. */
const APART = ['package', 'windows'];

/**
 * The test files in `folder` and in the folders directly inside it, as paths from `folder` with forward slashes.
 * @param {string} folder
 */
export function testFiles(folder) {
  const root = path.join(ROOT, folder);
  return fs
    .readdirSync(root, { withFileTypes: true })
    .filter(({ name }) => !APART.includes(name))
    .flatMap((entry) =>
      entry.isDirectory()
        ? fs.readdirSync(path.join(root, entry.name)).map((name) => `${entry.name}/${name}`)
        : entry.name,
    )
    .filter((file) => file.endsWith('.test.js'));
}
