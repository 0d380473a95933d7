// Which specs a path or a line selects, and the line that each is tied to.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Editor } from '../support/editor.js';
import { lines, passing, project, run, SPEC } from '../support/project.js';

const FILES = {
  'spec/helpers/shared.js': lines(
    'globalThis.itEventually = (title, body) => it(title, async () => body());',
    "globalThis.behavesLikeAList = () => describe('as a list', () => { it('is empty', () => {}); });",
  ),
  [SPEC]: lines(
    /*  1 */ 'function itTwice(title, body) { it(`${title} once`, body); it(`${title} again`, body); }',
    /*  2 */ "describe('a', () => {",
    /*  3 */ "  it('plain', () => {",
    /*  4 */ '  });',
    /*  5 */ '  [1, 2].forEach((n) => {',
    /*  6 */ "    it('loop ' +",
    /*  7 */ '      String(n), () => {});',
    /*  8 */ '  });',
    /*  9 */ "  itEventually('wrapped', () => {",
    /* 10 */ '  });',
    /* 11 */ '  behavesLikeAList();',
    /* 12 */ "  itTwice('local', () => {});",
    /* 13 */ "  if (false) it('never', () => {});",
    /* 14 */ '});',
    /* 15 */ '',
    /* 16 */ '{ const it = (title, body) => globalThis.it(title.toUpperCase(), body);',
    /* 17 */ "  it('renamed', () => {}); }",
  ),
  'spec/more/b.spec.js': passing('b'),
};

for (const runtime of ['embedded', 'node']) {
  describe(`on ${runtime}`, () => {
    const root = project(FILES);
    const select = (...targets) => run(root, [...targets, '--runtime', runtime, '--random=false']);
    const titles = async (...targets) => (await select(...targets)).specs.map((spec) => spec.path.at(-1));

    it('finds a spec that is not the first statement on the first line', async (t) => {
      for (const file of [SPEC, 'spec/a.spec.mjs']) {
        const root = project({ [file]: "const one = 1; it('a', () => {});" });
        const editor = await Editor.start(t, root, { settings: { runtime, live: 'off' }, open: [file] });
        assert.deepEqual(await editor.click(0, file), ['passed: a']);
      }
    });

    it("ties each spec to the user's line", async () => {
      const found = (await select(SPEC)).specs.map((spec) => `${spec.file}:${spec.line} ${spec.path.at(-1)}`);
      const wanted = [
        '3 plain',
        '6 loop 1',
        '6 loop 2',
        '9 wrapped',
        '11 is empty',
        '12 local once',
        '12 local again',
        '17 RENAMED',
      ];
      assert.deepEqual(
        found,
        wanted.map((row) => `${SPEC}:${row}`),
      );
    });

    it('takes the innermost spec or suite around a line', async () => {
      assert.deepEqual(await titles(`${SPEC}:4`), ['plain']);
      assert.deepEqual(await titles(`${SPEC}:7:3`), ['loop 1', 'loop 2']);
      assert.deepEqual(await titles(`${SPEC}:10`), ['wrapped']);
      assert.deepEqual(await titles(`${SPEC}:11`), ['is empty']);
      assert.deepEqual(await titles(`${SPEC}:12`), ['local once', 'local again']);
      assert.deepEqual(await titles(`${SPEC}:17`), ['RENAMED']);
      assert.equal((await titles(`${SPEC}:14`)).length, 7);
    });

    it('joins several targets, and takes a folder', async () => {
      assert.deepEqual(await titles(`${SPEC}:3`, 'spec/more/b.spec.js', `${SPEC}:9`), ['plain', 'wrapped', 'b']);
      assert.deepEqual(await titles('spec/more'), ['b']);
    });

    it('says so when there is nothing at a place', async () => {
      for (const [target, says] of [
        [`${SPEC}:15`, /no spec or suite/],
        [`${SPEC}:99`, /no spec or suite/],
        [`${SPEC}:13`, /declared no such spec/],
        ['spec/gone.js:1', /no such file/],
      ]) {
        const report = await select(target);
        assert.deepEqual([report.exit, report.specs, report.places], [1, [], [target]]);
        assert.match(report.said, says);
      }
    });

    it('filters by full name, and is never green for nothing', async () => {
      assert.deepEqual(await titles('--filter', '^a loop (?!1)'), ['loop 2']);
      const none = await select('--filter=nothing');
      assert.deepEqual([none.status, none.exit], ['incomplete', 2]);
      const broken = await select('--filter=(');
      assert.equal(broken.exit, 1);
      assert.match(broken.said, /--filter/);
    });
  });
}

it('shows why a suite lost the spec that was asked for', async () => {
  const report = await run(
    project(lines("describe('a', () => {", "  throw new Error('early');", passing('b'), '});')),
    [`${SPEC}:3`],
  );
  assert.match(report.said, /early/);
});

it('lets a spec that is not wanted use what `it` returns', async () => {
  const root = project(lines(passing('a'), `${passing('b').slice(0, -1)}.pend('later');`, passing('c')), {
    jasmine: '2',
  });
  assert.deepEqual((await run(root, [`${SPEC}:3`, '--runtime=embedded'])).outcomes, ['passed: c']);
});

it('runs a spec in a shared-examples file from its own line, for each caller', async () => {
  const caller = (name) => `describe('${name}', () => { require('./shared/rules')(); it('own', () => fail()); });`;
  const root = project({
    'spec/shared/rules.js': lines('module.exports = () => {', passing('first'), passing('second'), '};'),
    [SPEC]: caller('list'),
    'spec/b.spec.js': caller('queue'),
  });
  for (const runtime of ['embedded', 'node']) {
    const report = await run(root, ['spec/shared/rules.js:3', '--runtime', runtime]);
    assert.deepEqual(report.outcomes, ['passed: list second', 'passed: queue second']);
  }
});
