// An editor offers what `npm test` runs first, and the other projects by name.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { config, CONFIG, eventually, passing, project, SPEC } from '../support/project.js';

const DB = 'db/store.spec.js';
const repository = () =>
  project({
    'package.json': JSON.stringify({ scripts: { 'test:db': 'jasmine --config=db/jasmine.json', test: 'jasmine' } }),
    [SPEC]: passing('unit'),
    'db/jasmine.json': config({ spec_dir: 'db' }),
    [DB]: passing('db'),
    'examples/shop/package.json': JSON.stringify({ scripts: { test: 'jasmine' } }),
    [`examples/shop/${CONFIG}`]: config(),
    [`examples/shop/${SPEC}`]: passing('example'),
  });

it('runs just what npm test reaches, and still runs everything when asked', async (t) => {
  const editor = await Editor.start(t, repository(), { open: [DB] });
  const { projects } = await editor.request('jasmine/projects', {});
  assert.deepEqual(projects.map(({ files, isTested }) => `${files[0].name}: ${isTested}`).sort(), [
    `${DB}: false`,
    `${SPEC}: false`,
    `${SPEC}: true`,
  ]);
  const lens = await editor.lens(0, DB, 'jasmine.test');
  assert.deepEqual(await editor.run(lens.command, ...lens.arguments), ['passed: unit']);
  assert.match((await editor.lens(0, DB, 'jasmine.runProject')).title, /test:db/);
  assert.deepEqual(await editor.run('jasmine.test', { uri: editor.uri(`examples/shop/${SPEC}`) }), ['passed: example']);
  assert.equal((await editor.run('jasmine.run')).length, 3);
});

it('offers npm test and then the other projects to a client with only code actions', async (t) => {
  const editor = await Editor.start(t, repository(), { capabilities: { experimental: {} } });
  const start = { line: 0, character: 0 };
  const [, test, db, example] = await eventually(async () => {
    const actions = await editor.ask('codeAction', { range: { start, end: start }, context: { diagnostics: [] } });
    assert.equal(actions.length, 4);
    return actions;
  });
  assert.match([test, db, example].map(({ title }) => title).join(), /npm test runs,.*test:db.*,.*examples\/shop/);
  await editor.start(db.command, ...db.arguments);
  editor.open(DB);
  await eventually(async () => assert.deepEqual(await editor.hints(DB), ['0: ✓ T']));
  assert.deepEqual(await editor.hints(), []);
});

it('says so where npm test reaches no project', async (t) => {
  const editor = await Editor.start(
    t,
    project({ 'package.json': '{"scripts":{"test":"eslint ."}}', [SPEC]: passing('a') }),
  );
  assert.equal((await editor.request('jasmine/projects', {})).projects[0].isTested, null);
  const { status, errors } = await editor.report(await editor.start('jasmine.test'));
  assert.deepEqual([status, errors[0].file], ['failed', 'package.json']);
  assert.equal(await editor.lens(0, SPEC, 'jasmine.test'), undefined);
});
