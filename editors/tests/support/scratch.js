// Scratch projects, and waiting.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { temporaryFolder } from '../../../tests/support/temporary.js';
import { REPOSITORY } from './places.js';

export const PATIENCE_MS = 60_000;

export const SCRATCH = temporaryFolder('jasmine-');
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
delete process.env.NODE_TEST_CONTEXT;

export const lines = (...rows) => `${rows.join('\n')}\n`;

export function write(root, files) {
  for (const [name, contents] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), contents);
  }
  return root;
}

export function folder(name, files = {}) {
  const root = path.join(fs.mkdtempSync(path.join(SCRATCH, 'p')), name);
  fs.mkdirSync(root);
  return write(root, files);
}

export const CART_SPEC = 'spec/cart.spec.js';

/** A copy of the example, in which "lists what was added" fails at line 12: it expects a count of 3, not 2. */
export function brokenCart(files = {}) {
  const root = folder('cart');
  fs.cpSync(path.join(REPOSITORY, 'examples/cart'), root, { recursive: true });
  const spec = fs.readFileSync(path.join(root, CART_SPEC), 'utf8').replace('count: 2', 'count: 3');
  return write(root, { [CART_SPEC]: spec, ...files });
}

export const TIP_SPEC = 'src/tip.spec.ts';

/** A copy of the Angular example, with its packages. */
export function tip() {
  const root = folder('tip');
  fs.cpSync(path.join(REPOSITORY, 'examples/tip'), root, {
    recursive: true,
    filter: (file) => !file.endsWith('node_modules'),
  });
  const packages = path.join(REPOSITORY, 'tests/browser-packages/node_modules');
  assert.ok(fs.existsSync(packages), 'The packages for browser projects are missing. `npm test` installs them.');
  fs.symlinkSync(packages, path.join(root, 'node_modules'), 'junction');
  return root;
}

/** An editor's environment, with no part of the user's own set-up. */
export function environment() {
  const home = folder('home');
  const homes = ['CONFIG', 'DATA', 'STATE', 'CACHE'].map((kind) => [`XDG_${kind}_HOME`, path.join(home, kind)]);
  return {
    ...process.env,
    ...Object.fromEntries(homes),
    HOME: home,
    TMPDIR: SCRATCH,
    VIM: undefined,
    VIMRUNTIME: undefined,
  };
}

/** Retries an assertion until it holds. */
export async function eventually(assertion) {
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(50)) {
    try {
      return await assertion();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
