// A search can take minutes, and a watch goes on meanwhile.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { eventually, outcomes, project, SPEC, write } from '../support/project.js';

const [SOURCE, WATCHED] = ['src/slow.js', 'spec/watched.spec.js'];
const FILES = {
  [SOURCE]: 'exports.a = 1;\nexports.b = 1;\nexports.c = 1;\nexports.d = 1;\n',
  [SPEC]: "require('../src/slow'); it('waits', (done) => {}, 1e6);",
  'src/one.js': 'module.exports = 1;',
  [WATCHED]: "it('watched', () => { expect(require('../src/one')).toBe(1); });",
};
const SEARCHES = {
  'for a cause': [['jasmine.findCause', SPEC, 0]],
  // As many as may run at one time.
  'for the specs of lines': [0, 1, 2, 3].map((line) => ['jasmine.runForLine', SOURCE, line]),
};

for (const [name, commands] of Object.entries(SEARCHES)) {
  it(`reruns a watched file during a search ${name}`, async (t) => {
    const editor = await Editor.start(t, project(FILES), { open: [] });
    const runs = () => editor.received('jasmine/runFinished').map(({ report }) => outcomes(report));
    await editor.start('jasmine.watch', { uri: editor.uri(WATCHED) });
    await eventually(() => assert.equal(runs().length, 1), 60_000);
    for (const [command, file, line] of commands) await editor.start(command, { uri: editor.uri(file), line });

    write(editor.root, { 'src/one.js': 'module.exports = 2;' });
    // No search is among the runs that have ended.
    await eventually(() => assert.deepEqual(runs(), [['passed: watched'], ['failed: watched']]), 60_000);
  });
}
