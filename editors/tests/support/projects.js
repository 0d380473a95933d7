// Small projects that the tests of both editors use.
import fs from 'node:fs';
import path from 'node:path';
import { TESTS } from './places.js';
import { folder, lines } from './scratch.js';

export const MANIFEST = JSON.stringify({ scripts: { test: 'jasmine' } });
export const ADDS = lines("it('adds', () => {", '  expect(1 + 1).toBe(2);', '});');

/** `npm test` runs one spec, and `test:db` two others. */
export const WITH_DATABASE = {
  'package.json': JSON.stringify({ scripts: { test: 'jasmine', 'test:db': 'jasmine --config=db/jasmine.json' } }),
  'spec/support/jasmine.json': '{ "spec_dir": "spec", "spec_files": ["*.spec.js"] }',
  'spec/a.spec.js': ADDS,
  'db/jasmine.json': '{ "spec_dir": "db", "spec_files": ["*.spec.js"] }',
  'db/store.spec.js': ADDS + ADDS.replace('adds', 'stores'),
};

/** In `src/sign.js`, line 2 takes one of its branches, and line 5 never runs. */
export const HALF_COVERED = {
  'package.json': MANIFEST,
  'src/sign.js': lines(
    'exports.sign = function sign(n) {',
    '  return n < 0 ? -1 : 1;',
    '};',
    'exports.unused = function unused() {',
    '  return 0;',
    '};',
  ),
  'spec/sign.spec.js': lines(
    "const { sign } = require('../src/sign.js');",
    "it('is positive', () => {",
    '  expect(sign(2)).toBe(1);',
    '});',
  ),
};

/** "many" fails, because of line 4 of `src/price.js`. Only "few" runs its lines 6 and 9, and no spec runs line 7. */
export const PRICED = {
  'package.json': MANIFEST,
  'src/price.js': lines(
    'exports.price = function price(count) {',
    '  const total = count * 25; //?',
    '  if (count > 3) {',
    '    return total - 10;',
    '  }',
    '  if (count < 0) {',
    "    throw new RangeError('negative');",
    '  }',
    "  return '€' && total * 1;",
    '};',
  ),
  'spec/price.spec.js': lines(
    "const { price } = require('../src/price.js');",
    "it('few', () => {",
    '  expect(price(1)).toBe(25); console.log("hello");',
    '});',
    "it('many', () => {",
    '  expect(price(4)).toBe(100);',
    '});',
  ),
};

/** Compiling moves its lines, and its spec always outlasts its own timeout of 1 ms. */
export const TYPED = {
  'package.json': MANIFEST,
  'src/double.ts': lines(
    'export interface Amount {',
    '  value: number;',
    '}',
    '',
    'export function double({ value }: Amount): number {',
    '  const twice: number = value * 2;',
    '  return twice;',
    '}',
  ),
  'spec/double.spec.ts': lines(
    "import { double } from '../src/double';",
    "it('doubles', async () => {",
    '  expect(double({ value: 2 })).toBe(4);',
    '  await new Promise((resolve) => setTimeout(resolve, 20));',
    '}, 1);',
  ),
};

const READS_NOTE = lines(
  "it('reads', () => {",
  "  const note = document.querySelector('p');",
  "  expect(note.textContent).toBe('hi');",
  '});',
);

/** A spec for `specRunner` that fails at line 4, with this markup and a red `.alarm` in the page. */
export const failsWith = (markup) =>
  lines(
    "it('draws', () => {",
    "  document.head.insertAdjacentHTML('beforeend', '<style>.alarm { color: rgb(200, 0, 0) }</style>');",
    `  document.body.insertAdjacentHTML('beforeend', ${JSON.stringify(`<div id="fixture">${markup}</div>`)});`,
    "  fail('on purpose');",
    '});',
    "afterEach(() => document.querySelector('#fixture').remove());",
  );

/** A `SpecRunner.html` with its own copy of Jasmine. Its spec, in `spec/note.js`, needs the DOM. */
export function specRunner(spec = READS_NOTE) {
  const core = path.join(TESTS, 'node_modules/jasmine-core/lib/jasmine-core');
  const own = ['jasmine.js', 'jasmine-html.js', 'boot0.js', 'boot1.js'];
  const scripts = {
    ...Object.fromEntries(own.map((name) => [`lib/${name}`, fs.readFileSync(path.join(core, name))])),
    'spec/note.js': spec,
  };
  const tags = Object.keys(scripts).map((name) => `<script src="${name}"></script>`);
  return folder('page', { ...scripts, 'SpecRunner.html': lines('<!DOCTYPE html>', ...tags, '<p>hi</p>') });
}

export const POLLUTED = {
  'package.json': MANIFEST,
  'spec/support/jasmine.json': '{ "spec_dir": "spec", "spec_files": ["*.spec.js"], "random": false }',
  'src/mode.js': lines(
    'exports.isDay = () => {',
    '  return !globalThis.isNight;',
    '};',
    'exports.dusk = () => {',
    '  globalThis.isNight = true;',
    '};',
  ),
  'spec/dusk.spec.js': lines(
    "const { dusk } = require('../src/mode');",
    "it('darkens', () => { expect(dusk()).toBe(); });",
  ),
  'spec/mode.spec.js': lines(
    "const { isDay } = require('../src/mode');",
    "it('is day', () => { expect(isDay()).toBe(true); });",
  ),
};
