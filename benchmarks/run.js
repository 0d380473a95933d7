// Prints a table of the races whose names contain one of the arguments, or of all.
import { cli, SCRATCH } from '../tests/support/project.js';
import angular from './angular.js';
import clicks from './clicks.js';
import editing from './editing.js';
import guard from './guard.js';
import published from './published.js';
import running from './running.js';
import suites from './suites.js';
import values from './values.js';
import warm from './warm.js';
import workspaces from './workspaces.js';

/** @typedef {Record<string, () => Promise<number[] | string>>} Races Each gives our time and the peer's, or a finding. */

// Karma's launcher looks for Chrome alone.
process.env.CHROME_BIN ??= /^ +browser +(.*)/m.exec((await cli(SCRATCH, ['doctor'])).stdout)?.[1];

const wanted = process.argv.slice(2);
/** @param {number} ms */
const show = (ms) => `${ms.toFixed(ms < 20 ? 1 : 0)} ms`;

console.log('| Race | jasmine-lsp | Peer | Times faster |\n|---|---|---|---|');
for (const [name, race] of Object.entries({
  ...running,
  ...editing,
  ...workspaces,
  ...suites,
  ...clicks,
  ...angular,
  ...values,
  ...warm,
  ...published,
  ...guard,
})) {
  if (wanted.length > 0 && !wanted.some((part) => name.includes(part))) continue;
  const result = await race();
  const cells =
    typeof result === 'string' ? [result, '', ''] : [...result.map(show), (result[1] / result[0]).toFixed(1)];
  console.log(`| ${name} | ${cells.join(' | ')} |`);
}
