'use strict';
// Has the project's own tool read code with probes in place of some sources. Such a tool serves one run.

const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const path = require('node:path');

/** @type {Set<string> | undefined} The sources that were read with probes, if any have them. */
exports.served = undefined;

/**
 * Call it before the tool is loaded, since `graceful-fs` keeps the functions that it finds.
 * @param {string | null | undefined} list The file in which the server has put the code, by the source's path.
 */
exports.serveTexts = (list) => {
  if (!list) return;
  /** @type {Set<string>} */
  const seen = new Set();
  exports.served = seen;
  const texts = new Map(Object.entries(JSON.parse(fs.readFileSync(list, 'utf8'))));
  // Its cache goes by a file's time.
  process.env.BABEL_DISABLE_CACHE = '1';
  // Angular would compile in another thread, which reads the disk.
  process.env.NG_BUILD_PARALLEL_TS = '0';
  /** @type {(owner: any, name: string, answer: (content: string | Buffer, args: any[]) => unknown) => void} */
  const replace = (owner, name, answer) => {
    owner[name] = new Proxy(owner[name], {
      apply(read, self, args) {
        const text = typeof args[0] === 'string' ? texts.get(path.resolve(args[0])) : undefined;
        if (text === undefined) return Reflect.apply(read, self, args);
        seen.add(path.resolve(args[0]));
        return answer(typeof args[1] === 'string' || args[1]?.encoding ? text : Buffer.from(text), args);
      },
    });
  };
  replace(fs, 'readFileSync', (content) => content);
  replace(fs, 'readFile', (content, args) => process.nextTick(args.at(-1), null, content));
  replace(fs.promises, 'readFile', async (content) => content);
  syncBuiltinESMExports();
};
