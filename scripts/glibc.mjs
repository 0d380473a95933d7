// Builds for the oldest glibc that a release supports, and finds out whether a binary needs a newer one.
import fs from 'node:fs';
import path from 'node:path';
import { cargo, ROOT, step } from './steps.mjs';

/** RHEL 8's. Node 18 and VS Code need it too. */
export const OLDEST_GLIBC = '2.28';

/** Zig has the headers and the symbols of each glibc, and cargo-zigbuild makes it cargo's C compiler and linker. */
const TOOLS = ['ziglang==0.15.2', 'cargo-zigbuild==0.24.1'];

/** Apart from the plain build, so that neither makes the other stale. */
const FOLDER = path.join(ROOT, 'target/glibc');

const ELF_64_LITTLE_ENDIAN = Buffer.from('\x7fELF\x02\x01', 'latin1');
const SHT_GNU_VERNEED = 0x6ffffffe;

/**
 * Negative if `a` is the older.
 * @param {string} a
 * @param {string} b
 */
export const compareVersions = (a, b) => a.localeCompare(b, 'en', { numeric: true });

/** @param {import('../npm/platforms.js').Platform} platform */
export const usesGlibc = (platform) => platform.needs.libc?.includes('glibc') ?? false;

/** Builds the server for this processor, and returns the binary's path. */
export function buildForOldestGlibc() {
  const tools = path.join(FOLDER, TOOLS.join('+').replaceAll('==', '-'));
  if (!fs.existsSync(tools)) {
    const pip = ['-m', 'pip', 'install', '--quiet', '--only-binary=:all:', '--target', tools, ...TOOLS];
    step('python3', pip, { hint: 'Install Python, with pip.' });
  }
  process.env.PATH = [path.join(tools, 'bin'), process.env.PATH].join(path.delimiter);
  process.env.CARGO_ZIGBUILD_ZIG_PATH = path.join(tools, 'ziglang/zig');
  const target = `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-unknown-linux-gnu`;
  cargo('zigbuild', '--release', '--locked', '--target', `${target}.${OLDEST_GLIBC}`, '--target-dir', FOLDER);
  return path.join(FOLDER, target, 'release/jasmine-lsp');
}

/**
 * The symbol versions that the loader will ask of the libraries, such as `GLIBC_2.17`.
 * It does without `readelf`, because a release may be published from a Mac.
 * @param {Buffer} elf
 */
function neededVersions(elf) {
  if (!elf.subarray(0, ELF_64_LITTLE_ENDIAN.length).equals(ELF_64_LITTLE_ENDIAN)) return [];
  const offsetAt = (/** @type {number} */ at) => Number(elf.readBigUInt64LE(at));
  const sections = Array.from({ length: elf.readUInt16LE(60) }, (_, index) => {
    const at = offsetAt(40) + index * elf.readUInt16LE(58);
    return { type: elf.readUInt32LE(at + 4), start: offsetAt(at + 24), link: elf.readUInt32LE(at + 40) };
  });
  const needs = sections.find(({ type }) => type === SHT_GNU_VERNEED);
  if (!needs) return [];

  /**
   * The entries of a list in which each has, at the offset 12, its distance to the next.
   * @param {number} at
   * @returns {number[]}
   */
  const listFrom = (at) => [at, ...(elf.readUInt32LE(at + 12) ? listFrom(at + elf.readUInt32LE(at + 12)) : [])];
  return listFrom(needs.start)
    .flatMap((library) => listFrom(library + elf.readUInt32LE(library + 8)))
    .map((version) => sections[needs.link].start + elf.readUInt32LE(version + 8))
    .map((name) => elf.toString('latin1', name, elf.indexOf(0, name)));
}

/**
 * Why a binary may not be released for glibc, if it may not.
 * @param {string} name What to call it.
 * @param {Buffer} binary
 */
export function glibcFault(name, binary) {
  const versions = neededVersions(binary).filter((version) => version.startsWith('GLIBC_'));
  // One with no number, such as GLIBC_ABI_DT_RELR, stands for a feature of a later loader.
  const isOld = (/** @type {string} */ version) =>
    /^GLIBC_[\d.]+$/.test(version) && compareVersions(version, `GLIBC_${OLDEST_GLIBC}`) <= 0;
  const newer = [...new Set(versions.filter((version) => !isOld(version)))].sort(compareVersions);
  const cure = 'Build it with `npm run dist:release`, without JASMINE_LSP.';
  if (versions.length === 0) return `${name} is not a binary for glibc. ${cure}`;
  if (newer.length === 0) return undefined;
  return `${name} needs ${newer.join(', ')}, but a release has to run on glibc ${OLDEST_GLIBC}. ${cure}`;
}
