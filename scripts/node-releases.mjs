// Downloads the releases of Node that tests/package-sets/node names. Its npm packages are for Linux on x64 alone.
// NODEJS_ORG_MIRROR may name another server than nodejs.org.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from './steps.mjs';

const SET = path.join(ROOT, 'tests/package-sets/node');
const SERVER = process.env.NODEJS_ORG_MIRROR ?? 'https://nodejs.org/dist';
const IS_WINDOWS = process.platform === 'win32';

/** @param {string} url */
async function download(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} answered with ${response.status}.`);
  return Buffer.from(await response.arrayBuffer());
}

/**
 * The executable of a release, for this system.
 * @param {string} version
 */
async function executableOf(version) {
  const folder = `node-v${version}-${process.platform}-${process.arch}`;
  const file = IS_WINDOWS ? `win-${process.arch}/node.exe` : `${folder}.tar.gz`;
  const [sums, bytes] = await Promise.all(
    ['SHASUMS256.txt', file].map((name) => download(`${SERVER}/v${version}/${name}`)),
  );
  if (!sums.includes(`${createHash('sha256').update(bytes).digest('hex')}  ${file}\n`)) {
    throw new Error(`${file} of Node ${version} does not have the hash in SHASUMS256.txt.`);
  }
  if (IS_WINDOWS) return bytes;
  return execFileSync('tar', ['-xzOf', '-', `${folder}/bin/node`], { input: bytes, maxBuffer: Infinity });
}

/** @type {{ devDependencies: Record<string, string> }} */
const { devDependencies } = JSON.parse(fs.readFileSync(path.join(SET, 'package.json'), 'utf8'));
for (const [name, source] of Object.entries(devDependencies)) {
  const version = source.slice(source.lastIndexOf('@') + 1);
  const folder = path.join(SET, 'node_modules', name);
  const stamp = path.join(folder, `v${version}`);
  if (fs.existsSync(stamp)) continue;
  const executable = await executableOf(version);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(path.join(folder, 'bin'), { recursive: true });
  fs.writeFileSync(path.join(folder, IS_WINDOWS ? 'bin/node.exe' : 'bin/node'), executable, { mode: 0o755 });
  fs.writeFileSync(stamp, '');
  console.log(`Node ${version} is in ${folder}`);
}
