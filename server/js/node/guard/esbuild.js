'use strict';
// tsx compiles through esbuild, a program that no guard in Node can hold. So it may start, and what it is asked is judged.

const { guard } = require('./rules.js');

const PROGRAM = /[\\/]node_modules[\\/].*esbuild[^\\/]*(?:[\\/][^\\/]+)?[\\/](?:bin[\\/]esbuild|esbuild\.exe)$/;
/** In a packet, the key `command` and the tag of a string. The string's length and its bytes follow. */
const COMMAND = Buffer.from('\x07\0\0\0command\x03', 'latin1');
/** These answer on the pipe, and touch no file. */
const HARMLESS = ['analyze-metafile', 'error', 'format-msgs', 'transform'];

/** @param {unknown} packets */
function judge(packets) {
  if (!(packets instanceof Uint8Array)) return undefined;
  const bytes = Buffer.from(packets.buffer, packets.byteOffset, packets.length);
  for (let at = bytes.indexOf(COMMAND); at >= 0; at = bytes.indexOf(COMMAND, at + 1)) {
    const start = at + COMMAND.length + 4;
    const command = bytes.toString('utf8', start, start + bytes.readUInt32LE(start - 4));
    if (!HARMLESS.includes(command)) return `esbuild to ${command}, which may write files`;
  }
  return undefined;
}

/** @param {import('./programs.js').Start} start */
exports.isEsbuildService = ({ file, args }) => PROGRAM.test(file) && /^--service=/.test(args[1]);

/**
 * Returns what its first input needs, and judges the rest as it is written.
 * @param {import('./programs.js').Start} start
 * @param {import('./rules.js').Policy} policy
 */
exports.followEsbuild = ({ stdio: [{ handle, input }] }, policy) => {
  if (handle) guard(handle, 'writeBuffer', ([, packets]) => judge(packets), policy);
  if (handle) guard(handle, 'writev', ([, chunks]) => chunks.map(judge).find(Boolean), policy);
  return judge(input);
};
