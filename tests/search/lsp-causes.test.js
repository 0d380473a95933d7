// "Find the cause" in an editor.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { config, CONFIG, eventually, passing, project, SPEC } from '../support/project.js';

const OWN = 'spec/z.spec.js';
const files = (wanted) => ({
  [CONFIG]: config({ random: false }),
  [SPEC]: `${passing('innocent')}\nit('cause', () => { globalThis.dirt = 1; });`,
  [OWN]: `\nit('victim', () => {\n  expect(globalThis.dirt).toBe(${wanted});\n});`,
});
const ofSeverity = (editor, file, severity) => editor.diagnostics(file).filter((found) => found.severity === severity);

const CASES = {
  polluted: ['undefined', /passed alone, and failed among others/, 'passes alone, and fails after “cause”'],
  dependent: ['1', /failed alone, and passed among others/, 'fails alone, and passes after “cause”'],
};
for (const [kind, [wanted, offer, verdict]] of Object.entries(CASES)) {
  it(`offers a search unasked, and marks a ${kind} spec and its cause`, async (t) => {
    const editor = await Editor.start(t, project(files(wanted)), { open: [SPEC, OWN] });
    await editor.run('jasmine.run');
    assert.equal(await editor.lens(1, OWN, 'jasmine.findCause'), undefined);
    await editor.click(1, OWN);
    assert.match(ofSeverity(editor, OWN, 3)[0].message, offer);

    const lens = await editor.lens(1, OWN, 'jasmine.findCause');
    await editor.report(await editor.start(lens.command, ...lens.arguments), 60_000);
    editor.replace("it('cause'", "\nit('cause'");
    await eventually(() => {
      const [[onSpec], [onCause]] = [OWN, SPEC].map((file) => ofSeverity(editor, file, 2));
      const link = ({ relatedInformation: [{ location }] }) => [location.uri, location.range.start.line];
      assert.equal(onSpec.message, `This spec ${verdict}.\nThe global dirt is set.`);
      assert.deepEqual(
        [link(onSpec), link(onCause), onCause.range.start.line],
        [[editor.uri(SPEC), 2], [editor.uri(OWN), 1], 2],
      );
    });
    assert.deepEqual(ofSeverity(editor, OWN, 3), []);
  });
}

it('has the action on a failed spec, and does not take a corrected one for a matter of order', async (t) => {
  const editor = await Editor.start(t, project(files('2')), { open: [OWN] });
  await editor.run('jasmine.run');
  const start = editor.at('expect', 0, OWN);
  const actions = await editor.ask('codeAction', { range: { start, end: start }, context: { diagnostics: [] } }, OWN);
  const { command } = actions.find(({ title }) => title === 'Find the cause');
  await editor.report(await editor.start(command.command, ...command.arguments), 60_000);
  assert.match(editor.received('jasmine/runFinished').at(-1).summary, /fails alone and in the declared order/);

  editor.replace('toBe(2)', 'toBe(undefined)', OWN);
  await editor.click(1, OWN);
  assert.deepEqual(editor.diagnostics(OWN), []);
});

it('stops a search', async (t) => {
  const editor = await Editor.start(t, project("it('waits', (done) => {}, 1e6);"));
  const runId = await editor.start('jasmine.findCause', { uri: editor.uri(SPEC), line: 0 });
  await editor.start('jasmine.stop', { runId });
  assert.equal((await editor.report(runId)).status, 'cancelled');
});
