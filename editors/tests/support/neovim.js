// Drives Neovim as its user interface: keys go in, and the screen comes out.
import { decodeMultiStream, encode } from '@msgpack/msgpack';
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { BINARY, PLUGIN } from './places.js';
import { environment, eventually, folder, lines } from './scratch.js';
import { Screen } from './screen.js';

const [REQUEST, RESPONSE] = [0, 1];

export class Neovim {
  screen = new Screen();
  isBefore012 = false;
  #child;
  #waiting = new Map();
  #lastId = 0;

  /** With `binary: null`, the plugin is left to find the server. */
  static async open(
    executable,
    cwd,
    file,
    { plugin = PLUGIN, binary = BINARY, config = [], env, size = [120, 50] } = {},
  ) {
    const init = lines(
      `vim.opt.runtimepath:append(${JSON.stringify(plugin)})`,
      binary ? `vim.lsp.config('jasmine', { cmd = { ${JSON.stringify(binary)} } })` : '',
      ...config,
      "vim.lsp.enable('jasmine')",
    );
    const args = ['--embed', '-n', '-u', path.join(folder('config', { 'init.lua': init }), 'init.lua'), file];
    const editor = new Neovim(spawn(executable, args, { cwd, env: { ...environment(), ...env } }));
    await editor.#call('nvim_ui_attach', ...size, { ext_linegrid: true });
    editor.isBefore012 = (await editor.evaluate("vim.fn.has('nvim-0.12')")) === 0;
    return editor;
  }

  constructor(child) {
    this.#child = child;
    void this.#listen();
  }

  async #listen() {
    for await (const [kind, ...rest] of decodeMultiStream(this.#child.stdout)) {
      if (kind === RESPONSE) this.#waiting.get(rest[0])(rest[1], rest[2]);
      else if (rest[0] === 'redraw') this.screen.apply(rest[1]);
    }
  }

  #call(method, ...args) {
    this.#child.stdin.write(encode([REQUEST, ++this.#lastId, method, args]));
    return new Promise((resolve, reject) => {
      this.#waiting.set(this.#lastId, (error, result) => (error ? reject(new Error(error[1])) : resolve(result)));
    });
  }

  type(keys) {
    return this.#call('nvim_input', keys);
  }

  evaluate(expression) {
    return this.#call('nvim_exec_lua', `return ${expression}`, []);
  }

  sees(pattern) {
    return eventually(() => assert.ok(pattern.test(this.screen.text), `${pattern} is not in\n${this.screen.text}`));
  }

  /** Waits for a row that matches `code`, with lenses that match `lenses`: after it on 0.11, and above it from 0.12. */
  seesLens(code, lenses = /▶ Run/) {
    return eventually(() => {
      const rows = this.screen.text.split('\n');
      const isSeen = rows.some(
        (row, index) => code.test(row) && lenses.test(this.isBefore012 ? row : (rows[index - 1] ?? '')),
      );
      assert.ok(isSeen, `${code} with the lenses ${lenses} is not in\n${this.screen.text}`);
    });
  }

  async close() {
    const exited = once(this.#child, 'exit');
    this.#child.stdin.end();
    await exited;
  }
}
