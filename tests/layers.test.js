// The server's modules import one way. This reads their `use` declarations and their paths.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';

const SOURCES = path.resolve(import.meta.dirname, '../server/src');
const read = (file) => fs.readFileSync(path.join(SOURCES, file), 'utf8').replace(/\/\/.*/g, '');

/** `a::{b, c::{d, e}}` gives `a::b`, `a::c::d` and `a::c::e`. */
function expand(text) {
  const group = /([\w:]*)::\{([^{}]*)\}/;
  while (group.test(text))
    text = text.replace(group, (_, start, names) => names.split(',').map((name) => `${start}::${name.trim()}`));
  return text;
}

/** Each path that `file` names in the crate, as a list of names from the crate's root. */
function pathsIn(file) {
  const own = file.split(/[\\/.]/).filter((name) => name !== 'mod' && name !== 'rs');
  const code = expand(read(file).split(/^#\[cfg\(test\)\]\s*mod \w+ \{/m)[0]);
  return [...code.matchAll(/\b(?:crate|(super(?:::super)*))((?:::\w+)+)/g)].map(([, supers, rest]) => [
    ...(supers ? own.slice(0, -supers.split('::').length) : []),
    ...rest.split('::').slice(1),
  ]);
}

/** The imports that go from one of `layers`, the modules of `parent` from top to bottom, to an earlier one. */
function importsUpwards(parent, layers) {
  const exported = parent ? [...expand(read(`${parent}/mod.rs`)).matchAll(/\b(\w+)::(\w+)[,;]/g)] : [];
  const layerOf = (name) => layers.indexOf(exported.find((names) => names[2] === name)?.[1] ?? name);
  return fs.readdirSync(path.join(SOURCES, parent), { recursive: true }).flatMap((file) => {
    const own = layers.indexOf(file.split(/[\\/.]/)[0]);
    if (own < 0 || !file.endsWith('.rs')) return [];
    const inside = pathsIn(path.join(parent, file)).filter((names) => !parent || names[0] === parent);
    const upwards = inside.filter((names) => layerOf(names[parent ? 1 : 0]) in layers.slice(0, own));
    return upwards.map((names) => `${path.join(parent, file)} imports ${names.join('::')}`);
  });
}

const LAYERS = { '': ['lsp', 'cli', 'search', 'run', 'project', 'syntax', 'catalog'] };
for (const parent of ['run', 'lsp', 'syntax'])
  LAYERS[parent] = [...read(`${parent}/mod.rs`).matchAll(/^(?:pub )?mod (\w+);/gm)].map(([, name]) => name);

for (const [parent, layers] of Object.entries(LAYERS)) {
  it(`imports one way in ${parent || 'the crate'}`, () => {
    assert.deepEqual(importsUpwards(parent, layers), []);
    assert.notDeepEqual(importsUpwards(parent, layers.toReversed()), [], 'no import was found at all');
  });
}
