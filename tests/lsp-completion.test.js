import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Editor } from './support/editor.js';
import { project, SPEC } from './support/project.js';

/** The items offered where `|` stands, by label. */
async function offered(t, marked, { file = SPEC, files, capabilities, ...options } = {}) {
  const editor = await Editor.start(t, project({ ...files, [file]: marked.replace('|', '') }, options), {
    open: [file],
    capabilities,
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
