'use strict';
// Angular's direct build: a process that is kept warm, and bundles spec files with what they import.
// It reads one request from each line of its input, and writes replies as lines of its output.

/** @type {any} */
const Module = require('node:module');
const path = require('node:path');
const readline = require('node:readline');
const { Cache } = require('./cache.js');
const { check } = require('./check.js');
const { remap } = require('./coverage.js');
const { readKarma } = require('./karma.js');
const { makePage } = require('./page.js');
const { describeSetUp } = require('./set-up.js');
const { readTarget } = require('./target.js');
const { Texts } = require('./texts.js');
const { Tools } = require('./tools.js');

const write = process.stdout.write.bind(process.stdout);
// What a config or a tool prints goes to the log.
process.stdout.write = /** @type {any} */ (process.stderr.write.bind(process.stderr));

/** @type {Map<string, Tools>} */
const toolsByBuilder = new Map();
/** @type {Cache | undefined} */
let cache;
let latestId = 0;

/**
 * @param {import('../protocol').BuildRequest} request
 * @param {(reply: import('../protocol').BuildReply) => void} reply
 */
async function serve(request, reply) {
  // From Node 22, the next process need not compile TypeScript and Angular's compiler anew.
  Module.enableCompileCache?.(path.join(path.dirname(request.cache), 'code'));
  const target = readTarget(request);
  const tools = toolsByBuilder.get(target.builderPackage) ?? new Tools(target);
  toolsByBuilder.set(target.builderPackage, tools);
  cache ??= new Cache(request.cache);
  const texts = new Texts(request.unsaved);
  const phases = new Set();
  /** @param {string} phase */
  const tellPhase = (phase) => void (phases.has(phase) || (phases.add(phase), reply({ type: 'phase', phase })));
  /** @type {import('./types').Build} */
  const build = { request, target, tools, texts, cache, styles: [], tellPhase };
  const { task } = request;
  if (task.type === 'build') return reply({ type: 'built', ...(await makePage(build, task)) });
  if (task.type === 'check') return reply({ type: 'checked', faults: await check(build, task.specFiles) });
  if (task.type === 'remap') return reply({ type: 'remapped', coverage: await remap(build, task.counts) });
  const karma = await readKarma(build);
  const { digest, files, unknown } = await describeSetUp(build, karma.files);
  reply({
    type: 'setUp',
    digest,
    files,
    browser: karma.browser,
    karma: karma.page,
    karmaFile: path.resolve(target.root, target.options.karmaConfig || 'karma.conf.js'),
    unknown: [...target.unknown, ...karma.unknown, ...unknown],
  });
}

/**
 * @param {any} error esbuild's errors have the place, for its own faults and for those of our plugins.
 * @returns {import('../protocol').BuildReply}
 */
function failure(error) {
  const own = error?.file && error.line ? error : null;
  const [{ text = String(error?.message ?? error), location = own } = {}] = error?.errors ?? [];
  if (!location) return { type: 'failed', message: text, file: null, line: 0, column: 0 };
  return { type: 'failed', message: text, file: path.resolve(location.file), line: location.line - 1, column: 0 };
}

let queue = Promise.resolve();
readline
  .createInterface({ input: process.stdin })
  .on('close', () => process.exit())
  .on('line', (line) => {
    /** @type {import('../protocol').BuildRequest} */
    const request = JSON.parse(line);
    /** @param {import('../protocol').BuildReply} message */
    const reply = (message) => void write(`${JSON.stringify([request.id, message])}\n`);
    latestId = request.id;
    // Nobody waits for a request that another has followed.
    queue = queue
      .then(() => (request.id === latestId ? serve(request, reply) : undefined))
      .catch((error) => reply(failure(error)))
      .then(() => Module.flushCompileCache?.());
  });
