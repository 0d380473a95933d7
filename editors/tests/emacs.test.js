// Eglot and lsp-mode in Emacs, each set up with the manual's own lines.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { BINARY, REPOSITORY, TESTS } from './support/places.js';
import { brokenCart, CART_SPEC, environment, folder } from './support/scratch.js';

const MANUAL = fs.readFileSync(path.join(REPOSITORY, 'docs/editors.md'), 'utf8');

for (const [client, result] of [
  ['eglot', /Jasmine: 1 passed/],
  ['lsp-mode', /▶ Run · ✓/],
]) {
  test(`in ${client}, a spec runs, fails, is corrected without saving, and says that it passes`, async () => {
    const setUp = MANUAL.match(/(?<=```elisp\n)[^`]*/g).find((block) => block.includes(`'${client}`));
    const own = folder('emacs', { 'init.el': setUp });
    fs.symlinkSync(BINARY, path.join(own, 'jasmine-lsp'));
    const files = [
      path.join(own, 'init.el'),
      ...['session', client].map((name) => path.join(TESTS, `emacs/${name}.el`)),
    ];
    const args = [
      '--batch',
      '-f',
      'package-initialize',
      ...files.flatMap((file) => ['-l', file]),
      '--eval',
      `(session-run "${CART_SPEC}")`,
    ];
    const env = { ...environment(), LANG: 'C.UTF-8', PATH: own + path.delimiter + process.env.PATH };

    const { stdout, stderr } = await promisify(execFile)('emacs', args, { cwd: brokenCart(), env, timeout: 180_000 });
    assert.match(stdout, /^diagnostics: .*count = 2 to equal 3/m, stderr);
    assert.match(/^result: [^]*^hover/m.exec(stdout)[0], result);
    assert.match(stdout, /^hover: [^]*toEqual\(expected\)/m);
    assert.doesNotMatch(stderr, /error/i);
  });
}
