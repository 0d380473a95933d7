'use strict';
// Runs the project's own Karma, `ng test` or jasmine-browser-runner as a server with no browser, and keeps it running.
// Requests come as JSON lines on standard input. Answers go among the tool's own output, on lines that start with a mark.

const { statSync } = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const readline = require('node:readline');
const { setTimeout: sleep } = require('node:timers/promises');
const { pathToFileURL } = require('node:url');

const MARK = '\x1ejasmine-lsp:';
/** Time for a file watcher to hear of a change. */
const WATCH_LAG_MS = 60;
/** Plugins that only report. They would write files, or hide the positions of the sources. */
const UNWANTED = ['coverage', 'coverage-istanbul', 'kjhtml', 'junit', 'html'];

const [flavor, configFile, projectName] = process.argv.splice(2);
const requireFromProject = createRequire(path.resolve('package.json'));
const write = process.stdout.write.bind(process.stdout);

/** @param {{ url?: string, error?: string, isOutdated?: boolean }} answer */
const reply = (answer) => write(`\n${MARK}${JSON.stringify(answer)}\n`);

/** @type {any} */
let server;
/** @type {any} The webpack compiler, if there is one. */
let compiler;
let url = '';
/** The latest build. `error` is what the tool said, if it failed. */
let build = { startedAt: 0, tookMs: 0, error: '', isServed: true };
/** @type {Set<string> | undefined} The files that Angular's builder watches. */
let watched;

/** @param {any} config Karma's, after every tool has had its say. */
function adapt(config) {
  Object.assign(config, {
    browsers: [],
    singleRun: false,
    detached: false,
    protocol: 'http:',
    hostname: '127.0.0.1',
    listenAddress: '127.0.0.1',
    port: 0,
  });
  config.client = { ...config.client, captureConsole: false };
  /** @param {string[]} names */
  const wanted = (names) => [names].flat().filter((name) => !UNWANTED.includes(name));
  config.reporters = wanted(config.reporters);
  for (const [pattern, names] of Object.entries(config.preprocessors ?? {}))
    config.preprocessors[pattern] = wanted(names);

  const webpack = config.buildWebpack?.webpackConfig ?? config.webpack;
  // karma-webpack watches only if Karma does. Otherwise files are read again when a run asks for it.
  config.autoWatch = Boolean(webpack);
  if (!webpack) return;
  if (!config.buildWebpack) webpack.devtool = 'inline-source-map';
  webpack.plugins = [...(webpack.plugins ?? []), { apply: (/** @type {unknown} */ found) => (compiler = found) }];
}

/**
 * @param {import('node:http').IncomingMessage} request
 * @param {import('node:http').ServerResponse} response
 * @param {() => void} next
 */
function refuseOtherSites(request, response, next) {
  const { host, 'sec-fetch-site': site = 'none' } = request.headers;
  if (host === `127.0.0.1:${request.socket.localPort}` && ['none', 'same-origin'].includes(site)) next();
  else response.writeHead(403).end();
}

/** @param {import('node:http').Server} web Karma's server. No browser connects to its sockets. */
function guard(web) {
  const handlers = web.listeners('request');
  web.removeAllListeners('upgrade').removeAllListeners('request');
  web.on('request', (request, response) =>
    refuseOtherSites(request, response, () => handlers.forEach((handle) => handle.call(web, request, response))),
  );
}

function patchKarma() {
  const { Server } = requireFromProject('karma');
  const { start, refreshFiles } = Server.prototype;
  /** @this {any} */
  Server.prototype.start = function () {
    server = this;
    const config = this.get('config');
    adapt(config);
    this.on('exit', () => setTimeout(process.exit, WATCH_LAG_MS));
    this.on(
      'compile_error',
      (/** @type {any} */ failure) =>
        (build.error =
          failure?.errors?.map((/** @type {any} */ error) => error.message ?? error).join('\n') ?? 'The build failed.'),
    );
    this.on('listening', (/** @type {number} */ port) => {
      // Karma listens for a moment even so. It then exits, and its log is the answer.
      if (this.loadErrors?.length > 0) return;
      guard(this.get('webServer'));
      url = `http://127.0.0.1:${port}${config.urlRoot}context.html`;
      // Angular's webpack builder listens before it has built.
      if (config.buildWebpack) rebuildWebpack().then(answer);
      else answer();
    });
    return start.call(this);
  };
  /** @this {any} */
  Server.prototype.refreshFiles = function () {
    const current = build;
    return refreshFiles.call(this).then(() => (current.isServed = true));
  };
}

/** Angular's esbuild builder can only be followed from outside: by what it prints, and by what it watches. */
function followAngular() {
  for (const stream of [process.stdout, process.stderr]) {
    const real = stream.write.bind(stream);
    stream.write = (/** @type {any} */ chunk, /** @type {any[]} */ ...rest) => {
      const [, outcome, seconds] = /bundle generation (complete|failed)\. \[([\d.]+) seconds/.exec(String(chunk)) ?? [];
      const tookMs = Number(seconds) * 1000;
      if (outcome)
        build = {
          startedAt: Date.now() - tookMs,
          tookMs,
          error: outcome === 'failed' ? String(chunk) : '',
          isServed: !server || outcome === 'failed',
        };
      else if (build.error) build.error += String(chunk);
      return real(chunk, ...rest);
    };
  }
  try {
    const { prototype } = createRequire(requireFromProject.resolve('@angular/build'))('watchpack');
    const { watch } = prototype;
    prototype.watch = function (/** @type {any} */ options, /** @type {unknown[]} */ ...rest) {
      watched = new Set(options.files);
      return watch.call(this, options, ...rest);
    };
  } catch {
    // This version watches in some other way, so every change counts.
  }
}

async function rebuildWebpack() {
  build.error = '';
  await new Promise((built) => compiler.watching.invalidate(built));
}

/**
 * Whether webpack's watcher knows the present state of those `files` that it watches. Until then a build reuses them.
 * @param {string[]} files
 */
function hasWebpackHeardOf(files) {
  const times = compiler.watchFileSystem?.watcher?.getTimes?.() ?? {};
  return files.every((file) => {
    const heardAt = file in times ? times[file] : times[path.dirname(file)];
    const found = statSync(file, { throwIfNoEntry: false });
    return found ? heardAt === undefined || heardAt >= Math.floor(found.mtimeMs) : !times[file];
  });
}

/**
 * Returns whether it came true in time.
 * @param {() => boolean} condition
 * @param {number} limitMs
 */
async function until(condition, limitMs) {
  for (const deadline = Date.now() + limitMs; !condition(); await sleep(10)) if (Date.now() >= deadline) return false;
  return true;
}

function answer() {
  reply(build.error ? { error: build.error } : { url });
}

/** @param {{ changed: string[], changedAt: number }} request Files that have changed since the last request. */
async function refresh({ changed, changedAt }) {
  if (changed.length > 0 && server) {
    await sleep(changedAt + WATCH_LAG_MS - Date.now());
    if (compiler && !(compiler.watching && (await until(() => hasWebpackHeardOf(changed), 3000))))
      return reply({ isOutdated: true });
    if (compiler) await rebuildWebpack();
    if (compiler || flavor === 'karma') {
      await server.refreshFiles();
    } else if (changed.some((file) => watched?.has(file) ?? true)) {
      const isBuilt = () => build.startedAt >= changedAt && build.isServed;
      if (!(await until(isBuilt, 5000 + 3 * build.tookMs))) return reply({ isOutdated: true });
      // The errors are printed after the verdict.
      await until(() => !build.error || build.error.includes('ERROR'), 3000);
    }
  }
  return answer();
}

async function startBrowserRunner() {
  const { Server } = requireFromProject('jasmine-browser-runner');
  const { default: config } = await import(pathToFileURL(configFile).href);
  const runner = new Server({ ...config, middleware: { '/': refuseOtherSites, ...config.middleware } });
  await runner.start({ port: 0, hostname: '127.0.0.1', listenAddress: '127.0.0.1' });
  url = `http://127.0.0.1:${runner.port()}/`;
  answer();
}

/**
 * Runs a package's command in this process, where the patches are.
 * @param {string} name
 * @param {string[]} args
 */
function runCommand(name, args) {
  const manifest = requireFromProject.resolve(`${name}/package.json`);
  const [command] = Object.values(requireFromProject(manifest).bin);
  process.argv.splice(1, Infinity, path.resolve(manifest, '..', command), ...args);
  require(process.argv[1]);
}

// A tool that gives up may leave its watchers running.
const starting = setInterval(() => (url ? clearInterval(starting) : process.exitCode && process.exit()), 200);
// An orderly exit lets the tools remove what they have written.
process.on('SIGTERM', () => process.exit());
const requests = readline.createInterface({ input: process.stdin }).on('close', () => process.exit());
requests.on('line', (line) => refresh(JSON.parse(line)).catch((error) => reply({ error: String(error) })));

try {
  if (flavor === 'browserRunner') {
    startBrowserRunner();
  } else {
    patchKarma();
    if (flavor === 'angular') followAngular();
    if (flavor === 'angular') runCommand('@angular/cli', ['test', projectName, '--watch=true', '--progress=false']);
    else runCommand('karma', ['start', configFile, '--no-single-run']);
  }
} catch (error) {
  reply({ error: `${/** @type {Error} */ (error).message.split('\n')[0]}. Are the project's packages installed?` });
}
