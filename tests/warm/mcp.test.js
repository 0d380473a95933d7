// `jasmine-lsp mcp`, through the official client.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import {
  allGone,
  cli,
  config,
  CONFIG,
  descendants,
  eventually,
  lines,
  passing,
  project,
  SCRATCH,
  SPEC,
  write,
} from '../support/project.js';
import { commitAll } from '../support/git.js';
import { connect } from '../support/mcp.js';

const SUM = lines('module.exports = (a, b) => {', '  if (a < 0) {', '    return 0;', '  }', '  return a + b;', '};');
const FILES = {
  'src/sum.js': SUM,
  [SPEC]: lines("const sum = require('../src/sum');", "it('adds', () => expect(sum(1, 2)).toBe(3));"),
  'spec/b.spec.js': passing('other'),
};
const textOf = ({ content }) => content[0].text;

it('has six tools with schemas, of which only the one that runs no code is read-only', async (t) => {
  const { tools } = await connect(t, project(FILES));
  assert.deepEqual(
    tools.map((tool) => [tool.name, tool.annotations.readOnlyHint, tool.inputSchema.type, tool.outputSchema.type]),
    ['list_specs', 'run_specs', 'inspect', 'trace', 'find_cause', 'uncovered_lines'].map((name) => [
      name,
      name === 'list_specs',
      'object',
      'object',
    ]),
  );
});

it('leads from a list to a failure, its values, its steps and a pass', async (t) => {
  const root = project(FILES);
  const { call } = await connect(t, SCRATCH, [root]);
  const data = async (...args) => (await call(...args)).structuredContent;
  const [{ target }] = (await data('list_specs')).specs;
  assert.equal((await data('run_specs', { targets: [target] })).status, 'passed');

  write(root, { 'src/sum.js': SUM.replace('a + b', 'a * b') });
  const failed = await call('run_specs');
  assert.match(textOf(failed), /1 passed, 1 failed[^]*Expected 2 to be 3/);
  assert.deepEqual(
    failed.structuredContent.failures.map((one) => one.target),
    [`${SPEC}:2`],
  );
  const { values } = await data('inspect', { at: 'src/sum.js:5', expression: '[a, b]' });
  assert.match(values[0].value, /^\[ ?1, 2 ?\]$/);
  const { steps } = await data('trace', { spec: target });
  assert.equal(steps.find(({ file, line }) => file === 'src/sum.js' && line === 5).returned, '2');

  write(root, { 'src/sum.js': SUM });
  const { status, files } = await data('uncovered_lines', { files: ['src'] });
  assert.deepEqual([status, files.map(({ file, lines }) => `${file}:${lines}`)], ['passed', ['src/sum.js:3']]);
  assert.ok(!fs.existsSync(path.join(root, 'coverage')));
});

it('runs what has changed', async (t) => {
  const root = project({ ...FILES, '.gitignore': 'node_modules' });
  await commitAll(root);
  const { call } = await connect(t, root);
  write(root, { 'src/sum.js': SUM.replace('a + b', 'a * b') });
  const { passed, failed } = (await call('run_specs', { changed: true })).structuredContent;
  assert.deepEqual([passed, failed], [0, 1]);
});

it('finds the spec that makes another fail', async (t) => {
  const spec = lines(
    "it('leaks', () => { globalThis.leak = 1; });",
    "it('suffers', () => expect(globalThis.leak).toBeUndefined());",
  );
  const { call } = await connect(t, project({ [CONFIG]: config({ random: false }), [SPEC]: spec }));
  const [finding] = (await call('find_cause')).structuredContent.findings;
  assert.deepEqual([finding.spec.path, finding.causes.map((cause) => cause.path)], [['suffers'], [['leaks']]]);
});

it('names the cause of a bad call, and goes on', async (t) => {
  const { call } = await connect(t, project(FILES));
  for (const [name, values, cause] of [
    ['run_specs', { targets: ['spec/none.spec.js'] }, /no file spec\/none\.spec\.js/],
    ['run_specs', { targets: ['A=1'] }, /no file A=1/],
    ['run_specs', { targets: SPEC }, /expected a sequence/],
    ['run_specs', { target: [SPEC] }, /unknown field `target`/],
    ['run_specs', { changed: true }, /git/i],
    ['run_specs', { filter: 'adds (' }, /The filter adds \( is wrong/],
    ['run_specs', { targets: [`${SPEC}:1`] }, /a\.spec\.js: There is no spec or suite on this line/],
    ['inspect', { at: 'src/sum.js', expression: 'a' }, /LINE/],
    ['inspect', { at: 'src/sum.js:5' }, /missing field `expression`/],
    ['trace', { spec: SPEC }, /LINE/],
    ['list_specs', { paths: ['none'] }, /no file none/],
  ]) {
    const answer = await call(name, values);
    assert.match(textOf(answer), cause);
    assert.ok(answer.isError, textOf(answer));
  }
  await assert.rejects(call('run_spec'), /The tools are list_specs/);
  assert.equal((await call('run_specs')).structuredContent.passed, 2);
});

it('bounds its answers, and says how to get the rest', async (t) => {
  const noisy = `require('fs').writeSync(1, '{"jsonrpc":\\n'); console.log('x'.repeat(9999)); fail('y'.repeat(9999));`;
  const many = [...Array(400).keys()].map((n) => `it('spec ${n}', () => { ${n < 60 ? noisy : ''} });`);
  const { call } = await connect(t, project({ [SPEC]: lines(...many) }));
  const answer = await call('run_specs');
  const { failed, failures, otherFailures, more } = answer.structuredContent;
  assert.deepEqual([failed, failures.length + otherFailures.length], [60, 60]);
  assert.ok(JSON.stringify(answer).length < 40_000 && textOf(answer).endsWith(more));

  const pages = [];
  for (let offset = '0'; offset; offset = /offset (\d+)/.exec(pages.at(-1).more)?.[1])
    pages.push((await call('list_specs', { offset: Number(offset) })).structuredContent);
  assert.ok(pages.length > 1);
  assert.equal(new Set(pages.flatMap(({ specs }) => specs.map(({ target }) => target))).size, 400);
});

it('bounds the answer of every tool, and leaves out nothing in silence', async (t) => {
  const count = (length, each) => [...Array(length).keys()].map(each);
  const loud = (n) =>
    `describe('suite ${n}', () => { afterAll(() => { throw new Error('"'.repeat(9999)); }); ${passing('a')} });`;
  const { call } = await connect(
    t,
    project({
      'src/gaps.js': lines('module.exports = (text) => {', ...count(1500, () => 'if (!text)\n  text = 0;'), '};'),
      [SPEC]: lines(
        "const gaps = require('../src/gaps');",
        `it('steps', () => { for (let n = 0; n < 8; n++) fail('"'.repeat(999));\n gaps('"'.repeat(999)); });`,
        ...count(300, (n) => `it('${'long '.repeat(25)}${n}', () => fail('\\n'.repeat(99) + '"'.repeat(999)));`),
        ...count(9, loud),
      ),
      [CONFIG]: config({ random: false }),
    }),
  );
  const data = async (name, values) => {
    const answer = await call(name, values);
    assert.ok(Buffer.byteLength(JSON.stringify(answer)) < 40_000 && !answer.isError, name);
    return { ...answer.structuredContent, text: textOf(answer) };
  };
  const { errors, more } = await data('run_specs');
  assert.match(more, new RegExp(`first 3 failures of a spec.* ${9 - errors.length} more errors`));
  const { specs, text } = await data('list_specs');
  assert.ok(specs.every(({ target, name }) => text.includes(`${target} ${name}`)));
  assert.match((await data('trace', { spec: `${SPEC}:2` })).more, /For the last steps/);
  assert.match((await data('inspect', { at: 'src/gaps.js:2', expression: 'Array(999).fill(text)' })).text, /"""/);

  const missed = [];
  for (let offset = '0'; offset;) {
    const page = await data('uncovered_lines', { files: ['src'], targets: [`${SPEC}:2`], offset: Number(offset) });
    missed.push(...page.files.flatMap((file) => file.lines.split(', ').map(Number)));
    offset = /offset (\d+)/.exec(page.more)?.[1];
  }
  assert.deepEqual(
    missed,
    count(1500, (n) => 3 + 2 * n),
  );
});

it('tells its progress, ends a run that is cancelled, and leaves no process', async (t) => {
  const waits = "it('waits', (done) => { require('fs').writeFileSync('started', String(process.pid)); }, 1e6);";
  const root = project({ [CONFIG]: config({ random: false }), [SPEC]: lines(passing('first'), waits) });
  const { client, call, pid } = await connect(t, root, ['--runtime=node']);
  const [told, controller] = [[], new AbortController()];
  const answer = call('run_specs', {}, { signal: controller.signal, onprogress: ({ message }) => told.push(message) });
  const worker = await eventually(() => Number(/\d+/.exec(fs.readFileSync(path.join(root, 'started'), 'utf8'))[0]));
  await eventually(() => assert.ok(told.includes('specs done: 1')));
  controller.abort();
  await assert.rejects(answer);
  await allGone([worker]);
  assert.equal((await call('run_specs', { targets: [`${SPEC}:1`] })).structuredContent.status, 'passed');
  const left = (await descendants(pid)).map((row) => row.pid);
  await client.close();
  await allGone([pid, ...left]);
});

it('refuses a folder that does not exist', async () => {
  const { exit, stdout, stderr } = await cli(SCRATCH, ['mcp', 'none']);
  assert.deepEqual([exit, stdout], [1, '']);
  assert.match(stderr, /none/);
});
