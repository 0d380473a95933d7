'use strict';
// The rules for files: any may be read, and only caches may be written.

const fs = require('node:fs');
const { fileURLToPath } = require('node:url');
const { binding } = require('../binding.js');
const { exists, IS_WINDOWS, isBelow, isThere, realPath } = require('./paths.js');
const { each, enforce, harmless, ofClass } = require('./rules.js');

const { apply, construct } = Reflect;
const { O_WRONLY, O_RDWR, O_CREAT, O_TRUNC } = fs.constants;
/** Windows deletes a file that was opened with this. */
const O_TEMPORARY = IS_WINDOWS ? 0x40 : 0;
const WRITING = O_WRONLY | O_RDWR | O_CREAT | O_TRUNC | O_TEMPORARY;
const NOWHERE = IS_WINDOWS ? /^\\\\[.?]\\nul\\?$/i : /^\/dev\/null$/;
const NAMED_PIPE = /^[\\/]{2}[.?][\\/]pipe[\\/]/i;

/**
 * What a write to `name` needs, if it may not be made.
 * @param {unknown} name
 * @param {import('./rules.js').Policy} policy
 */
function write(name, { writable }) {
  if (NOWHERE.test(String(name))) return undefined;
  const file = realPath(name);
  return isBelow(file, writable) ? undefined : `to write to ${file}`;
}

/**
 * From Node 26, `readFile` and `writeFile` make a job, whose `run` takes no arguments. `fs` took the classes out of
 * the binding before we came, so we learn of its jobs from those two functions.
 * @param {any} native The binding.
 * @returns {(job: object) => unknown[] | undefined} Gives a job's path and flags.
 */
function followJobs(native) {
  /** @type {WeakMap<object, unknown[]>} */
  const made = new WeakMap();
  /** @type {unknown[] | undefined} */
  let current;
  for (const [kind, name, options] of /** @type {const} */ ([
    ['ReadFileJob', 'readFile', 1],
    ['WriteFileJob', 'writeFile', 2],
  ])) {
    if (!native[kind]) continue;
    native[kind] = new Proxy(native[kind], {
      construct(real, args) {
        const job = construct(real, args);
        made.set(job, args);
        return job;
      },
    });
    /** @type {any} */ (fs)[name] = new Proxy(fs[name], {
      apply(real, self, args) {
        const flag = args[options]?.flag ?? (name === 'readFile' ? 'r' : 'w');
        const flags = typeof flag === 'number' ? flag : /[wa+]/.test(flag) ? O_WRONLY : 0;
        current = [args[0]?.protocol === 'file:' ? fileURLToPath(args[0]) : args[0], flags];
        try {
          return apply(real, self, args);
        } finally {
          current = undefined;
        }
      },
    });
  }
  return (job) => made.get(job) ?? current;
}

/** @param {import('./rules.js').Policy} policy */
function guardFiles(policy) {
  const native = binding('fs');
  const argumentsOf = followJobs(native);
  /** @type {(name: unknown, flags: any) => string | undefined} */
  const open = (name, flags) => {
    if (typeof name === 'number') return undefined;
    if (IS_WINDOWS && NAMED_PIPE.test(String(name))) return `to connect to ${name}`;
    return flags & WRITING ? write(name, policy) : undefined;
  };
  /** @type {(...places: number[]) => import('./rules.js').Rule} */
  const writes =
    (...places) =>
    (args) =>
      places.map((place) => write(args[place], policy)).find(Boolean);
  /** @type {(unseen?: string) => import('./rules.js').Rule} */
  const runs = (unseen) => (_, job) => {
    const args = argumentsOf(job);
    return args ? open(args[0], args[1]) : unseen;
  };
  const rules = {
    ...harmless(`access close existsSync fdatasync fstat fsync getFormatOfExtensionlessFile internalModuleReadJSON
      internalModuleStat legacyMainResolve lstat read readBuffers readdir readdirRecursive readlink realpath stat statfs`),
    // Only a descriptor that was allowed for writing takes these.
    ...harmless('ftruncate writeBuffer writeBuffers writeString'),
    ...ofClass(
      'FileHandle',
      harmless(`close closeSync getAsyncId readStart readStop releaseFD shutdown useUserBuffer writeAsciiString
        writeBuffer writeLatin1String writeUcs2String writeUtf8String writev`),
    ),
    ...ofClass('FSReqCallback', harmless('cancel')),
    ...ofClass('StatWatcher', harmless('start')),
    ...ofClass('ReadFileJob', { run: runs() }),
    ...ofClass('WriteFileJob', { run: runs('to write a file') }),
    ...ofClass('CpDirJob', harmless('run')),
    ...each('open openFileHandle readFileUtf8', (args) => open(args[0], args[1])),
    ...each('writeFileUtf8', (args) => open(args[0], O_WRONLY)),
    ...each('chmod chown lchown lutimes mkdtemp mkstemp rmdir unlink utimes', writes(0)),
    ...each('copyFile CpDirJob cpSyncCheckPaths cpSyncCopyDir cpSyncOverrideFile symlink', writes(1)),
    ...each('link rename', writes(0, 1)),
    ...each('fchmod fchown futimes', () => "to change a file's mode, owner or times"),
    // Node 20.5 to 20.9 had these beside their twins.
    ...harmless('accessSync closeSync statfsSync statSync'),
    ...each('openSync readFileSync', (args) => open(args[0], args[1])),
    ...each('unlinkSync', writes(0)),
    ...each('copyFileSync', writes(1)),
    // Much code makes sure of a folder by making it, and of a file's absence by removing it.
    ...each('mkdir', ([name]) => !exists(name) && write(name, policy)),
    ...each('rmSync', ([name]) => isThere(name) && write(name, policy)),
  };
  enforce('fs', native, rules, policy, { hasClasses: true });
}

module.exports = { guardFiles, NAMED_PIPE, write };
