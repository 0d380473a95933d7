#!/usr/bin/env node
'use strict';
// Starts this system's binary, and passes on its streams, the signals and its exit code.

const { spawn } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { thisPlatform } = require('../platforms.js');

const IS_WINDOWS = process.platform === 'win32';
/** @type {NodeJS.Signals[]} */
const SIGNALS = IS_WINDOWS ? ['SIGINT', 'SIGBREAK'] : ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'];

/** @param {string} manifest */
const versionIn = (manifest) => JSON.parse(fs.readFileSync(manifest, 'utf8')).version;

function findBinary() {
  const platform = thisPlatform();
  const version = versionIn(path.join(__dirname, '../package.json'));
  let manifest;
  try {
    manifest = require.resolve(`${platform.package}/package.json`);
  } catch {
    throw new Error(
      `The package ${platform.package}, which holds the binary of jasmine-lsp, is not installed. ` +
        'Install on this system, without --omit=optional. If you install from files, name both tarballs.',
    );
  }
  if (versionIn(manifest) !== version) {
    throw new Error(
      `jasmine-lsp is ${version}, but ${platform.package} is ${versionIn(manifest)}. Install both again.`,
    );
  }
  return path.join(path.dirname(manifest), platform.program);
}

/** @param {string} message */
function fail(message) {
  console.error(message);
  process.exitCode = 1;
}

/** @param {string} binary */
function launch(binary) {
  // On Windows the console signals the binary too, and `kill` would end it with no report.
  for (const signal of SIGNALS) process.on(signal, () => IS_WINDOWS || child.kill(signal));
  // The binary ends by itself if this process is killed with no chance to tell it.
  const env = { ...process.env, JASMINE_LSP_LAUNCHER: String(process.pid) };
  const child = spawn(binary, process.argv.slice(2), { stdio: 'inherit', env });
  child.on('error', (error) => fail(`${binary} did not start: ${error.message}. Install jasmine-lsp again.`));
  child.on('exit', (code, signal) => {
    process.exitCode = code ?? 1;
    // A shell tells a program that a signal has ended from one that has exited.
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
  });
}

try {
  launch(findBinary());
} catch (error) {
  fail(/** @type {Error} */ (error).message);
}
