'use strict';
// Keeps the code in this process from writing, spawning and connecting through Node's modules. It is against accidents.

const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');

const WRITING =
  `appendFile chmod chown copyFile cp lchown link lutimes mkdir mkdtemp rename rm rmdir symlink truncate unlink
  utimes writeFile`.split(/\s+/);
const { O_WRONLY, O_RDWR, O_CREAT } = fs.constants;

/** @param {(what: string) => boolean} refuses Asked at each try. */
exports.refuseEffects = (refuses) => {
  /** @type {(owner: any, names: string[], what: string, applies?: (args: any[]) => boolean) => void} */
  const trap = (owner, names, what, applies = () => true) => {
    /** @param {any[]} args */
    const check = (args) => {
      if (applies(args) && refuses(what)) throw new Error(`jasmine-lsp has refused ${what}.`);
    };
    for (const name of names.filter((one) => owner[one]))
      owner[name] = new Proxy(owner[name], {
        apply: (real, self, args) => (check(args), Reflect.apply(real, self, args)),
        construct: (real, args, kind) => (check(args), Reflect.construct(real, args, kind)),
      });
  };
  /** @param {any[]} args */
  const opensToWrite = ([, flags]) =>
    typeof flags === 'number'
      ? (flags & (O_WRONLY | O_RDWR | O_CREAT)) !== 0
      : typeof flags === 'string' && /[wa+]/.test(flags);
  for (const owner of [fs, fs.promises]) {
    trap(
      owner,
      WRITING.flatMap((name) => [name, `${name}Sync`]),
      'to write a file',
    );
    trap(owner, ['open', 'openSync'], 'to write a file', opensToWrite);
  }
  const processes = require('node:child_process');
  trap(/** @type {any} */ (processes).ChildProcess.prototype, ['spawn'], 'to start a process');
  trap(processes, ['spawnSync', 'execSync', 'execFileSync'], 'to start a process');
  trap(require('node:worker_threads'), ['Worker'], 'to start a thread');
  trap(process, ['kill'], 'to send a signal');
  const net = require('node:net');
  trap(net.Socket.prototype, ['connect'], 'the network');
  trap(net.Server.prototype, ['listen'], 'the network');
  trap(require('node:dgram').Socket.prototype, ['bind', 'send'], 'the network');
  syncBuiltinESMExports();
};
