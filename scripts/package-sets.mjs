// Installs the folders of tests/package-sets.
import fs from 'node:fs';
import path from 'node:path';
import { installSteps, ROOT } from './steps.mjs';

/**
 * The steps that install these sets, or all of them.
 * @param {string[]} [names]
 * @returns {import('./steps.mjs').Step[]}
 */
export function packageSetSteps(names = fs.readdirSync(path.join(ROOT, 'tests/package-sets'))) {
  const hasNodePackages = process.platform === 'linux' && process.arch === 'x64';
  return names.flatMap((name) =>
    name === 'node' && !hasNodePackages
      ? [[process.execPath, ['scripts/node-releases.mjs']]]
      : installSteps(`tests/package-sets/${name}`),
  );
}
