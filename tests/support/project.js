// Scratch projects, and the binary under test.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { temporaryFolder } from './temporary.js';

export const REPOSITORY = path.resolve(import.meta.dirname, '../..');
export const BINARY =
  process.env.JASMINE_LSP ??
  path.join(REPOSITORY, 'target/release', `jasmine-lsp${process.platform === 'win32' ? '.exe' : ''}`);
assert.ok(fs.existsSync(BINARY), `${BINARY} is missing. \`npm test\` builds it.`);

export const SCRATCH = temporaryFolder('jasmine-lsp-test-');
process.env.JASMINE_LSP_CACHE = path.join(SCRATCH, 'cache');
delete process.env.NODE_TEST_CONTEXT;

export const SPEC = 'spec/a.spec.js';
export const CONFIG = 'spec/support/jasmine.json';
export const lines = (...rows) => `${rows.join('\n')}\n`;
export const passing = (title) => `it('${title}', () => { expect(1).toBe(1); });`;
export const config = (more) =>
  JSON.stringify({ spec_dir: 'spec', spec_files: ['**/*[sS]pec.?(m)js'], helpers: ['helpers/*.js'], ...more });

/** The folder of one of this repository's development packages. */
export function installed(name) {
  const folder = path.join(REPOSITORY, 'tests/node_modules', name);
  assert.ok(fs.existsSync(folder), `The package ${name} is missing. \`npm test\` installs it.`);
  return folder;
}

export function write(root, files) {
  for (const [name, contents] of Object.entries(files)) {
    if (contents === null) continue;
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), contents);
  }
}

export function link(target, at) {
  fs.mkdirSync(path.dirname(at), { recursive: true });
  fs.symlinkSync(target, at, 'junction');
}

/** A new project with a manifest and a config. A file given as null is left out. Returns its root. */
export function project(files, { jasmine = '5', packages = [], folder = 'project' } = {}) {
  const root = path.join(fs.mkdtempSync(path.join(SCRATCH, 'p')), folder);
  write(root, { 'package.json': '{}', [CONFIG]: config(), ...(typeof files === 'string' ? { [SPEC]: files } : files) });
  if (jasmine) link(installed(`jasmine-${jasmine}`), path.join(root, 'node_modules/jasmine'));
  for (const name of packages) link(installed(name), path.join(root, 'node_modules', name));
  return root;
}

export async function execute(command, args, { env, ...options } = {}) {
  // On Windows, npm is a batch file.
  const shell = process.platform === 'win32' && command === 'npm';
  const child = spawn(command, shell ? args.map((arg) => `"${arg}"`) : args, {
    shell,
    timeout: 240_000,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { ...process.env, ...env },
    ...options,
  });
  const streams = [child.stdout, child.stderr];
  // The time limit ends npm alone, and an `ng test` that does not exit would keep the pipes open for ever.
  child.on('exit', () => child.killed && streams.forEach((stream) => stream.destroy()));
  const chunks = streams.map((stream) => {
    const list = [];
    stream.on('data', (chunk) => list.push(chunk));
    return list;
  });
  const [exit] = await once(child, 'close');
  const [stdout, stderr] = chunks.map((list) => Buffer.concat(list).toString());
  return { exit, stdout, stderr };
}

export const cli = (cwd, args, env) => execute(BINARY, args, { cwd, env });

/** "status: full name" for each spec, sorted. */
export const outcomes = (report) => report.specs.map((spec) => `${spec.status}: ${spec.path.join(' ')}`).sort();

/** `jasmine-lsp run`: its report, with the exit code and some digests of it. */
export async function run(cwd, args = [], env) {
  const { exit, stdout, stderr } = await cli(cwd, ['run', '--reporter=json', ...args], env);
  assert.match(stdout, /^\{/, `no report: ${stderr}`);
  const report = JSON.parse(stdout);
  const problems = [...report.specs.flatMap((spec) => spec.failures), ...report.errors];
  return {
    ...report,
    exit,
    problems,
    outcomes: outcomes(report),
    runtimes: [...new Set(report.specs.map((spec) => spec.runtime))].join(),
    places: problems.map(({ file, line }) => `${file}:${line}`),
    said: problems.map(({ message }) => message).join('\n'),
  };
}

/** What the project's own `jasmine` package makes of it, in the order in which it ran. */
export async function oracle(cwd) {
  const { exit, stdout, stderr } = await execute(process.execPath, [path.join(import.meta.dirname, 'oracle.cjs')], {
    cwd,
  });
  const ran = [...stdout.matchAll(/^ORACLE (.*)$/gm)].map((match) => JSON.parse(match[1]));
  const order = ran
    .filter(({ status }) => !['excluded', 'disabled'].includes(status))
    .map(({ status, fullName }) => `${status}: ${fullName.replace('Jasmine__TopLevel__Suite ', '')}`);
  return { exit, order, outcomes: order.toSorted(), stderr };
}

/** Runs a project with real Jasmine and on each runtime, and expects the same of all. Returns our reports. */
export async function agree(root, runtimes = ['embedded', 'node']) {
  const real = await oracle(root);
  const reports = [];
  for (const runtime of runtimes) {
    const report = await run(root, ['--runtime', runtime]);
    assert.deepEqual(report.outcomes, real.outcomes, `${runtime}: ${report.said}\n${real.stderr}`);
    assert.equal(
      report.exit === 0,
      real.exit === 0,
      `${runtime} exits with ${report.exit}, Jasmine with ${real.exit}: ${report.said}`,
    );
    reports.push(Object.assign(report, { real }));
  }
  return reports;
}

/** Retries an assertion until it holds. */
export async function eventually(assertion, limitMs = 15_000) {
  for (const deadline = Date.now() + limitMs; ; await sleep(20)) {
    try {
      return await assertion();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Windows gives a console's programs a conhost.exe, which none of them has asked for. */
async function windowsProcesses() {
  const query = 'Get-CimInstance Win32_Process | Select ProcessId,ParentProcessId,Name,CommandLine | ConvertTo-Json';
  const { stdout } = await execute('powershell', ['-NoProfile', '-Command', query]);
  return JSON.parse(stdout)
    .filter((row) => row.Name !== 'conhost.exe')
    .map((row) => ({ pid: row.ProcessId, parent: row.ParentProcessId, command: row.CommandLine ?? row.Name }));
}

/** Every live process. */
export async function processes() {
  if (process.platform === 'win32') return windowsProcesses();
  const { stdout } = await execute('ps', ['-A', '-o', 'pid=,ppid=,stat=,args=']);
  const rows = stdout
    .trim()
    .split('\n')
    .map((row) => /(\d+)\s+(\d+)\s+(\S+)\s+(.*)/.exec(row));
  return rows
    .filter((row) => !row[3].startsWith('Z'))
    .map(([, pid, parent, , command]) => ({ pid: Number(pid), parent: Number(parent), command }));
}

export async function descendants(pid) {
  const all = await processes();
  const below = (parent) => all.filter((row) => row.parent === parent).flatMap((row) => [row, ...below(row.pid)]);
  return below(pid);
}

export function allGone(pids) {
  return eventually(async () =>
    assert.deepEqual(
      (await processes()).filter(({ pid }) => pids.includes(pid)),
      [],
    ),
  );
}
