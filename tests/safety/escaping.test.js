// Names, messages and output stay text wherever they are shown.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { cli, execute, lines, passing, project, run, SCRATCH, SPEC } from '../support/project.js';
import { IN_BROWSER, standalone } from '../support/sites.js';

const ODD = '<b>]]>&"[a](b) `` $(touch made) \x1b]0;t \x1bP \0 \uffff end';
const odd = JSON.stringify(ODD);
const SPECS = lines(
  `it(${odd}, () => { console.log(${odd}); fail(${odd}); });`,
  `it('waits', () => { pending(${odd}); });`,
);
const SHOWN = '<b>]]>&"[a](b) `` $(touch made) ␛]0;t ␛P ␀ \ufffd end';

it('on a terminal', async () => {
  const root = project(lines(SPECS, String.raw`it('is red', () => { expect('\x1b[31ma').toBe('a'); });`));
  const { stdout } = await cli(root, ['run', `${SPEC}:1`, `${SPEC}:2`, `${SPEC}:4`]);
  assert.ok(!stdout.includes('\x1b') && !fs.existsSync(path.join(root, 'made')));
  for (const lead of ['✗ ', '│ ', 'Failed: ']) assert.ok(stdout.includes(lead + SHOWN), `${lead} in ${stdout}`);
  assert.match(stdout, /Expected '␛\[31ma' to be 'a'/);
});

it('in JUnit XML', async () => {
  const root = project(SPECS);
  fs.writeFileSync(path.join(root, 'out.xml'), (await cli(root, ['run', '--random=false', '--reporter=junit'])).stdout);
  const read = lines(
    'import json, xml.etree.ElementTree as tree',
    "a, b = tree.parse('out.xml').iter('testcase')",
    "print(json.dumps([a.get('name'), a.find('failure').get('message'), a.find('system-out').text, b.find('skipped').get('message')]))",
  );
  const { stdout, stderr } = await execute('python3', ['-c', read], { cwd: root });
  assert.equal(stderr, '');
  assert.deepEqual(JSON.parse(stdout), [SHOWN, `Failed: ${SHOWN}`, `${SHOWN}\n`, SHOWN]);
});

it('in a hover', async (t) => {
  const editor = await Editor.start(t, project(SPECS));
  await editor.run('jasmine.run');
  for (const needle of ['it("', "it('waits"]) {
    const prose = (await editor.hover(needle)).replace(/^(`{3,})text\n.*?\n\1$/gms, '');
    assert.ok(prose.includes(String.raw`\<b\>\]\]\>\&\"\[a\]\(b\) \`\``), prose);
    assert.doesNotMatch(prose, /<b>|\[a\]/);
  }
});

it('on the coverage page', async () => {
  const name = process.platform === 'win32' ? "a&b'.js" : '<img src=x>".js';
  const root = project({
    [name]: "exports.a = '</pre><script>alert(1)</script>';",
    [SPEC]: `it('a', () => { require(${JSON.stringify(`../${name}`)}); });`,
  });
  assert.equal((await cli(root, ['run', '--coverage'])).exit, 0);
  const pages = fs
    .readdirSync(path.join(root, 'coverage'), { recursive: true })
    .filter((file) => file.endsWith('.html'));
  const html = pages.map((file) => fs.readFileSync(path.join(root, 'coverage', file), 'utf8')).join('');
  assert.match(html, /&lt;script&gt;alert/);
  assert.doesNotMatch(html, /<script>alert|<img/);
});

it('on the command line of a worker, a browser and its tether', IN_BROWSER, async () => {
  const folder = "- $(>m) `>m` ';>m";
  for (const [runtime, root] of [
    ['node', project(passing('a'), { folder })],
    ['browser', standalone({ 'spec/a.js': passing('a') })],
  ]) {
    // Chrome keeps a socket there, whose path must be short.
    const odd = path.join(SCRATCH, folder);
    fs.mkdirSync(odd, { recursive: true });
    const report = await run(root, ['--runtime', runtime], { TMPDIR: odd, JASMINE_LSP_CACHE: odd });
    const made = path.join(root, 'm');
    assert.deepEqual([report.outcomes, fs.existsSync(made)], [['passed: a'], false], report.said);
  }
});
