// The licences that have to go with a binary.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { ROOT, works } from './steps.mjs';

export const RULE = `\n${'-'.repeat(80)}\n\n`;

/** @typedef {{ name: string, version: string, license: string?, repository: string?, manifest_path: string }} Crate */

/**
 * The texts of the licences in a package's own folder.
 * @param {string} folder
 */
export function licencesIn(folder) {
  const isLicence = (/** @type {fs.Dirent} */ file) =>
    file.isFile() && /^(?:(?:un)?licen[cs]e|copying|notice)/i.test(file.name);
  const files = fs.readdirSync(folder, { withFileTypes: true }).filter(isLicence);
  return files.map(({ name }) => fs.readFileSync(path.join(folder, name), 'utf8').trim());
}

/** @param {string[]} args */
const ask = (...args) =>
  execFileSync('cargo', [...args, '--locked'], { cwd: ROOT, encoding: 'utf8', maxBuffer: 1 << 28 });

/** Crates with the same texts are listed together. A crate that ships no text has the name of its licence alone. */
function ofCrates() {
  if (!works(['cargo', '--version'])) {
    console.warn('There is no cargo, so NOTICES.txt lacks the licences of the Rust crates. Do not pass this build on.');
    return [];
  }
  const linked = new Set(ask('tree', '--edges=normal,no-proc-macro', '--prefix=none').match(/(?<=\n)\S+ v\S+/g));
  /** @type {{ packages: Crate[] }} */
  const { packages } = JSON.parse(ask('metadata', '--format-version=1', '--filter-platform=host-tuple'));
  /** @type {Map<string, string>} */
  const namesByText = new Map();
  for (const crate of packages.filter(({ name, version }) => linked.has(`${name} v${version}`))) {
    const text = licencesIn(path.dirname(crate.manifest_path)).join('\n\n');
    const line = `${crate.name} ${crate.version} (${crate.license}) ${crate.repository ?? ''}\n`;
    namesByText.set(text, (namesByText.get(text) ?? '') + line);
  }
  return [...namesByText].map(([text, names]) => `${names}\n${text}\n`);
}

/**
 * Ours, those of the npm packages inside the binary, and those of the crates that it is made of.
 * @param {string} binary
 */
export function noticesOf(binary) {
  return [execFileSync(binary, ['licenses'], { encoding: 'utf8' }), ...ofCrates()].join(RULE);
}
