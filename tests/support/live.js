// What the tests of live results share.
import assert from 'node:assert/strict';
import { eventually, SPEC } from './project.js';

/** Does `action`, and returns the report of the first live run that starts after it. */
export async function nextLiveRun(editor, action) {
  const before = editor.received('jasmine/runStarted').length;
  await action();
  const isLive = ({ cause }) => cause === 'live';
  const started = () => editor.received('jasmine/runStarted').slice(before).find(isLive) ?? assert.fail('no live run');
  return editor.report((await eventually(started)).runId, 60_000);
}

/** Runs the spec on a line, and returns the report. */
export async function clickReport(editor, line, file = SPEC) {
  return editor.report(await editor.start('jasmine.run', { uri: editor.uri(file), line }), 120_000);
}

/** Like `clickReport`, and then waits until a worker has run ahead into that file. */
export const clickAndWait = (editor, line, file = SPEC) =>
  editor.logs(new RegExp(`waiting on guarded .* for .*${file.replaceAll('/', '.')}|no worker runs ahead`), () =>
    clickReport(editor, line, file),
  );

export const messages = (report) =>
  [...report.specs.flatMap((spec) => spec.failures), ...report.errors].map(({ message }) => message);

/** The hover on the first spec, without Markdown's escapes. */
export const hoverText = async (editor) => (await editor.hover('it(')).replaceAll('\\', '');

/** The variables that choose the portable guard. On Linux the kernel's checks it, and says `LET_THROUGH` of a miss. */
export const PORTABLE = { JASMINE_LSP_GUARD: 'both' };
export const LET_THROUGH = /which the portable guard let through/;
