// What the embedded engine answers for the project's Node, so that a library need not be handed over.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onNode } from '../support/package-sets.js';
import { project, run, SPEC } from '../support/project.js';

const QUESTIONS = [
  'process.version',
  'process.versions.v8',
  'process.release.name',
  "typeof navigator === 'undefined' || [navigator.userAgent, navigator.product]",
  "[require('os').type(), require('os').endianness()]",
  "require('tty').isatty(1)",
  "[typeof fetch, typeof WebSocket, typeof require('fs').globSync]",
  "[typeof require('child_process').spawn, require('child_process').__esModule]",
  "Object.keys(require('https'))",
  "require('stream').Stream === require('stream')",
];
const library = (code) => ({
  'node_modules/library/index.js': `module.exports = ${code};`,
  [SPEC]: "it('a', () => { console.log(JSON.stringify(require('library'))); expect(1).toBe(1); });",
});

for (const major of [18, 22, 26]) {
  it(`answers a library's questions as Node ${major} does, without it`, async () => {
    const root = project(library(`[${QUESTIONS}]`));
    const [ours, real] = [await run(root, [], onNode(major)), await run(root, ['--runtime=node'], onNode(major))];
    assert.deepEqual([ours.runtimes, ours.specs[0].output], ['embedded', real.specs[0].output]);
  });
}

const USES = [
  "require('child_process').execSync('exit')",
  "require('http').METHODS",
  "require('https').globalAgent.maxSockets",
  "new (class extends require('stream').Readable {})().readable",
  "({}) instanceof require('net').Socket",
  "require('crypto').randomUUID.name",
];
for (const use of USES) {
  it(`hands over at ${use}, even inside try`, async () => {
    const report = await run(project(library(`(() => { try { return ${use}; } catch { return 'caught'; } })()`)));
    assert.equal(report.runtimes, 'node');
    assert.doesNotMatch(report.specs[0].output, /caught/);
  });
}
