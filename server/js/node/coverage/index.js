'use strict';
// Tells the server the counts of the worker, and of the Node processes that it has started.

const { mkdtempSync, readdirSync, readFileSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { parse } = require('../../harness/builtins.js');
const { followChildren } = require('./children.js');
const { startCounting } = require('./counts.js');

/**
 * @param {import('../../host').Host} host
 * @param {import('../../protocol').JobRecord} record
 */
exports.startCoverage = (host, { serverProgram: server, lines }) => {
  if (lines) followProbes(host);
  const start = path.join(tmpdir(), 'jasmine-lsp-counts-');
  let folder = '';
  if (server) followChildren(() => ({ folder: (folder ||= mkdtempSync(start)), server }));
  const take = startCounting((file, code) => host.ask('padded', { file, code }).padded);
  host.tellCoverage = () => {
    for (const script of take()) host.tell({ type: 'counts', script });
    if (!folder) return;
    for (const name of readdirSync(folder).filter((name) => name.endsWith('.json')))
      for (const script of parse(readFileSync(path.join(folder, name), 'utf8'))) host.tell({ type: 'counts', script });
    rmSync(folder, { recursive: true, force: true });
  };
};

/**
 * Defines the function that the probes of `instrument/padding.rs` call.
 * @param {import('../../host').Host} host
 */
function followProbes(host) {
  /** @type {number[]} By probe, the stretch in which it was last passed. */
  const passedIn = [];
  let [stretch, probes] = [0, /** @type {number[]} */ ([])];
  /** @param {number} probe */
  const value = (probe) => {
    if (passedIn[probe] === stretch) return;
    passedIn[probe] = stretch;
    probes[probes.length] = probe;
  };
  Object.defineProperty(globalThis, '__jasmineLspLine', { value });
  host.markLines = (id) => {
    if (probes.length > 0) host.tell({ type: 'lines', id, probes }, true);
    [stretch, probes] = [stretch + 1, []];
    return undefined;
  };
}
