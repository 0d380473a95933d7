// The files of `npm run dist`, as a user with no Rust gets them. A release runs this on each system, so it needs only Node.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { PLATFORMS, thisPlatform } from '../../npm/platforms.js';
import { LAUNCHER_TARBALL, tarballOf, VERSION } from '../../scripts/release.mjs';
import { temporaryFolder } from '../support/temporary.js';

const DIST = path.resolve(import.meta.dirname, '../../dist');
const TARBALLS = [LAUNCHER_TARBALL, tarballOf(thisPlatform())].map((name) => path.join(DIST, name));
assert.ok(TARBALLS.every(fs.existsSync), 'The tarballs are missing. `npm run dist` writes them.');

const IS_WINDOWS = process.platform === 'win32';
const hasRust = (folder) =>
  ['cargo', 'rustc'].some((name) => fs.existsSync(path.join(folder, name + (IS_WINDOWS ? '.exe' : ''))));
// Rust may lie beside Node, so Node gets a folder of its own.
const tools = temporaryFolder('jasmine-lsp-tools-');
const folders = process.env.PATH.split(path.delimiter);
for (const folder of IS_WINDOWS ? [] : folders.filter(hasRust)) {
  for (const name of ['node', 'npm', 'npx', 'sh'].filter((name) => fs.existsSync(path.join(folder, name)))) {
    if (!fs.existsSync(path.join(tools, name))) fs.symlinkSync(path.join(folder, name), path.join(tools, name));
  }
}
process.env.PATH = [tools, ...folders.filter((folder) => !hasRust(folder))].join(path.delimiter);
process.env.JASMINE_LSP_CACHE = tools;
delete process.env.NODE_TEST_CONTEXT;

const shell = (cwd, command, input) => spawnSync(command, { cwd, input, shell: true, encoding: 'utf8' });

function installed(tarballs) {
  const root = temporaryFolder('jasmine-lsp user ');
  // Offline, npm passes over the other platforms' packages without asking a registry.
  const { status, stderr } = shell(
    root,
    `npm install --prefix . --ignore-scripts --offline ${tarballs.map((file) => `"${file}"`).join(' ')}`,
  );
  assert.equal(status, 0, stderr);
  return root;
}

const root = installed(TARBALLS);
const launcherIn = (folder) => path.join(folder, 'node_modules/jasmine-lsp/bin/jasmine-lsp.js');
const writeSpec = (text) => fs.writeFileSync(path.join(root, 'a.spec.js'), text);

it('gives a verdict and its exit code, on each runtime', () => {
  assert.notEqual(shell(root, 'cargo --version').status, 0);
  writeSpec("it('adds', () => expect(1 + 1).toBe(2));\nit('errs', () => expect(1).toBe(2));\n");
  const all = shell(root, 'npx --no jasmine-lsp run');
  assert.match(all.stdout, /Expected 1 to be 2[^]*1 passed, 1 failed/, all.stderr);
  assert.equal(all.status, 3);
  for (const runtime of ['embedded', 'node']) {
    const one = shell(root, `npx --no jasmine-lsp run a.spec.js:1 --reporter=json --runtime=${runtime}`);
    assert.deepEqual([one.status, JSON.parse(one.stdout).specs.map((spec) => spec.runtime)], [0, [runtime]]);
  }
});

it('passes on the streams of the protocol, and errors', () => {
  const frame = (message) => `Content-Length: ${JSON.stringify(message).length}\r\n\r\n${JSON.stringify(message)}`;
  const hello = frame({ jsonrpc: '2.0', id: 1, method: 'initialize', params: { capabilities: {} } });
  assert.ok(shell(root, 'npx --no -- jasmine-lsp --stdio', hello).stdout.includes(`"version":"${VERSION}"`));
  const wrong = shell(root, 'npx --no jasmine-lsp run --nonsense');
  assert.deepEqual([wrong.status, wrong.stdout, /--nonsense/.test(wrong.stderr)], [1, '', true]);
});

it('has no install script, a package for every platform, and the licences', () => {
  const read = (...parts) => fs.readFileSync(path.join(root, 'node_modules', ...parts), 'utf8');
  const [launcher, binary] = ['jasmine-lsp', thisPlatform().package].map((name) =>
    JSON.parse(read(name, 'package.json')),
  );
  assert.deepEqual([launcher.scripts, binary.scripts, binary.os], [undefined, undefined, [process.platform]]);
  assert.deepEqual(
    Object.keys(launcher.optionalDependencies),
    PLATFORMS.map((platform) => platform.package),
  );
  assert.match(read(thisPlatform().package, 'NOTICES.txt'), /jasmine-core[^]*rquickjs-sys/);
});

it('names a platform that has no binary, and a package that is missing', () => {
  const pretend = path.join(root, 'pretend.cjs');
  fs.writeFileSync(pretend, "Object.defineProperty(process, 'arch', { value: 's390x' });");
  const other = spawnSync(process.execPath, ['--require', pretend, launcherIn(root)], { encoding: 'utf8' });
  assert.match(other.stderr, /no binary for \w+-s390x.*cargo install/);
  const alone = spawnSync(process.execPath, [launcherIn(installed([TARBALLS[0]]))], { encoding: 'utf8' });
  assert.ok(alone.stderr.includes(`${thisPlatform().package}, which holds the binary`), alone.stderr);
  assert.deepEqual([other.status, alone.status], [1, 1]);
});

// Windows has no signals: there, `kill` ends the launcher at once.
for (const signal of IS_WINDOWS ? ['SIGKILL'] : ['SIGINT', 'SIGTERM', 'SIGKILL']) {
  it(`ends its run at ${signal}`, { timeout: 120_000 }, async (t) => {
    const started = path.join(root, signal);
    writeSpec(`it('waits', (done) => require('fs').writeFileSync('${signal}', ''), 600000);`);
    const launcher = spawn(process.execPath, [launcherIn(root), 'run'], { cwd: root, detached: !IS_WINDOWS });
    // The output ends only when the binary has ended too.
    const [output, closed] = [launcher.stdout.toArray(), once(launcher, 'close')];
    launcher.stderr.resume();
    t.after(() => launcher.kill('SIGKILL'));
    while (!fs.existsSync(started)) await sleep(20, null, { signal: t.signal });
    // A terminal sends Ctrl+C to the whole group, so the binary gets it twice.
    process.kill(signal === 'SIGINT' ? -launcher.pid : launcher.pid, signal);
    assert.deepEqual(await closed, IS_WINDOWS ? [1, null] : [null, signal]);
    if (signal === 'SIGINT') assert.match((await output).join(''), /stopped before its end/);
  });
}
