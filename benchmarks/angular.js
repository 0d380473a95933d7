// An Angular application, beside `ng test` on the same work. The application is `examples/tip`, many times over.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { BINARY, descendants, execute, REPOSITORY, SCRATCH, write } from '../tests/support/project.js';
import { karmaConfig, site } from '../tests/support/sites.js';
import { command, medians, next, range, sharing, withEditor } from './measure.js';
import { LAUNCHER } from './running.js';

const [SPEC, SOURCE] = ['src/0/tip.spec.ts', 'src/0/tip.ts'];
const LINE = 11;
export const NG_TEST = ['node', 'node_modules/@angular/cli/bin/ng.js', 'test', '--watch=false'];
const TURNS = { turns: 5, pauseMs: 2000 };

/** @param {string} name */
const example = (name) => fs.readFileSync(path.join(REPOSITORY, 'examples/tip', name), 'utf8');

/**
 * @param {number} components
 * @param {{ isAot?: boolean, change?: (text: string) => string }} [make] `change` gets the text of each component's files.
 */
export function application(components, { isAot = false, change = String } = {}) {
  /** @param {number} n */
  const component = (n) =>
    ['ts', 'html', 'scss', 'spec.ts'].map((ending) => [
      `src/${n}/tip.${ending}`,
      change(example(`src/tip.${ending}`))
        .replace('app-tip', `app-tip-${n}`)
        .replace("describe('Tip", `describe('Tip ${n}`),
    ]);
  return site({
    ...Object.fromEntries(range(components).flatMap(component)),
    'angular.json': example('angular.json').replace(
      '"tsConfig"',
      `"aot": ${isAot}, "karmaConfig": "karma.conf.js", "tsConfig"`,
    ),
    'tsconfig.json': example('tsconfig.json'),
    'karma.conf.js': karmaConfig(`plugins: ['karma-jasmine', 'karma-chrome-launcher'], ${LAUNCHER}`),
  });
}

/** @param {any} editor */
async function click(editor, spec = SPEC, line = LINE) {
  const asked = () => editor.received('jasmine/runStarted').findLast((/** @type {any} */ run) => run.cause === 'user');
  const [{ report }] = await Promise.all([
    next(editor, 'jasmine/runFinished', ({ runId }) => runId === asked().runId),
    editor.start('jasmine.run', { uri: editor.uri(spec), line }),
  ]);
  assert.equal(report.specs.length, 1);
  return report.specs[0].failures[0]?.message;
}

/**
 * The time of the first click in each of some new servers, with an empty cache.
 * @param {string} root
 */
async function firstClick(root) {
  const times = [];
  for (const turn of range(3)) {
    const env = { JASMINE_LSP_CACHE: fs.mkdtempSync(path.join(SCRATCH, `cache-${turn}`)) };
    const time = await withEditor(root, { open: [SPEC], env }, async (editor) => {
      await editor.lens(LINE, SPEC);
      const start = performance.now();
      await click(editor);
      return performance.now() - start;
    });
    times.push(time);
  }
  return times.sort((a, b) => a - b)[1];
}

/** @param {any} editor */
async function compilerMegabytes(editor) {
  const rows = (await descendants(editor.server.pid)).filter((/** @type {any} */ row) =>
    /angular.main\.js|esbuild/.test(row.command),
  );
  const { stdout } = await execute('ps', ['-o', 'rss=', '-p', rows.map((/** @type {any} */ row) => row.pid).join()]);
  return stdout
    .trim()
    .split(/\s+/)
    .reduce((/** @type {number} */ sum, /** @type {string} */ kilobytes) => sum + Number(kilobytes) / 1000, 0);
}

/**
 * @param {number} components
 * @param {boolean} isAot
 */
async function measure(components, isAot) {
  const root = application(components, { isAot });
  const [peer] = await medians([command(root, [...NG_TEST, `--include=${SPEC}`])], { turns: 3 });
  const first = await firstClick(root);
  const source = example('src/tip.ts');
  return withEditor(root, { open: [SPEC], settings: { live: 'type' } }, async (editor) => {
    const [again] = await medians([async () => assert.equal(await click(editor), undefined)], TURNS);
    /** @param {number} turn */
    const type = async (turn) => {
      editor.replace(`signal(${10 + 2 * turn})`, `signal(${12 + 2 * turn})`, SOURCE);
      /** @param {{ message: string }} found */
      const isNew = (found) => found.message.includes(`'Tip: ${6 + turn}'`);
      await next(editor, 'textDocument/publishDiagnostics', (it) => it.diagnostics.some(isNew));
    };
    editor.open(SOURCE);
    const [keystroke] = await medians([type], { ...TURNS, pauseMs: 3000 });
    const megabytes = await compilerMegabytes(editor);
    editor.close(SOURCE);
    // The turn that warms up also has `ng test` confirm the first failure.
    /** @param {number} turn */
    const save = async (turn) => {
      write(root, { [SOURCE]: source.replace('signal(10)', `signal(${12 + 2 * turn})`) });
      assert.match(await click(editor), new RegExp(`'Tip: ${6 + turn}'`));
    };
    const [saved] = await medians([save], { ...TURNS, pauseMs: 3000 });
    return {
      'first-click': [first, peer],
      'next-click': [again, peer],
      'click-after-a-save': [saved, peer],
      keystroke: [keystroke, peer],
      memory: `${megabytes.toFixed(0)} MB`,
    };
  });
}

/**
 * The times of one whole run of ours and of one of `ng test`.
 * @param {string} root
 * @param {string} cache
 */
async function wholeSuite(root, cache) {
  const times = [];
  for (const [program, ...args] of [[BINARY, 'run', '--reporter=dots'], NG_TEST]) {
    const start = performance.now();
    const { exit, stdout } = await execute(program, args, {
      cwd: root,
      env: { JASMINE_LSP_CACHE: cache },
      timeout: 900_000,
    });
    assert.equal(exit, 0, stdout.slice(-500));
    times.push(performance.now() - start);
  }
  return times;
}

const emptyCache = () => fs.mkdtempSync(path.join(SCRATCH, 'cache-'));

async function measureSuite() {
  const [root, cache] = [application(300), emptyCache()];
  const first = await wholeSuite(root, cache);
  write(root, { [SOURCE]: example('src/tip.ts').replace('signal(10)', 'signal(5 + 5)') });
  return { first, 'after-an-edit': await wholeSuite(root, cache) };
}

/** 5,100 specs, whose components each leave an element in the page and a listener that holds on to them. */
function leakingSuite() {
  const leak = `constructor() {
    document.body.append(Object.assign(document.createElement('div'), { innerHTML: '<p>tip <b>left</b></p>'.repeat(3) }));
    addEventListener('resize', () => this);
    document.body.offsetHeight;
  }`;
  /** @param {string} text */
  const change = (text) =>
    text.replace('export class Tip {', `$& ${leak}`).replace("describe('", 'for (let n = 0; n < 17; n++) $&');
  return wholeSuite(application(100, { change }), emptyCache());
}

/**
 * A click in an application of your own, beside `ng test` on that file.
 * @param {string} named As in `/path/to/app,src/app/a.spec.ts`.
 */
async function ownApplication(named) {
  const [root, spec] = named.split(',');
  const line = fs
    .readFileSync(path.join(root, spec), 'utf8')
    .split('\n')
    .findIndex((text) => /^\s*it\(/.test(text));
  const start = performance.now();
  await command(root, [...NG_TEST, '--browsers=ChromeHeadless', `--include=${spec}`])(0);
  const peer = performance.now() - start;
  return withEditor(root, { open: [spec] }, async (editor) => {
    const [ours] = await medians([async () => assert.equal(await click(editor, spec, line), undefined)], TURNS);
    return [ours, peer];
  });
}

const IN_EDITOR = ['first-click', 'next-click', 'click-after-a-save', 'keystroke', 'memory'];
/** @type {import('./run.js').Races} */
const races = {
  ...sharing('angular-30', IN_EDITOR, () => measure(30, false)),
  ...sharing('angular-300', IN_EDITOR, () => measure(300, false)),
  ...sharing('angular-aot', IN_EDITOR, () => measure(300, true)),
  ...sharing('angular-suite', ['first', 'after-an-edit'], measureSuite),
  'angular-leaking-suite': leakingSuite,
};
for (const named of process.env.ANGULAR_APPS?.split(path.delimiter) ?? [])
  races[`angular-own-${path.basename(named.split(',')[0])}`] = () => ownApplication(named);
export default races;
