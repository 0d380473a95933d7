// Projects on the releases in `tests/package-sets`, and what their own test command makes of them.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { cli, execute, link, project, REPOSITORY, run, SCRATCH } from './project.js';

/** The `node_modules` of one set. */
export function packageSet(name) {
  const set = name === 'browser' ? 'browser-packages' : `package-sets/${name}`;
  const folder = path.join(REPOSITORY, 'tests', set, 'node_modules');
  assert.ok(fs.existsSync(folder), `The packages of tests/${set} are missing. \`npm test\` installs them.`);
  return folder;
}

/** A project that has these scripts, and all the packages of a set. A string stands for the script `test`. */
export function scripted(scripts, files, { set = 'wrappers', manifest } = {}) {
  const json = JSON.stringify({ scripts: typeof scripts === 'string' ? { test: scripts } : scripts, ...manifest });
  const root = project({ 'package.json': json, ...files }, { jasmine: null });
  link(packageSet(set), path.join(root, 'node_modules'));
  return root;
}

/** The folder of a release of Node. */
export const nodeRelease = (major) => path.join(packageSet('node'), `node-${major}`);

/** The variables with which that release is the Node on `PATH`. */
export const onNode = (major) => ({ PATH: path.join(nodeRelease(major), 'bin') + path.delimiter + process.env.PATH });

/** The browser that the server finds. */
export const findBrowser = async () => /^ {2}browser +(.*)$/m.exec((await cli(SCRATCH, ['doctor'])).stdout)[1].trim();

/** Karma's launcher knows neither Chromium's name nor that root has no sandbox. */
async function chromeForKarma() {
  const file = path.join(SCRATCH, 'chrome-for-karma');
  if (!fs.existsSync(file)) {
    const browser = await findBrowser();
    // Windows cannot start the script below, and has no root.
    if (process.platform === 'win32') return browser;
    // The popups of an address bar that nobody sees would take much of its time to start.
    const flags = '--no-sandbox --headless --disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup';
    fs.writeFileSync(file, `#!/bin/sh\nexec '${browser}' ${flags} "$@"\n`, { mode: 0o755 });
  }
  return file;
}

/** `npm test`, with the counts that Jasmine's reporter or Karma's has printed. */
export async function npmTest(root, env) {
  const variables = {
    CHROME_BIN: await chromeForKarma(),
    NG_CLI_ANALYTICS: 'false',
    npm_config_ignore_scripts: 'false',
  };
  const { exit, stdout, stderr } = await execute('npm', ['test'], { cwd: root, env: { ...variables, ...env } });
  const output = stripVTControlCharacters(stdout + stderr);
  const counts = [...output.matchAll(/(\d+) specs?, (\d+) failures?|Executed (\d+) of \d+(?: \((\d+) FAILED\))?/g)];
  assert.notEqual(counts.length, 0, `npm test ran no specs:\n${output}`);
  const [specs, failed = 0] = counts.at(-1).slice(1).filter(Boolean).map(Number);
  return { passes: exit === 0, specs, failed, output };
}

/** Runs a project with us and then with `npm test`, and expects the same of both. Returns our report. */
export async function agreeWithScript(root, env) {
  const report = await run(root, [], env);
  const { output, ...real } = await npmTest(root, env);
  const count = (...statuses) => report.specs.filter(({ status }) => statuses.includes(status)).length;
  const ours = { passes: report.exit === 0, specs: count('passed', 'failed'), failed: count('failed') };
  assert.deepEqual(ours, real, `${JSON.stringify(ours)} ${report.said}\nnpm test: ${output}`);
  return report;
}

/** The messages of a report's warnings. */
export const warnings = (report) => report.warnings.map(({ message }) => message).join('\n');
