// The list of the test files that macOS and Windows leave out.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { LEFT_OUT, runnableOn } from '../../scripts/left-out.mjs';
import { ROOT } from '../../scripts/steps.mjs';

const LISTED = LEFT_OUT.map(([file]) => file);

it('lists only files that exist', () => {
  assert.deepEqual(
    LISTED.filter((file) => !fs.existsSync(path.join(ROOT, file))),
    [],
  );
});

it('leaves out nothing on Linux, and elsewhere says what it leaves out', (t) => {
  const log = t.mock.method(console, 'log', () => {});
  assert.deepEqual(runnableOn('linux', LISTED), LISTED);
  const [shared, emacs] = ['tests/lsp/live.test.js', 'editors/tests/emacs.test.js'];
  assert.deepEqual(runnableOn('darwin', [shared, emacs]), [shared]);
  assert.match(
    log.mock.calls.map((call) => call.arguments).join('\n'),
    /^\S+emacs.test.js is left out on darwin\. It.*$/,
  );
});
