import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { project, SPEC } from '../support/project.js';

/** The items offered where `|` stands, by label. */
async function offered(t, marked, { file = SPEC, files, capabilities, ...options } = {}) {
  const editor = await Editor.start(t, project({ ...files, [file]: marked.replace('|', '') }, options), {
    open: [file],
    // No worker is needed, and none starts in an untrusted workspace.
    capabilities: { experimental: { jasmineUntrusted: true }, ...capabilities },
  });
  const before = marked.slice(0, marked.indexOf('|')).split('\n');
  const items = await editor.ask(
    'completion',
    { position: { line: before.length - 1, character: before.at(-1).length } },
    file,
  );
  return Object.fromEntries((items ?? []).map((item) => [item.label, item]));
}

it('offers matchers over several lines, with snippets and docs', async (t) => {
  const items = await offered(t, "it('a', () => {\n  expect(f(')'))\n    .withContext('x')\n    .not\n    .toB|\n});");
  assert.deepEqual(items.toBeCloseTo.textEdit, {
    newText: 'toBeCloseTo(${1:expected})$0',
    range: { start: { line: 4, character: 5 }, end: { line: 4, character: 8 } },
  });
  assert.deepEqual(
    [items.toBeNull.textEdit.newText, items.toThrow.textEdit.newText],
    ['toBeNull()$0', 'toThrow($1)$0'],
  );
  assert.match(items.toBe.documentation.value, /very same/);
  assert.deepEqual([items.not, items.toBeResolved], [undefined, undefined]);
});

it('offers async matchers after expectAsync', async (t) => {
  const items = await offered(t, 'await expectAsync(p).already.|');
  assert.ok(items.toBeResolvedTo && items.not && !items.toBe);
});

it('inserts the bare name where a call follows, or the client has no snippets', async (t) => {
  assert.equal((await offered(t, 'expect(1).to|Be(2)')).toEqual.textEdit.newText, 'toEqual');
  assert.equal(
    (await offered(t, 'expect(1).|', { capabilities: { textDocument: {} } })).toEqual.textEdit.newText,
    'toEqual',
  );
});

it('offers what the installed version has, in helpers too', async (t) => {
  const items = await offered(t, 'expect(1).|', { jasmine: '2', file: 'spec/helpers/h.js' });
  assert.ok(items.toBe && !items.toHaveSize && !items.withContext);
});

it('offers nothing after a finished matcher, or after another expect', async (t) => {
  for (const marked of ['expect(1).toBe(1).|', 'chai.expect(1).|', 'expect.|'])
    assert.deepEqual(await offered(t, marked), {});
});

const labels = async (...args) => Object.keys(await offered(...args));

it('follows a spy through calls, variables, properties and casts', async (t) => {
  const cases = [
    ["spyOn(a, 'b').withArgs(1).and.|", 'returnValue'],
    ["spyOnProperty(a, 'b').and.callThrough().calls.mostRecent().|", 'args'],
    ["beforeEach(function () { this.save = jasmine.createSpy(); });\nit('a', function () { this.save.|", 'withArgs'],
    ["spyOn(mailer, 'send');\nmailer.send.calls.|", 'argsFor'],
    ['made.elsewhere.and.|', 'callFake'],
    ['(api.load as jasmine.Spy).calls.|', 'reset'],
    ['let load: jasmine.Spy;\nload.|', 'calls'],
    ['const clock = jasmine.clock();\nclock.|', 'tick'],
    ['throwUnless(1).not.|', 'toBe'],
  ];
  for (const [marked, wanted] of cases) assert.ok((await labels(t, marked)).includes(wanted), marked);
});

it("offers a file's own matchers while it does not parse", async (t) => {
  const marked = `describe('a', () => {
    beforeEach(() => { jasmine.addMatchers({ toCost: () => ({ compare(cart, $cents) {} }) }); });
    it('b', () => {
      expect(1).|
    });
  });`;
  assert.equal((await offered(t, marked)).toCost.textEdit.newText, 'toCost(${1:\\$cents})$0');
});

it('offers the members of a spy object', async (t) => {
  const made = `let tape;
    afterEach(() => { tape = null; });
    beforeEach(() => { tape = jasmine.createSpyObj<Tape>('tape', { play: f(a, b), 'stop': [c] }, ['length']); });\n`;
  assert.deepEqual(await labels(t, `${made}tape.|`), ['play', 'stop', 'length']);
  assert.deepEqual(await labels(t, `${made}tape.play.|`), ['and', 'calls', 'withArgs']);
  assert.deepEqual(await labels(t, `${made}tape.length.|`), []);
});

it('puts spy matchers first for a spy', async (t) => {
  const first = async (marked) =>
    Object.values(await offered(t, marked)).sort((a, b) => a.sortText.localeCompare(b.sortText))[0].label;
  assert.equal(await first("spyOn(mailer, 'send');\nexpect(mailer.send).|"), 'toHaveBeenCalled');
  assert.equal(await first("spyOn(mailer, 'send');\nexpect(other.send).|"), 'toBe');
  assert.equal(await first("const a = jasmine.createSpyObj(['b']);\nexpect(a).|"), 'toHaveSpyInteractions');
});

it("writes suites, specs and hooks in the file's style", async (t) => {
  const classic = await offered(t, 'describe("a", function() {\n  it|\n})\n');
  assert.equal(classic.it.textEdit.newText, 'it("${1:title}", function() {\n\t$0\n})');
  const modern = await offered(t, "describe('a', () => {\n  bef|\n});\n");
  assert.equal(modern.beforeEach.textEdit.newText, 'beforeEach(() => {\n\t$0\n});');
  assert.equal(modern.expect.textEdit.newText, 'expect(${1:actual})$0');
});

it("offers nothing where the names are not Jasmine's", async (t) => {
  for (const marked of [
    "import { expect } from 'chai';\nexpect(1).|",
    'const jasmine = new Jasmine();\njasmine.|',
    'expect(1).to.be.ok.and.|',
    'recorder.calls.|',
    '// const spy = jasmine.createSpy();\nspy.|',
    'let spy = jasmine.createSpy();\nspy = 5;\nspy.|',
    'const it|',
    "describe('a', () => {\n  const { expect } = chai;\n  expect(1).|",
    "'jasmine.|'",
    'list[0].|',
  ])
    assert.deepEqual(await labels(t, marked), [], marked);
  const files = { 'spec/helpers/chai.js': "global.expect = require('chai').expect;" };
  assert.deepEqual(await labels(t, 'expect(1).|', { files }), []);
});
