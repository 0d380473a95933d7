// The first moments of a browser.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { findBrowser } from '../support/package-sets.js';
import { passing, REPOSITORY, run, SCRATCH } from '../support/project.js';
import { PACKAGES, standalone } from '../support/sites.js';
import { notOnWindows } from '../support/systems.js';

it("runs the page when the tab's blank page comes late", notOnWindows('Its browser is a shell script.'), async () => {
  const command = path.join(SCRATCH, 'late-browser');
  const relay = path.join(REPOSITORY, 'tests/support/late-blank-page.cjs');
  const words = [process.execPath, relay, PACKAGES, await findBrowser()].map((word) => `'${word}'`);
  fs.writeFileSync(command, `#!/bin/sh\nexec ${words.join(' ')} "$@"\n`, { mode: 0o755 });
  const report = await run(standalone({ 'spec/a.js': passing('a') }), ['--runtime=browser'], { CHROME_BIN: command });
  assert.deepEqual([report.said, report.outcomes], ['', ['passed: a']]);
});
