// A language client, to use the real server over stdio as an editor would.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import rpc from 'vscode-jsonrpc/node';
import { BINARY, eventually, outcomes, SPEC } from './project.js';

const CAPABILITIES = {
  textDocument: {
    documentSymbol: { hierarchicalDocumentSymbolSupport: true },
    completion: { completionItem: { snippetSupport: true } },
    publishDiagnostics: {},
  },
  experimental: { jasmine: true },
};

export class Editor {
  /** Every notification and request from the server, oldest first. */
  inbox = [];
  /** The lines of the server's log. */
  log = [];
  texts = new Map();
  version = 1;

  /** The server ends with the test. */
  static async start(
    test,
    root,
    {
      settings = { live: 'off' },
      capabilities,
      folders = [root],
      env,
      open = [SPEC],
      command = BINARY,
      initialize,
    } = {},
  ) {
    const editor = new this();
    const server = spawn(command, ['--stdio'], {
      cwd: root,
      env: { ...process.env, JASMINE_LSP_LOG: 'debug', ...env },
    });
    createInterface(server.stderr).on('line', (line) => {
      editor.log.push(line);
      if (/ (?:WARN|ERROR) |panicked/.test(line)) console.error(line);
    });
    server.stdin.on('error', () => {});
    const connection = rpc.createMessageConnection(
      new rpc.StreamMessageReader(server.stdout),
      new rpc.StreamMessageWriter(server.stdin),
    );
    Object.assign(editor, { root, server, connection });
    connection.onNotification((method, params) => {
      editor.inbox.push({ method, params });
      editor.onMessage?.(method, params);
    });
    connection.onUnhandledProgress((params) => editor.inbox.push({ method: '$/progress', params }));
    connection.onRequest(
      (method, params) => (
        editor.inbox.push({ method, params }),
        editor.onMessage?.(method, params),
        method === 'workspace/configuration' ? [editor.section] : null
      ),
    );
    connection.listen();
    test.after(() => editor.stop());
    editor.initialized = await editor.request('initialize', {
      processId: null,
      workspaceFolders: folders.map((folder) => ({ uri: editor.uri(folder), name: path.basename(folder) })),
      capabilities: { ...CAPABILITIES, ...capabilities },
      initializationOptions: settings,
      ...initialize,
    });
    editor.notify('initialized', {});
    open.forEach((file) => editor.open(file));
    return editor;
  }

  /** Leaves, as an editor that is closed does, and waits for the server to end. */
  async stop() {
    this.connection.dispose();
    this.server.stdin.end();
    if (this.server.exitCode === null && this.server.signalCode === null) await once(this.server, 'exit');
  }

  request(method, ...params) {
    return this.connection.sendRequest(method, ...params);
  }

  notify(method, params) {
    this.connection.sendNotification(method, params).catch(() => {});
  }

  uri(file) {
    return pathToFileURL(path.resolve(this.root, file)).href;
  }

  ask(method, params = {}, file = SPEC) {
    return this.request(`textDocument/${method}`, { textDocument: { uri: this.uri(file) }, ...params });
  }

  open(file, text = fs.readFileSync(path.resolve(this.root, file), 'utf8')) {
    this.texts.set(file, text);
    this.notify('textDocument/didOpen', {
      textDocument: { uri: this.uri(file), languageId: 'javascript', version: 1, text },
    });
  }

  close(file) {
    this.notify('textDocument/didClose', { textDocument: { uri: this.uri(file) } });
  }

  /** The position of the first `needle`, plus `shift` characters. */
  at(needle, shift = 0, file = SPEC) {
    const text = this.texts.get(file);
    assert.ok(text.includes(needle), `${file} has no ${needle}`);
    const before = text.slice(0, text.indexOf(needle) + shift).split('\n');
    return { line: before.length - 1, character: before.at(-1).length };
  }

  /** Replaces the first `old` in the buffer alone. */
  replace(old, text, file = SPEC) {
    const range = { start: this.at(old, 0, file), end: this.at(old, old.length, file) };
    this.texts.set(
      file,
      this.texts.get(file).replace(old, () => text),
    );
    this.change({ range, text }, file);
  }

  change(change, file = SPEC) {
    this.notify('textDocument/didChange', {
      textDocument: { uri: this.uri(file), version: ++this.version },
      contentChanges: [change],
    });
  }

  /** Does `action`, and waits for the server to log a line that matches. Returns what `action` gave. */
  async logs(pattern, action) {
    const start = this.log.length;
    const result = await action();
    await eventually(() => assert.match(this.log.slice(start).join('\n'), pattern), 60_000);
    return result;
  }

  received(method) {
    return this.inbox.filter((message) => message.method === method).map(({ params }) => params);
  }

  diagnostics(file = SPEC) {
    const isFor = ({ uri }) => decodeURIComponent(uri) === decodeURIComponent(this.uri(file));
    return this.received('textDocument/publishDiagnostics').findLast(isFor)?.diagnostics ?? [];
  }

  /** Waits until the file's diagnostics are these, each as "line: message". */
  shows(wanted, file = SPEC) {
    return eventually(() =>
      assert.deepEqual(
        this.diagnostics(file).map(({ range, message }) => `${range.start.line}: ${message}`),
        wanted,
      ),
    );
  }

  async outline(file = SPEC) {
    const names = (symbols) => symbols.map(({ name, children }) => (children ? { [name]: names(children) } : name));
    return names(await this.ask('documentSymbol', {}, file));
  }

  async lens(line, file = SPEC, command = 'jasmine.run') {
    const lenses = await this.ask('codeLens', {}, file);
    return lenses.find((lens) => lens.range.start.line === line && lens.command.command === command)?.command;
  }

  async hints(file = SPEC) {
    const hints = await this.ask(
      'inlayHint',
      { range: { start: { line: 0, character: 0 }, end: { line: 9999, character: 0 } } },
      file,
    );
    return hints.map(({ position, label }) => `${position.line}: ${label.replace(/[\d.]+ m?s\b/, 'T')}`);
  }

  async hover(needle, file = SPEC) {
    return (await this.ask('hover', { position: this.at(needle, 1, file) }, file))?.contents.value;
  }

  /** Starts a run, and returns its id. */
  async start(command, ...args) {
    return (await this.request('workspace/executeCommand', { command, arguments: args }))?.runId;
  }

  async report(runId, limitMs) {
    return (
      await eventually(
        () => this.received('jasmine/runFinished').find((params) => params.runId === runId) ?? assert.fail('no report'),
        limitMs,
      )
    ).report;
  }

  async run(command, ...args) {
    return outcomes(await this.report(await this.start(command, ...args)));
  }

  async click(line, file = SPEC) {
    const lens = await this.lens(line, file);
    assert.ok(lens, `no lens on line ${line}`);
    return this.run(lens.command, ...lens.arguments);
  }
}
