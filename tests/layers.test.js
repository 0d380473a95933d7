// The server's modules import one way, in Rust and in JavaScript. A module is a list of names, such as
// `['run', 'plan']`, and a folder counts as one module among its siblings.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';

/** From the top down. Each imports only those after it. */
const LAYERS = ['lsp', 'cli', 'session', 'search', 'run', 'instrument', 'inputs', 'project', 'syntax', 'catalog'];

/** The texts of the files in a folder of `server`, by their paths in it. */
function read(folder, pattern) {
  const root = path.resolve(import.meta.dirname, '../server', folder);
  const names = fs.readdirSync(root, { recursive: true }).filter((name) => pattern.test(name));
  const text = (name) => fs.readFileSync(path.join(root, name), 'utf8');
  return Object.fromEntries(names.map((name) => [name.replaceAll(path.sep, '/'), text(name)]));
}

const moduleOf = (file) => file.replace(/(\/mod)?\.rs$/, '').split('/');
const isWithin = (inner, outer) => outer.every((name, index) => inner[index] === name);

/** Rust with no comments, literals or unit tests. `a::{b, c::{d, e}}` becomes `a::b,a::c::d,a::c::e`. */
function plainRust(text) {
  const [group, literal] = [/([\w:]+)::\{([^{}]*)\}/, /\/\/.*|\br(#*)"[^]*?"\1|"(?:\\[^]|[^"\\])*"|'\\?.'/g];
  let code = text.replace(literal, '').replace(/^#\[cfg\(test\)\]\s*mod \w+ \{[^]*?^\}/gm, '');
  while (group.test(code))
    code = code.replace(group, (_, start, names) => names.match(/\w[^,]*/g).map((name) => `${start}::${name}`));
  return code.replaceAll('::self', '');
}

/** Each path that a file names. One that goes through a `use` of its own or an outer module is followed to its end. */
function rustImports(files) {
  const modules = new Map(Object.entries(files).map(([file, text]) => [String(moduleOf(file)), plainRust(text)]));
  const usedAs = (module, name) =>
    [...(modules.get(String(module)) ?? '').matchAll(/\buse ([^;]*);/g)]
      .flatMap(([, list]) => list.split(',').map((one) => one.trim().split(/::| (?=as )/)))
      .find((names) => names.length > 1 && names[0] !== name && [name, `as ${name}`].includes(names.at(-1)));
  const follow = (from, module, [name, ...rest]) => {
    if (!name || !isWithin(from, module)) return module;
    if (name === 'crate') return follow(from, [], rest);
    if (name === 'super') return follow(from, module.slice(0, -1), rest);
    if (name === 'self') return follow(from, module, rest);
    if (modules.has(String([...module, name]))) return follow(from, [...module, name], rest);
    const used = usedAs(module, name);
    return used ? follow(from, module, [...used, ...rest]) : module;
  };
  return Object.keys(files).flatMap((file) => {
    const from = moduleOf(file);
    const paths = new Set(modules.get(String(from)).match(/\b(?:crate|super)(?:::\w+)+/g));
    return [...paths].map((name) => ({ file, name, from, to: follow(from, from, name.split('::')) }));
  });
}

/** Types in comments are left out, since they load nothing. */
function scriptImports(files) {
  return Object.entries(files).flatMap(([file, text]) => {
    const code = text.replace(/\/\*\*[^]*?\*\/|^\s*\/\/.*/gm, '');
    return [...code.matchAll(/(?:(?<!\bresolve)\(|\bfrom |\bimport )'(\.\.?\/[^']+\.[cm]?js)'/g)].map(([, name]) => {
      return { file, name, from: file.split('/'), to: path.posix.join(file, '..', name).split('/') };
    });
  });
}

/** The same imports, each as one between the two siblings that hold its ends. */
function betweenSiblings(imports) {
  return imports.flatMap(({ file, name, from, to }) => {
    const depth = from.findIndex((part, index) => part !== to[index]);
    if (depth < 0 || depth >= to.length) return [];
    const sibling = (module) => module.slice(0, depth + 1).join('/');
    return [{ from: sibling(from), to: sibling(to), text: `${file} imports ${name}` }];
  });
}

/** The imports that are part of a cycle. */
function cyclic(imports) {
  const edges = betweenSiblings(imports);
  const leadsBack = ({ from, to }) => {
    const reached = new Set([to]);
    for (const module of reached) for (const edge of edges) if (edge.from === module) reached.add(edge.to);
    return reached.has(from);
  };
  return edges.filter(leadsBack).map((edge) => edge.text);
}

/** The imports that go from one of `order` to an earlier one. */
function upwards(imports, order) {
  const goesUp = ({ from, to }) => order.includes(to) && order.indexOf(to) < order.indexOf(from);
  return betweenSiblings(imports).flatMap((edge) => (goesUp(edge) ? [edge.text] : []));
}

const knowingLsp = (files) =>
  Object.keys(files).filter(
    (file) => !file.startsWith('lsp/') && /\b(tower_lsp|ls_types)/.test(plainRust(files[file])),
  );

describe('the server', () => {
  const [rust, scripts] = [read('src', /\.rs$/), read('js', /\.[cm]?js$/)];
  const imports = rustImports(rust);

  it('imports one way in the crate', () => {
    const unlisted = Object.keys(rust).filter((file) => file.includes('/') && !LAYERS.includes(moduleOf(file)[0]));
    assert.deepEqual(unlisted, [], 'each folder needs a place in LAYERS');
    assert.deepEqual(upwards(imports, LAYERS), []);
    assert.notDeepEqual(upwards(imports, LAYERS.toReversed()), [], 'no import was found at all');
  });

  for (const [file, text] of Object.entries(rust).filter(([, text]) => /^\/\/!.* listed after it/m.test(text))) {
    it(`imports in the order of ${file}`, () => {
      const order = [...text.matchAll(/^(?:pub\S* )?mod (\w+);/gm)].map(([, name]) => file.replace('mod.rs', name));
      assert.deepEqual(upwards(imports, order), []);
    });
  }

  it('has no cycle in its Rust', () => assert.deepEqual(cyclic(imports), []));
  it('has no cycle in its JavaScript', () => assert.deepEqual(cyclic(scriptImports(scripts)), []));
  it('has no LSP type outside lsp/', () => assert.deepEqual(knowingLsp(rust), []));
});

describe('these checks', () => {
  it('find a cycle at any depth, through a re-export and a folder', () => {
    const files = {
      'a/mod.rs': '',
      'a/b/mod.rs': 'pub use one::{One as First, Other};',
      'a/b/one.rs': 'use crate::a::b::{\n  two::{self, Two},\n};',
      'a/b/two/mod.rs': '',
      'a/b/two/inner.rs': 'fn f() { g("//"); super::super::First::new() }',
      'a/b/three.rs': 'use super::one;',
    };
    assert.deepEqual(cyclic(rustImports(files)), [
      'a/b/one.rs imports crate::a::b::two',
      'a/b/one.rs imports crate::a::b::two::Two',
      'a/b/two/inner.rs imports super::super::First::new',
    ]);
  });

  it('find a cycle between folders of JavaScript', () => {
    const files = { 'a/x.js': "require('../b/x.js')", 'b/y.mjs': "import y from '../a/y.js'" };
    assert.equal(cyclic(scriptImports(files)).length, 2);
  });

  it('find an LSP type', () => {
    const text = 'use tower_lsp_server::ls_types::Uri;';
    assert.deepEqual(knowingLsp({ 'lsp/mod.rs': text, 'session/mod.rs': text }), ['session/mod.rs']);
  });
});
