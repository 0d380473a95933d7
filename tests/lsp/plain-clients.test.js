// Clients that know nothing of Jasmine, and declare little.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { eventually, passing, project } from '../support/project.js';

const BARE = { textDocument: {}, experimental: undefined };
const FIRST_LINE = {
  range: { start: { line: 0, character: 0 }, end: { line: 0, character: 0 } },
  context: { diagnostics: [] },
};
const messages = (editor) => editor.received('window/showMessage').map(({ message }) => message);

it('takes an empty rootUri, and shutdown with any empty parameters', async (t) => {
  for (const params of [{}, [], null]) {
    const initialize = { rootUri: '', workspaceFolders: null };
    const editor = await Editor.start(t, project(passing('a')), { capabilities: BARE, initialize });
    assert.deepEqual(await editor.outline(), ['a']);
    const body = JSON.stringify({ jsonrpc: '2.0', id: 'last', method: 'shutdown', params });
    editor.server.stdin.write(`Content-Length: ${body.length}\r\n\r\n${body}`);
    editor.notify('exit', {});
    await eventually(() => assert.equal(editor.server.exitCode, 0));
  }
});

it("ends when the client's process is gone, but not for one that it never saw", async (t) => {
  const client = spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)']);
  t.after(() => client.kill());
  const start = (processId) => Editor.start(t, project(passing('a')), { initialize: { processId } });
  const [inContainer, editor] = [await start(2 ** 31 - 1), await start(client.pid)];
  await editor.outline();
  client.kill('SIGKILL');
  await eventually(() => assert.equal(editor.server.exitCode, 1));
  assert.deepEqual(await inContainer.outline(), ['a']);
});

it('sends Markdown only where the client declares it', async (t) => {
  const documentationFormat = ['markdown'];
  const rich = {
    hover: { contentFormat: ['plaintext', 'markdown'] },
    completion: { completionItem: { documentationFormat } },
    signatureHelp: { signatureInformation: { documentationFormat } },
  };
  for (const [textDocument, isRich] of [
    [{}, false],
    [{ hover: { contentFormat: ['plaintext'] } }, false],
    [rich, true],
  ]) {
    const editor = await Editor.start(t, project(passing('a')), { capabilities: { ...BARE, textDocument } });
    const { contents } = await editor.ask('hover', { position: editor.at('toBe', 1) });
    const [item] = await editor.ask('completion', { position: editor.at('toBe', 1) });
    const { signatures } = await editor.ask('signatureHelp', { position: editor.at('toBe(', 5) });
    for (const text of [contents, item.documentation, signatures[0].documentation]) {
      assert.match(text.value ?? text, /expect\(/);
      assert.deepEqual([text.kind === 'markdown', (text.value ?? text).includes('```')], [isRich, isRich]);
    }
  }
});

it('sends commands to a client that takes no action literals, and asks for their edits itself', async (t) => {
  const start = (more) => Editor.start(t, project(passing('a')), { capabilities: { ...BARE, ...more } });
  const actions = async (editor) =>
    (await editor.ask('codeAction', FIRST_LINE)).map(({ title, command }) => `${title}: ${command}`);
  assert.deepEqual(await actions(await start()), ['Run this spec: jasmine.run']);

  const editor = await start({ workspace: { applyEdit: true } });
  assert.equal(editor.initialized.capabilities.codeActionProvider, true);
  const [, focus] = await editor.ask('codeAction', FIRST_LINE);
  await editor.start(focus.command, ...focus.arguments);
  const { edit } = await eventually(() => editor.received('workspace/applyEdit')[0] ?? assert.fail('no edit'));
  assert.deepEqual([focus.title, Object.values(edit.changes)[0][0].newText], ['Focus this spec', 'fit']);

  const literals = await start({
    textDocument: { codeAction: { codeActionLiteralSupport: { codeActionKind: { valueSet: [] } } } },
  });
  assert.equal((await literals.ask('codeAction', FIRST_LINE))[1].kind, 'refactor.rewrite');
});

it('says that a spec has passed, unless a lens does', async (t) => {
  const said = async (workspace) => {
    const editor = await Editor.start(t, project(passing('a')), { capabilities: { ...BARE, workspace } });
    const [run] = await editor.ask('codeAction', FIRST_LINE);
    await editor.start(run.command, ...run.arguments);
    await eventually(async () => assert.match((await editor.lens(0)).title, /✓/));
    return editor;
  };
  const [withLenses, plain] = [await said({ codeLens: { refreshSupport: true } }), await said({})];
  await eventually(() => assert.deepEqual(messages(plain), ['Jasmine: 1 passed.']));
  assert.deepEqual(messages(withLenses), []);
});

it('leaves a result out of lenses and hints where the client shows it, unless the settings ask', async (t) => {
  const shown = async (settings) => {
    const capabilities = { experimental: { jasmine: true, jasmineShowsResults: true } };
    const editor = await Editor.start(t, project(passing('a')), { capabilities, settings });
    await editor.click(0);
    return [(await editor.lens(0)).title.includes('✓'), await editor.hints()];
  };
  assert.deepEqual(await shown({ inlayHints: null }), [false, []]);
  assert.deepEqual(await shown({ inlayHints: true }), [false, ['0: ✓ T']]);
  assert.deepEqual(await shown({ lensResults: true }), [true, []]);
});
