// Documents, outlines, projects and the protocol itself.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import {
  config,
  CONFIG,
  descendants,
  eventually,
  lines,
  link,
  passing,
  project,
  REPOSITORY,
  SPEC,
  write,
} from '../support/project.js';

const SOURCE = lines("describe('é🧺', () => { it('b', () => { expect(1).toBe(2); }); });");
const files = async (editor) =>
  (await editor.request('jasmine/projects', {})).projects.flatMap((found) => found.files.map(({ name }) => name));

it('counts columns in UTF-16, or in UTF-8 where the client offers it', async (t) => {
  for (const [encoding, character] of [
    ['utf-16', 24],
    ['utf-8', 27],
  ]) {
    const editor = await Editor.start(t, project(SOURCE), {
      capabilities: { general: { positionEncodings: [encoding] } },
    });
    assert.equal(editor.initialized.capabilities.positionEncoding, encoding);
    assert.equal((await editor.ask('documentSymbol'))[0].children[0].range.start.character, character);
    const position = { line: 0, character: character + 4 };
    editor.change({ range: { start: position, end: position }, text: 'a' });
    assert.deepEqual(await editor.outline(), [{ 'é🧺': ['ab'] }]);
  }
});

it('gives flat symbols to a client that cannot nest them', async (t) => {
  const editor = await Editor.start(t, project(SOURCE), { capabilities: { textDocument: {} } });
  assert.deepEqual(
    (await editor.ask('documentSymbol')).map(({ name, containerName }) => [name, containerName]),
    [
      ['é🧺', undefined],
      ['b', 'é🧺'],
    ],
  );
});

it('finds symbols in files that are not open, and follows the disk', async (t) => {
  const editor = await Editor.start(t, project({ [SPEC]: passing('first'), 'src/x.js': passing('no spec') }), {
    open: [],
  });
  const has = (query, names) =>
    eventually(async () =>
      assert.deepEqual(
        (await editor.request('workspace/symbol', { query })).map(({ name }) => name),
        names,
      ),
    );
  await has('', ['first']);
  write(editor.root, {
    [SPEC]: passing('second'),
    'spec/new/deep/b.spec.js': `describe('Cart', () => { ${passing('third')} });`,
  });
  await has('', ['second', 'Cart', 'third']);
  await has('cart THI', ['third']);
  fs.renameSync(path.join(editor.root, 'spec/new'), path.join(editor.root, 'moved'));
  await has('', ['second']);
});

it('follows a workspace folder that is deleted and made again', async (t) => {
  const editor = await Editor.start(t, project(passing('a')), { open: [] });
  assert.deepEqual(await files(editor), [SPEC]);
  fs.rmSync(editor.root, { recursive: true });
  await eventually(async () => assert.deepEqual(await files(editor), []));
  write(editor.root, { 'package.json': '{}', [CONFIG]: config(), 'spec/b.spec.js': passing('b') });
  await eventually(async () => assert.deepEqual(await files(editor), ['spec/b.spec.js']));
});

it('follows a change of config, and shows what is wrong with one', async (t) => {
  const editor = await Editor.start(t, project({ [SPEC]: passing('a'), 'spec/b.check.js': passing('b') }), {
    open: [SPEC, 'spec/b.check.js'],
  });
  assert.deepEqual([await files(editor), await editor.outline('spec/b.check.js')], [[SPEC], []]);
  write(editor.root, { [CONFIG]: config({ spec_files: ['*.check.js'] }) });
  await eventually(async () =>
    assert.deepEqual(
      [await files(editor), await editor.outline('spec/b.check.js'), await editor.outline()],
      [['spec/b.check.js'], ['b'], []],
    ),
  );
  write(editor.root, { [CONFIG]: '{\n,}' });
  await eventually(() => assert.match(editor.diagnostics(CONFIG)[0].message, /not valid JSON/));
  assert.deepEqual(await editor.outline(), ['a']);
  write(editor.root, { [CONFIG]: config() });
  await editor.shows([], CONFIG);
  assert.ok(editor.received('jasmine/projectsChanged').length >= 3);
});

it('has no side effect until a run, and then learns from a config that needs Node', async (t) => {
  const root = project({
    [SPEC]: passing('a'),
    'checks/b.js': passing('b'),
    [CONFIG]: null,
    'spec/support/jasmine.js':
      "require('fs').writeFileSync('touched', ''); module.exports = { spec_files: ['checks/*.js'] };",
  });
  const editor = await Editor.start(t, root);
  assert.deepEqual([await files(editor), await editor.outline()], [[SPEC], ['a']]);
  assert.deepEqual(
    (await descendants(editor.server.pid)).filter(({ command }) => /node/.test(command)),
    [],
  );
  assert.ok(!fs.existsSync(path.join(root, 'touched')));
  assert.deepEqual(await editor.run('jasmine.run'), ['passed: b']);
  await eventually(async () => assert.deepEqual(await files(editor), ['checks/b.js']));
});

it("leaves another framework's test alone", async (t) => {
  const editor = await Editor.start(
    t,
    project(
      {
        'package.json': '{"devDependencies": {"jest": "1"}}',
        [CONFIG]: null,
        [SPEC]: 'it("a", () => { expect(1). });',
      },
      { jasmine: null },
    ),
  );
  assert.deepEqual(
    [
      await editor.outline(),
      await editor.ask('codeLens'),
      await editor.ask('completion', { position: editor.at(').', 2) }),
      await files(editor),
    ],
    [[], [], null, []],
  );
});

it('serves a lone file with no workspace and nothing installed', async (t) => {
  const root = project({ 'package.json': null, [CONFIG]: null, 'try.js': passing('a') }, { jasmine: null });
  const editor = await Editor.start(t, root, { folders: [], open: ['try.js'], env: { PATH: '' } });
  assert.deepEqual(await editor.click(0, 'try.js'), ['passed: a']);
});

it('serves several workspace folders, as they come and go', async (t) => {
  const [first, second] = [project(passing('a')), project({ 'spec/b.spec.js': passing('b') }, { jasmine: '3' })];
  const editor = await Editor.start(t, first);
  const folder = { uri: editor.uri(second), name: 'second' };
  editor.notify('workspace/didChangeWorkspaceFolders', { event: { added: [folder], removed: [] } });
  assert.deepEqual(await editor.run('jasmine.run'), ['passed: a', 'passed: b']);
  editor.notify('workspace/didChangeWorkspaceFolders', { event: { added: [], removed: [folder] } });
  await eventually(async () => assert.deepEqual(await files(editor), [SPEC]));
});

it("answers in the client's own spelling of a URI, through a link too", async (t) => {
  const real = project(SOURCE, { folder: 'c: [é] x' });
  link(real, `${real} link`);
  for (const spell of [(uri) => uri.replace('c:', 'c%3A'), (uri) => decodeURI(uri).replaceAll(' ', '%20')]) {
    const editor = await Editor.start(t, `${real} link`, { open: [] });
    const uri = spell(editor.uri(SPEC));
    editor.uri = () => uri;
    editor.open(SPEC, `\n${SOURCE}`);
    await editor.click(1);
    await editor.shows(['1: Expected 1 to be 2.']);
    assert.equal(editor.received('textDocument/publishDiagnostics').at(-1).uri, uri);
  }
});

it('takes settings from the configuration, and names a bad one', async (t) => {
  const editor = await Editor.start(t, project(passing('a')), { capabilities: { workspace: { configuration: true } } });
  editor.section = { runtime: 'node', nodeArgs: 'oops' };
  editor.notify('workspace/didChangeConfiguration', { settings: null });
  await eventually(() =>
    assert.match(editor.received('window/showMessage')[0].message, /jasmine\.nodeArgs is ignored/),
  );
  assert.equal((await editor.report(await editor.start('jasmine.run'))).specs[0].runtime, 'node');
});

it('has the settings that its manual and the extension describe', async (t) => {
  const read = (file) => fs.readFileSync(path.join(REPOSITORY, file), 'utf8');
  const rows = [...read('docs/settings.md').matchAll(/^\| `([a-z]\w+)` \|(?: `(.*?)`)? \|/gm)];
  const { properties } = JSON.parse(read('editors/vscode/package.json')).contributes.configuration;
  delete properties['jasmine.serverPath'];
  delete properties['jasmine.gutter'];
  assert.deepEqual(
    Object.fromEntries(rows.map(([, key, value = '""']) => [`jasmine.${key}`, JSON.parse(value)])),
    Object.fromEntries(Object.entries(properties).map(([key, property]) => [key, property.default])),
  );
  const settings = Object.fromEntries(rows.map(([, key]) => [key, [[]]]));
  const editor = await Editor.start(t, project(passing('a')), { settings });
  await eventually(() => {
    const said = JSON.stringify(editor.received('window/showMessage'));
    for (const key of Object.keys(properties)) assert.ok(said.includes(`${key} is ignored`), `${key} in ${said}`);
  });
});

it('stays up through malformed messages and edits out of range', async (t) => {
  const editor = await Editor.start(t, project(passing('a')));
  await editor.outline();
  editor.server.stdin.write(
    'noise\r\nContent-Length: 3\r\n\r\n{x}Content-Length: 2\r\n\r\n[]Content-Length: x\r\n\r\n',
  );
  editor.change({ range: { start: { line: 99, character: 9 }, end: { line: 7, character: 0 } }, text: passing('b') });
  editor.change({ text: '' }, 'spec/not-open.spec.js');
  await assert.rejects(editor.request('textDocument/hover', { nonsense: 1 }), { code: -32602 });
  await assert.rejects(editor.start('jasmine.run', 7), /takes objects/);
  assert.deepEqual(await editor.outline(), ['a', 'b']);
});

it('exits when told to', async (t) => {
  const editor = await Editor.start(t, project(passing('a')));
  await editor.request('shutdown');
  editor.notify('exit');
  assert.deepEqual(await once(editor.server, 'exit'), [0, null]);
});
