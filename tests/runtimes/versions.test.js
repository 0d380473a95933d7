// Every version of Jasmine gives the same results here as under its own command.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { agree, config, CONFIG, lines, oracle, passing, project, run, SPEC } from '../support/project.js';

const BASICS = lines(
  "describe('outer', function () {",
  '  var calls;',
  '  beforeEach(function () { calls = []; });',
  "  it('spies', function () { var spy = jasmine.createSpy('s'); spy(1); expect(spy).toHaveBeenCalledWith(1); });",
  "  it('ticks', function () { jasmine.clock().install(); setTimeout(function () { calls.push(1); }, 50); jasmine.clock().tick(50); jasmine.clock().uninstall(); expect(calls).toEqual([1]); });",
  "  it('waits', function (done) { setTimeout(function () { expect(1).toBe(1); done(); }, 2); });",
  "  it('has no body');",
  "  xit('is off', function () {});",
  "  it('rests', function () { pending('later'); });",
  "  it('differs', function () {",
  '    expect({ total: 41, tags: [] })',
  '      .toEqual({ total: Number("42"),',
  '        tags: [] });',
  '  });',
  "  it('throws', function () {",
  "    throw new Error('no ' +",
  '      String(calls));',
  '  });',
  "  describe('inner', function () { it('nests', function () { expect(1).not.toBe(2); }); });",
  '});',
);

for (const jasmine of ['2.4', '2', '3.1', '3', '4', '5', '6', '7']) {
  describe(`Jasmine ${jasmine}`, () => {
    it('agrees on the basics, and places each failure', async () => {
      for (const report of await agree(project(BASICS, { jasmine }))) {
        const failure = (title) => report.specs.find((spec) => spec.path[1] === title).failures[0];
        const { line, column, expected, actual } = failure('differs');
        assert.deepEqual([line, column], [12, 8]);
        assert.deepEqual([expected, actual], ['{\n  tags: [],\n  total: 42,\n}', '{\n  tags: [],\n  total: 41,\n}']);
        assert.deepEqual([failure('throws').line, failure('throws').column], [16, 11]);
        assert.deepEqual([report.exit, report.output], [3, '']);
      }
    });

    it('runs the spec on a line, with its hooks and whatever else is focused', async () => {
      const root = project(
        lines(
          "fdescribe('a', () => {",
          passing('b'),
          '});',
          "describe('c', () => {",
          'let n = 0; beforeAll(() => { n++; });',
          passing('d'),
          "it('e', () => { expect(n).toBe(1); });",
          '});',
        ),
        { jasmine },
      );
      for (const runtime of ['embedded', 'node']) {
        const report = await run(root, [`${SPEC}:7`, '--runtime', runtime]);
        assert.deepEqual([report.outcomes, report.exit], [['passed: c e'], 0]);
      }
      await agree(root);
    });

    it('reads a config as this version does', async () => {
      const files = {
        [CONFIG]: config({
          spec_files: ['**/*.spec.js', '!skipped*'],
          random: false,
          stopSpecOnExpectationFailure: true,
          failSpecWithNoExpectations: true,
          env: { random: false, stopOnSpecFailure: false },
        }),
        'spec/B.spec.js': passing('B'),
        'spec/a_b.spec.js': passing('a_b'),
        'spec/a/z.spec.js': "it('is empty', () => {});",
        'spec/skipped.spec.js': passing('skipped'),
      };
      for (const report of await agree(project(files, { jasmine }))) {
        assert.deepEqual(
          report.specs.map((spec) => `${spec.status}: ${spec.path[0]}`),
          report.real.order,
        );
      }
    });

    it('stops at the first failure when told to', async () => {
      const report = await run(project(lines("it('a', () => { fail('x'); });", passing('b')), { jasmine }), [
        '--fail-fast',
        '--random=false',
      ]);
      assert.deepEqual([report.outcomes, report.exit], [['failed: a'], 3]);
    });
  });
}

it('runs Jasmine 2.0', async () => {
  const root = project(BASICS, { jasmine: '2.0' });
  const real = await oracle(root);
  assert.equal(real.outcomes.length, 9);
  for (const runtime of ['embedded', 'node'])
    assert.deepEqual((await run(root, ['--runtime', runtime])).outcomes, real.outcomes);
});

it('knows the status notApplicable, and the exports of jasmine-core 7', async () => {
  const root = project(lines("it('a', () => { notApplicable('not here'); });"), { jasmine: '7' });
  const [report] = await agree(root);
  assert.deepEqual([report.specs[0].status, report.specs[0].reason], ['notApplicable', 'not here']);
});

it('rejects twin names where Jasmine does, also when only one spec is asked for', async () => {
  const root = project(lines(passing('first'), passing('twin'), passing('twin'), passing('last')), { jasmine: '6' });
  const report = await run(root, [`${SPEC}:4`, '--runtime=embedded']);
  assert.deepEqual([report.exit, report.places], [1, [`${SPEC}:3`]]);
  assert.match(report.said, /Duplicate spec name "twin"/);
  await agree(root);
});

it('says that Jasmine 1.3 is not supported', async () => {
  const root = project(
    { 'package.json': '{"devDependencies": {"jasmine-node": "1"}}', [CONFIG]: null, [SPEC]: passing('a') },
    { jasmine: null },
  );
  const report = await run(root);
  assert.equal(report.exit, 1);
  assert.match(report.said, /Jasmine 1\.3 .* not supported/);
});

it('uses the built-in Jasmine where none is installed, and says so if one was asked for', async () => {
  const lone = await run(
    project({ 'package.json': null, [CONFIG]: null, 'sum.spec.js': passing('a') }, { jasmine: null }),
    [],
    { PATH: '' },
  );
  assert.deepEqual([lone.outcomes, lone.runtimes, lone.warnings], [['passed: a'], 'embedded', []]);
  const wanting = await run(
    project({ 'package.json': '{"devDependencies": {"jasmine": "3"}}', [SPEC]: passing('a') }, { jasmine: null }),
    ['--runtime=node'],
  );
  assert.equal(wanting.exit, 0);
  assert.match(wanting.warnings[0].message, /not installed/);
});
