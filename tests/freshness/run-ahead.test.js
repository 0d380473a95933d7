// Workers that load a run's files before it is asked for, and reuse what was compiled.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { clickAndWait, clickReport, messages, nextLiveRun, PORTABLE } from '../support/live.js';
import { config, CONFIG, descendants, eventually, lines, project, run, SPEC, write } from '../support/project.js';

const USED = /using the worker that has run ahead/;
const uses = (editor) => editor.log.filter((line) => USED.test(line)).length;
const ON_NODE = { runtime: 'node', live: 'off' };

/** A generator of numbers below a limit, which a seed replays. */
const seeded = (state) => (limit) => (state = (state * 48271) % 2147483647) % limit;

const FORMATS = {
  CommonJS: { ending: 'js', load: (name) => `require('${name}');` },
  'ES modules': { ending: 'mjs', load: (name) => `import '${name}.mjs';` },
};
for (const [format, { ending, load }] of Object.entries(FORMATS)) {
  it(`gives the same verdicts with and without running ahead, over random edits of ${format}`, async (t) => {
    const random = seeded(20261224);
    const spec = `spec/a.spec.${ending}`;
    const sources = ['a', 'b', 'c', 'd'].map((name) => `src/${name}.${ending}`);
    const helper = `spec/helpers/h.${ending}`;
    // Each file loads some others, cycles too, and notes when it runs. The failure's message is the whole order.
    const textOf = (file) => {
      const folder = path.posix.relative(path.posix.dirname(file), 'src') || '.';
      const loads = Array.from({ length: file === helper ? 0 : random(3) + 1 }, () =>
        load(`${folder}/${'abcd'[random(4)]}`),
      );
      loads.splice(random(loads.length + 2), 0, `(globalThis.order ??= []).push('${file} ${random(1000)}');`);
      const check = "it('a', () => { expect(order.join()).toBe(data); });";
      const data = "const data = process.getBuiltinModule('fs').readFileSync('data.txt', 'utf8');";
      return file === spec ? `${loads.join(' ')} ${data}\n${check}` : loads.join(' ');
    };
    const files = [spec, helper, ...sources];
    const texts = Object.fromEntries(files.map((file) => [file, textOf(file)]));
    const start = { ...texts, 'data.txt': '0', [CONFIG]: config({ helpers: ['helpers/*'] }) };
    const [root, saved] = [project(start), project(start)];
    const editor = await Editor.start(t, root, { settings: ON_NODE, open: files.slice(0, -1) });

    for (let step = 0, file = spec; step < 24; step++) {
      const report = await clickAndWait(editor, 1, spec);
      assert.deepEqual(
        messages(report),
        (await run(saved, [`${spec}:2`, '--runtime=node'])).said.split('\n'),
        `step ${step}`,
      );
      // As a person does, it mostly stays in one file.
      if (random(3) === 0) file = [...files, 'data.txt'][random(files.length + 1)];
      const old = texts[file];
      texts[file] = file === 'data.txt' ? `${step}` : random(2) ? textOf(file) : old.replace(/ \d+'/, ` ${step}'`);
      write(saved, { [file]: texts[file] });
      if (editor.texts.has(file)) editor.replace(old, texts[file], file);
      else write(root, { [file]: texts[file] });
    }
    assert.ok(uses(editor) >= 5, `only ${uses(editor)} runs had a head start`);
  });
}

const STAMPED = {
  'src/early.js': 'exports.at = Date.now();',
  'src/edited.js': 'exports.at = Date.now(); exports.n = 1;',
  [SPEC]: lines(
    "const early = require('../src/early');",
    "const edited = require('../src/edited');",
    "it('a', () => { console.log(JSON.stringify([early.at, edited.at, Date.now()])); expect(edited.n).toBe(1); });",
  ),
};

it('loads up to the text that is being edited before the click, and the rest after it', async (t) => {
  const editor = await Editor.start(t, project(STAMPED), { settings: ON_NODE, open: [SPEC, 'src/edited.js'] });
  const loadedEarly = async () => {
    const clickedAt = Date.now();
    return JSON.parse((await clickAndWait(editor, 2)).specs[0].output).map((at) => at < clickedAt);
  };
  await clickAndWait(editor, 2);
  assert.deepEqual(await loadedEarly(), [true, true, false]);
  editor.replace('n = 1', 'n = 2', 'src/edited.js');
  assert.deepEqual(await loadedEarly(), [false, false, false]);
  editor.replace('n = 2', 'n = 3', 'src/edited.js');
  assert.deepEqual(await loadedEarly(), [true, false, false]);
});

it('does not use a worker whose import would now find another file', async (t) => {
  const spec = "const n = require('../src/n'); it('a', () => { expect(n).toBe(0); });";
  const editor = await Editor.start(t, project({ 'src/n/index.js': 'module.exports = 1;', [SPEC]: spec }), {
    settings: ON_NODE,
  });
  await clickAndWait(editor, 0);
  write(editor.root, { 'src/n.js': 'module.exports = 2;' });
  assert.deepEqual(messages(await clickReport(editor, 0)), ['Expected 2 to be 0.']);
});

it('does not run ahead past a timer, for which more time would pass than in a cold run', async (t) => {
  const spec =
    "let hasRung = false; setTimeout(() => (hasRung = true), 5000); it('a', () => { expect(hasRung).toBe(false); });";
  const editor = await Editor.start(t, project(spec), { settings: ON_NODE });
  await editor.logs(/no worker runs ahead/, () => editor.click(0));
  assert.deepEqual([await editor.click(0), uses(editor)], [['passed: a'], 0]);
});

for (const jasmine of ['2.0', '2.4', '2', '3.1', '3', '4', '5', '6', '7']) {
  it(`leaves no trace of a worker's warm-up under Jasmine ${jasmine}`, async (t) => {
    const spec = lines(
      'const state = () => [process.eventNames().map((name) => `${String(name)} ${process.listenerCount(name)}`).sort(), Object.keys(global).sort()];',
      'const atLoad = state();',
      "it('shows', () => { console.log(JSON.stringify([atLoad, state()])); expect(1).toBe(1); });",
      "it('throws later', (done) => { setTimeout(() => { throw new Error('late'); }); }, 50);",
    );
    const root = project(spec, { jasmine });
    const editor = await Editor.start(t, root, { settings: ON_NODE });
    const first = await clickAndWait(editor, 2);
    assert.equal((await clickAndWait(editor, 2)).specs[0].output, first.specs[0].output);
    assert.match(messages(await clickReport(editor, 3)).join(), /late/);
    assert.equal(uses(editor), 2);
  });
}

for (const jasmine of ['2', '3', '4', '5', '7']) {
  it(`does not lose a preload's late error in a waiting worker under Jasmine ${jasmine}`, async (t) => {
    const files = {
      'package.json': JSON.stringify({ scripts: { test: 'node -r ./set-up.js node_modules/jasmine/bin/jasmine.js' } }),
      'set-up.js': "Promise.reject(new Error('no database'));",
      [SPEC]: "it('a', (done) => { expect(1).toBe(1); setTimeout(done, 10); }, 500);",
    };
    const editor = await Editor.start(t, project(files, { jasmine }), { settings: ON_NODE });
    for (const turn of [1, 2]) {
      const report = await clickAndWait(editor, 0);
      assert.match(`${report.status} ${messages(report)}`, /^(?!passed)[^]*no database/, `click ${turn}`);
    }
  });
}

it('keeps no more than 500 MB of waiting workers', async (t) => {
  const files = {
    'spec/helpers/big.js': 'globalThis.big = Buffer.alloc(300e6, 1);',
    [SPEC]: "it('a', () => { expect(1).toBe(1); });",
  };
  const editor = await Editor.start(t, project(files), { settings: ON_NODE });
  await editor.logs(/(?:waiting on guarded[^]*){2}/, () => editor.click(0));
  const workers = async () =>
    (await descendants(editor.server.pid)).filter(({ command }) => /node\/main\.js/.test(command));
  await eventually(async () => assert.equal((await workers()).length, 1));
});

const TS = 'spec/a.spec.ts';
const TYPED = {
  'tsconfig.json': '{"compilerOptions": {"module": "commonjs", "target": "es2022", "types": []}}',
  'src/edited.ts': 'export const n: number = 1;',
  'src/check.ts': lines(
    'interface Unused {',
    '}',
    'export const check = (n: number) => {',
    "  if (n > 1) throw new Error('large');",
    '};',
  ),
  [TS]: lines(
    "import { n } from '../src/edited';",
    "import { check } from '../src/check';",
    'declare const it: any, expect: any;',
    "it('a', () => { check(n); expect(n).toBe(1); });",
  ),
};
const LOADERS = {
  'ts-node': { script: 'jasmine --require=ts-node/register', packages: ['ts-node', 'typescript'] },
  'ts-node, preloaded': {
    script: 'node -r ts-node/register node_modules/jasmine/bin/jasmine.js',
    packages: ['ts-node', 'typescript'],
  },
  tsx: { script: 'node --import tsx node_modules/jasmine/bin/jasmine.js', packages: ['tsx'] },
};
for (const name of ['ts-node', 'tsx']) LOADERS[`${name} and the portable guard`] = { ...LOADERS[name], env: PORTABLE };
for (const [loader, { script, packages, env }] of Object.entries(LOADERS)) {
  it(`shows results as you type under ${loader}, on the right line, and does not wait for a type check`, async (t) => {
    const set = {
      'package.json': JSON.stringify({ scripts: { test: script } }),
      [CONFIG]: config({ spec_files: ['*.ts'] }),
    };
    const root = project({ ...TYPED, ...set }, { packages });
    const editor = await Editor.start(t, root, { settings: {}, env, open: [TS, 'src/edited.ts'] });
    assert.equal((await clickAndWait(editor, 3, TS)).status, 'passed');
    for (const [old, text] of [
      ['number = 1', 'string = 2'],
      ['= 2', '= 3'],
    ]) {
      const live = await nextLiveRun(editor, () => editor.replace(old, text, 'src/edited.ts'));
      assert.equal(live.status, 'failed', editor.log.join('\n'));
      const [{ message, file, line }] = live.specs[0].failures;
      assert.deepEqual([message, file, line], ['Error: large', 'src/check.ts', 4]);
    }
    write(root, { 'src/edited.ts': editor.texts.get('src/edited.ts') });
    assert.equal(/TS23\d\d/.test((await run(root)).said), !packages.includes('tsx'));
  });
}

it('runs the new text in a worker whose TypeScript has warmed up on the old one', async (t) => {
  const spec = lines(
    "import '../src/check';",
    'declare const it: any, expect: any;',
    "it('a', () => { expect(0).toBe(1 as number); });",
  );
  const set = {
    'package.json': JSON.stringify({ scripts: { test: LOADERS['ts-node'].script } }),
    [CONFIG]: config({ spec_files: ['*.ts'] }),
  };
  const root = project({ ...TYPED, ...set, [TS]: spec }, LOADERS['ts-node']);
  const editor = await Editor.start(t, root, { settings: ON_NODE, open: [TS] });
  editor.replace('toBe(1', 'toBe(2', TS);
  await clickAndWait(editor, 2, TS);
  editor.replace('toBe(2', '\ntoBe(3', TS);
  write(root, { [TS]: editor.texts.get(TS) });
  const [{ message, line }] = (await clickReport(editor, 2, TS)).specs[0].failures;
  assert.deepEqual([message, line, uses(editor)], ['Expected 0 to be 3.', 4, 1]);
});

it('keeps the type check where the output depends on it', async (t) => {
  const files = {
    ...TYPED,
    'src/sizes.d.ts': 'declare const enum Size { One = 1 }',
    'src/edited.ts': '/// <reference path="sizes.d.ts" />\nexport const n: number = Size.One;',
    [CONFIG]: config({ spec_files: ['*.ts'], requires: ['ts-node/register'] }),
  };
  const editor = await Editor.start(t, project(files, { packages: ['ts-node', 'typescript'] }), { open: [TS] });
  assert.deepEqual(await editor.click(3, TS), ['passed: a']);
});

it("reuses Babel's output until the text or the config changes", async (t) => {
  const plugin = (word) =>
    `module.exports = { plugins: [() => ({ visitor: { Program(_, { filename }) { console.log('compiled', require('path').basename(filename)); }, StringLiteral({ node }) { if (node.value === 'WORD') node.value = '${word}'; } } })] };`;
  const files = {
    'babel.config.js': plugin('tea'),
    'src/word.js': "module.exports = 'WORD';",
    [CONFIG]: config({ requires: ['@babel/register'] }),
    [SPEC]: "it('a', () => { expect(require('../src/word')).toBe(''); });",
  };
  const editor = await Editor.start(t, project(files, { packages: ['@babel/core', '@babel/register'] }), {
    settings: ON_NODE,
  });
  const click = async () => {
    const report = await clickReport(editor, 0);
    return [report.specs[0].output, ...messages(report)];
  };
  assert.deepEqual(await click(), ['compiled word.js\n', "Expected 'tea' to be ''."]);
  assert.deepEqual(await click(), ['', "Expected 'tea' to be ''."]);
  fs.writeFileSync(path.join(editor.root, 'babel.config.js'), plugin('jam'));
  assert.deepEqual(await click(), ['compiled word.js\n', "Expected 'jam' to be ''."]);
});
