// Files and paths as people really save and name them.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { agree, cli, config, CONFIG, lines, link, passing, project, run, SPEC, write } from '../support/project.js';

const SOURCE = lines(
  "describe('café', () => {",
  "  it('counts', () => {",
  "    expect('é'.length).toBe(2);",
  '  });',
  '});',
);
const outline = async (root) => (await cli(root, ['list'])).stdout;
const OUTLINE = lines(SPEC, '    1  café', '    2    counts');

for (const [name, bytes] of Object.entries({
  'a byte order mark': `\ufeff${SOURCE}`,
  CRLF: SOURCE.replaceAll('\n', '\r\n'),
  CR: SOURCE.replaceAll('\n', '\r'),
})) {
  it(`reads a file with ${name} like any other`, async () => {
    const root = project({ [SPEC]: bytes, [CONFIG]: `\ufeff${config()}` });
    assert.equal(await outline(root), OUTLINE);
    for (const report of await agree(root))
      assert.deepEqual([report.places, report.problems[0].column, report.specs[0].line], [[`${SPEC}:3`], 24, 2]);
  });
}

it('outlines UTF-16, and says why it does not run', async () => {
  for (const bytes of [
    Buffer.from(`\ufeff${SOURCE}`, 'utf16le'),
    Buffer.from(`\ufeff${SOURCE}`, 'utf16le').swap16(),
    Buffer.from(SOURCE, 'utf16le'),
  ]) {
    const root = project({ [SPEC]: bytes });
    assert.equal(await outline(root), OUTLINE);
    for (const report of await agree(root)) assert.match(report.said, /saved as UTF-16/);
  }
});

it("outlines Windows-1252, keeps Jasmine's verdict, and names the encoding", async () => {
  const root = project({ [SPEC]: Buffer.from(SOURCE.replace('(2)', '(1)'), 'latin1') });
  assert.equal(await outline(root), OUTLINE);
  for (const report of await agree(root))
    assert.match(`${report.exit} ${report.warnings[0].message}`, /^0 .*Windows-1252/);
  assert.equal((await run(root, [`${SPEC}:2`])).specs.length, 1);
});

it('names the encoding of a source that a spec loads', async () => {
  const root = project({
    'x.js': Buffer.from("module.exports = 'é';", 'latin1'),
    [SPEC]: "it('a', () => { expect(require('../x')).toBe('é'); });",
  });
  for (const report of await agree(root))
    assert.deepEqual([report.errors[0].file, /Windows-1252/.test(report.said)], ['x.js', true]);
});

it('runs in folders with spaces, brackets, accents and signs', async () => {
  const file = 'spec/[id] (é) #1 100%/a b.spec.mjs';
  const root = project(
    { [file]: `import './x.mjs'; ${SOURCE}`, [path.join(file, '../x.mjs')]: '' },
    { folder: 'my [app] (é) {1,2}' },
  );
  for (const runtime of ['embedded', 'node']) {
    for (const targets of [[], [`${file}:2`]])
      assert.deepEqual((await run(root, [...targets, '--runtime', runtime])).places, [`${file}:3`]);
  }
});

it('follows links to the project and to its specs, and survives a loop of them', async () => {
  const root = project({ [SPEC]: SOURCE });
  write(path.dirname(root), { 'elsewhere/b.js': passing('b') });
  fs.symlinkSync(path.join(root, '../elsewhere/b.js'), path.join(root, 'spec/b.spec.js'));
  link(path.join(root, 'spec'), path.join(root, 'spec/loop'));
  link(root, `${root}-link`);
  for (const runtime of ['embedded', 'node']) {
    const report = await run(`${root}-link`, ['--runtime', runtime]);
    assert.deepEqual([report.outcomes, report.places], [['failed: café counts', 'passed: b'], [`${SPEC}:3`]]);
  }
});
