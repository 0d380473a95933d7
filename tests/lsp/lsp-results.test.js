// Running specs from an editor, and seeing the results.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import {
  allGone,
  config,
  CONFIG,
  descendants,
  eventually,
  lines,
  passing,
  project,
  run,
  SPEC,
  write,
} from '../support/project.js';

const TOTAL = 'src/total.js';
const CART = {
  [TOTAL]: lines('module.exports = (a, b) => {', "  if (a < 0) throw new Error('negative');", '  return a + b;', '};'),
  [SPEC]: lines(
    "const total = require('../src/total');",
    "describe('Cart', () => {",
    "  it('adds', () => { console.log('sum `', 3); expect(total(1, 2)).toBe(3); });",
    "  it('rounds', () => {",
    '    expect(total(1, 2)).toBe(4);',
    '  });',
    '});',
  ),
};
const FAILURE = 'Expected 3 to be 4.';
const STALE = `${FAILURE}\n(stale: the code has changed since this ran)`;

it('shows results in lenses, hints, diagnostics and hovers', async (t) => {
  const editor = await Editor.start(t, project(CART));
  assert.equal((await editor.lens(2)).title, '▶ Run');
  assert.deepEqual(await editor.click(2), ['passed: Cart adds']);
  assert.match(await editor.hover("'adds'"), /Passed in[^]*```text\nsum ` 3\n```[^]*Ran on the embedded engine/);
  assert.deepEqual(await editor.click(3), ['failed: Cart rounds']);
  assert.deepEqual(await editor.hints(), ['1: ✗ 1 failed, 1 passed, T', '2: ✓ T', '3: ✗ T', '2: » sum ` 3']);
  assert.match((await editor.lens(3)).title, /^▶ Run · ✗ [\d.]+ ms$/);
  const [{ range, message, data, severity }] = editor.diagnostics();
  assert.deepEqual(
    [range, message, severity],
    [{ start: { line: 4, character: 4 }, end: { line: 4, character: 31 } }, FAILURE, 1],
  );
  assert.deepEqual([data.expected, data.actual], ['4', '3']);
  assert.match(await editor.hover("'rounds'"), /Ran on Node, because it failed/);
});

it('puts an error from a source file on the spec, with the stack', async (t) => {
  const editor = await Editor.start(t, project(CART));
  editor.replace('total(1, 2)).toBe(4)', 'total(-1, 2)).toBe(4)');
  await editor.click(3);
  await editor.shows(['4: Error: negative']);
  const frames = editor
    .diagnostics()[0]
    .relatedInformation.map(({ location }) => [location.uri, location.range.start.line]);
  assert.deepEqual(frames, [
    [editor.uri(TOTAL), 1],
    [editor.uri(SPEC), 4],
  ]);
});

it('moves results with edits, and marks them stale while their code differs', async (t) => {
  const editor = await Editor.start(t, project(CART));
  await editor.click(1);
  editor.replace('describe', '// note\n\ndescribe');
  await editor.shows([`6: ${FAILURE}`]);
  editor.replace('toBe(4)', 'toBe(5)');
  await editor.shows([`6: ${STALE}`]);
  assert.deepEqual((await editor.hints()).slice(1), ['4: ✓ T', '5: ✗ T (stale)', '4: » sum ` 3']);
  editor.replace('toBe(5)', 'toBe(4)');
  await editor.shows([`6: ${FAILURE}`]);

  editor.change({ text: `\n${editor.texts.get(SPEC).replaceAll('  ', '\t')}` });
  await editor.shows([`7: ${FAILURE}`]);
  editor.close(SPEC);
  await editor.shows([`4: ${FAILURE}`]);
  write(editor.root, { [TOTAL]: '' });
  await editor.shows([`4: ${STALE}`]);
  fs.rmSync(path.join(editor.root, SPEC));
  await editor.shows([]);
});

it('drops the result of a spec that is deleted', async (t) => {
  const editor = await Editor.start(t, project(CART));
  await editor.click(1);
  editor.replace("  it('rounds', () => {\n    expect(total(1, 2)).toBe(4);\n  });\n", '');
  await editor.shows([]);
  assert.deepEqual(await editor.hints(), ['1: ✓ 1 passed, T', '2: ✓ T', '2: » sum ` 3']);
});

it('places a result that arrives after an edit', async (t) => {
  const editor = await Editor.start(
    t,
    project(lines("it('a', (done) => {", '  setTimeout(() => { expect(3).toBe(4); done(); }, 200);', '});')),
  );
  const running = await editor.start('jasmine.run', { uri: editor.uri(SPEC), line: 0 });
  editor.replace('it(', '\n\nit(');
  await editor.report(running);
  await editor.shows([`3: ${FAILURE}`]);
});

const UNSAVED = {
  CommonJS: ['a.spec.js', 'x.js', "const { n } = require('./x');", 'exports.n = 1;'],
  JSON: ['a.spec.js', 'x.json', "const { n } = require('./x.json');", '{"n": 1}'],
  'ES modules': ['a.spec.mjs', 'x.mjs', "import { n } from './x.mjs';", 'export const n = 1;'],
  'CommonJS from an ES module': ['a.spec.mjs', 'x.cjs', "import x from './x.cjs'; const { n } = x;", 'exports.n = 1;'],
  TypeScript: ['a.spec.ts', 'x.ts', "import { n } from './x';", 'export const n: number = 1;'],
};
for (const runtime of ['embedded', 'node']) {
  for (const [kind, [spec, source, head, text]] of Object.entries(UNSAVED)) {
    it(`runs unsaved ${kind} on ${runtime}`, async (t) => {
      const root = project({
        [CONFIG]: '{"spec_files": ["*.spec.*"]}',
        [spec]: lines(head, "it('old', () => { expect(n).toBe(2); });"),
        [source]: text,
      });
      const editor = await Editor.start(t, root, { settings: { runtime, live: 'off' }, open: [spec, source] });
      assert.deepEqual(await editor.click(1, spec), ['failed: old']);
      editor.replace('1', '2', source);
      editor.replace('old', 'new', spec);
      assert.deepEqual(await editor.click(1, spec), ['passed: new']);
    });
  }

  it(`runs a file that was never saved, with the settings' environment, on ${runtime}`, async (t) => {
    const editor = await Editor.start(t, project({}), { settings: { runtime, env: { GIVEN: 'yes' } }, open: [] });
    editor.open(SPEC, "it('a', () => { expect(process.env.GIVEN).toBe('yes'); });");
    assert.deepEqual(await editor.click(0), ['passed: a']);
  });

  it(`stops a run on ${runtime}, and goes on serving`, async (t) => {
    const editor = await Editor.start(t, project(lines("it('spins', () => { for (;;) {} });", passing('fine'))), {
      settings: { runtime },
    });
    const spinning = await editor.start('jasmine.run', { uri: editor.uri(SPEC), line: 0 });
    await eventually(async () => assert.deepEqual(await editor.hints(), ['0: … running']));
    assert.ok(await editor.lens(0, SPEC, 'jasmine.stop'));
    await editor.start('jasmine.stop');
    assert.equal((await editor.report(spinning)).status, 'cancelled');
    assert.deepEqual([await editor.click(1), await editor.hints()], [['passed: fine'], ['1: ✓ T']]);
  });

  it(`replaces a waiting ${runtime} worker that was killed, and leaves none when it is killed itself`, async (t) => {
    const editor = await Editor.start(t, project(passing('a')), { settings: { runtime } });
    const workers = () =>
      eventually(async () => {
        const found = await descendants(editor.server.pid);
        assert.ok(found.some(({ command }) => /worker|main\.js/.test(command)));
        return found.map(({ pid }) => pid);
      });
    await editor.click(0);
    for (const pid of await workers()) await eventually(() => process.kill(pid, 'SIGKILL'), 0).catch(() => {});
    assert.deepEqual(await editor.click(0), ['passed: a']);
    const last = await workers();
    editor.server.kill('SIGKILL');
    await allGone(last);
  });
}

it('runs a file, a project, the failed specs, and the last run again', async (t) => {
  const editor = await Editor.start(
    t,
    project({ ...CART, 'spec/b.spec.js': "for (const n of [1, 2]) it('b' + n, () => { expect(n).toBe(1); });" }),
  );
  const click = async (command) => editor.run(command, ...(await editor.lens(0, SPEC, command)).arguments);
  assert.equal((await click('jasmine.runFile')).length, 2);
  assert.equal((await click('jasmine.runProject')).length, 4);
  await editor.shows(['0: Expected 2 to be 1.\nin “b2”'], 'spec/b.spec.js');
  assert.deepEqual(await click('jasmine.runFailed'), ['failed: Cart rounds', 'failed: b2']);
  const first = await editor.report(await editor.start('jasmine.run'));
  const again = await editor.report(await editor.start('jasmine.runLast', { sameSeed: true }));
  assert.deepEqual([again.specs.length, again.seed], [4, first.seed]);
});

it('adds the specs that a run reveals to the outline, each with a lens on its line', async (t) => {
  const source = lines(
    "describe('a', () => {",
    '  for (const n of [1, 2]) it(`n ${n}`, () => {});',
    "  check('wrapped');",
    '});',
  );
  const editor = await Editor.start(
    t,
    project({ [SPEC]: source, 'spec/helpers/h.js': 'globalThis.check = (title) => it(title, () => {});' }),
  );
  assert.deepEqual(await editor.outline(), [{ a: ['n ${n}'] }]);
  await editor.click(0);
  assert.deepEqual(await editor.outline(), [{ a: [{ 'n ${n}': ['n 1', 'n 2'] }, 'wrapped'] }]);
  assert.deepEqual(await editor.click(2), ['passed: a wrapped']);
  const { children } = await editor.request('jasmine/tree', { uri: editor.uri(SPEC) });
  const { id } = children[0].children[0].children[1];
  assert.deepEqual(await editor.run('jasmine.run', { uri: editor.uri(SPEC), id }), ['passed: a n 2']);
  assert.deepEqual(await editor.hints(), ['0: ✓ 3 passed, T', '1: ✓ 2 passed, T', '2: ✓ T']);
});

it('tells an explorer of each spec once, though Node repeats the run', async (t) => {
  const editor = await Editor.start(t, project({ ...CART, [CONFIG]: config({ random: false }) }));
  await editor.click(1);
  const { children } = await editor.request('jasmine/tree', { uri: editor.uri(SPEC) });
  const [adds, rounds] = children[0].children.map(({ id }) => id);
  assert.deepEqual(
    editor.received('jasmine/specFinished').map(({ id, status }) => [id, status]),
    [
      [adds, 'passed'],
      [rounds, 'failed'],
    ],
  );
  assert.deepEqual(editor.received('jasmine/specFinished')[1].failures[0].diff, { expected: '4', actual: '3' });
  assert.equal(editor.received('jasmine/runFinished').length, 1);
});

it('shows a load error until the file loads, also to a client that knows nothing of Jasmine', async (t) => {
  const editor = await Editor.start(t, project(lines(passing('a'), "throw new Error('early');")), {
    capabilities: { experimental: {} },
  });
  const lens = await editor.lens(0);
  await editor.start(lens.command, ...lens.arguments);
  await editor.shows(['1: Error: early']);
  await eventually(() => assert.match(editor.received('window/showMessage')[0].message, /a\.spec\.js:2: Error: early/));
  editor.replace("throw new Error('early');", '');
  await editor.start(lens.command, ...lens.arguments);
  await editor.shows([]);
  assert.deepEqual(
    editor.inbox.filter(({ method }) => method.startsWith('jasmine/')),
    [],
  );
});

it('reports the progress of a long run, which can be cancelled', async (t) => {
  const capabilities = {
    window: { workDoneProgress: true },
    workspace: { codeLens: { refreshSupport: true }, inlayHint: { refreshSupport: true } },
  };
  const editor = await Editor.start(t, project("it('a', (done) => {}, 60000);"), { capabilities });
  const runId = await editor.start('jasmine.run');
  const { token, value } = await eventually(() => editor.received('$/progress')[0] ?? assert.fail());
  assert.deepEqual([value.kind, value.cancellable], ['begin', true]);
  editor.notify('window/workDoneProgress/cancel', { token });
  assert.equal((await editor.report(runId)).status, 'cancelled');
  await eventually(() => assert.equal(editor.received('$/progress').at(-1).value.kind, 'end'));
  assert.ok(
    editor.received('workspace/codeLens/refresh').length && editor.received('workspace/inlayHint/refresh').length,
  );
});

it('ends every run of a storm with exactly one report', async (t) => {
  const editor = await Editor.start(
    t,
    project(lines(...[0, 1, 2, 3, 4, 5].map((n) => `it('${n}', (done) => { setTimeout(done, ${n * 5}); });`))),
  );
  const ids = [];
  for (let n = 0; n < 60; n++) {
    ids.push(await editor.start('jasmine.run', { uri: editor.uri(SPEC), line: n % 6 }));
    if (n % 7 === 0) await editor.start('jasmine.stop');
  }
  await Promise.all(ids.map((id) => editor.report(id)));
  assert.deepEqual(
    editor
      .received('jasmine/runFinished')
      .map(({ runId }) => runId)
      .sort((a, b) => a - b),
    ids,
  );
  assert.deepEqual(await editor.click(0), ['passed: 0']);
});

it('runs nothing in a workspace that is not trusted', async (t) => {
  const root = project({ [SPEC]: passing('a'), [CONFIG]: null, 'spec/support/jasmine.js': 'for (;;) {}' });
  const editor = await Editor.start(t, root, {
    capabilities: { experimental: { jasmine: true, jasmineUntrusted: true } },
  });
  assert.deepEqual(await editor.outline(), ['a']);
  await assert.rejects(editor.start('jasmine.run'), /not trusted/);
  assert.deepEqual(await descendants(editor.server.pid), []);
});

it("runs unsaved text through Babel's register, and keeps it out of Babel's cache", async (t) => {
  const files = {
    [CONFIG]: config({ requires: ['@babel/register'], jsLoader: 'require' }),
    [SPEC]: "it('a', () => { expect(1).toBe(2); });",
  };
  const root = project(files, { packages: ['@babel/register'] });
  const env = { BABEL_CACHE_PATH: path.join(root, 'babel-cache.json') };
  const editor = await Editor.start(t, root, { env });
  assert.deepEqual(await editor.click(0), ['failed: a']);
  editor.replace('toBe(2)', 'toBe(1)');
  assert.deepEqual(await editor.click(0), ['passed: a']);
  assert.deepEqual((await run(root, [], env)).outcomes, ['failed: a']);
});

it('forgets a case that a loop no longer declares', async (t) => {
  const editor = await Editor.start(t, project("for (const n of [1, 2]) it('is one', () => { expect(n).toBe(1); });"));
  await editor.click(0);
  await editor.shows(['0: Expected 2 to be 1.\nin “is one”']);
  editor.replace('[1, 2]', '[1]');
  assert.deepEqual(await editor.click(0), ['passed: is one']);
  await editor.shows([]);
});

it('tells the tree of an edit before the end of the next run, and only if it has changed', async (t) => {
  const editor = await Editor.start(t, project(lines('// 1', passing('a'))), {
    settings: { runtime: 'embedded', live: 'off' },
  });
  await editor.click(1);
  editor.replace('// 1', '// 1');
  // The end of a run is the one sign that all trees so far have been told.
  await editor.click(1);
  const starts = (inbox) =>
    inbox
      .filter(({ method }) => method === 'jasmine/treeChanged')
      .map(({ params }) => params.children[0].range.start.line);
  editor.inbox.length = 0;
  editor.replace('// 1', '\n// 1');
  await editor.run('jasmine.run');
  const end = editor.inbox.findIndex(({ method }) => method === 'jasmine/runFinished');
  assert.deepEqual(starts(editor.inbox.slice(0, end)), [2]);

  editor.inbox.length = 0;
  for (const [old, text] of [
    ['// 1', '// 2'],
    ['// 2', '// 3'],
    ['// 3', '\n// 3'],
  ]) {
    await editor.logs(/published the changes of 1 /, () => editor.replace(old, text));
  }
  await eventually(() => assert.equal(starts(editor.inbox).at(-1), 3));
  assert.ok(starts(editor.inbox).length <= 2, 'the second edit has moved nothing');
});
