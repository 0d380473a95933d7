// What an import gets from a package depends on the builder. The direct build gives the same.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { agreeWithNgTest, angular, BADGE, RELEASES } from '../support/angular.js';
import { onNode } from '../support/package-sets.js';
import { lines } from '../support/project.js';

const packages = (all) =>
  Object.fromEntries(
    Object.entries(all).flatMap(([name, code]) => [
      [`src/node_modules/${name}/package.json`, JSON.stringify({ name, main: 'index.js' })],
      [`src/node_modules/${name}/index.js`, code],
    ]),
  );

const FILES = {
  ...packages({
    called: 'module.exports = () => 1; module.exports.save = () => 1;',
    compiled: 'exports.__esModule = true; exports.default = () => 1; exports.save = () => 1;',
    modern: 'export default () => 1; export const save = () => 1;',
    wrapping: "import * as called from 'called'; export const call = () => called();",
  }),
  [BADGE]: lines(
    '// @ts-nocheck',
    "import * as called from 'called'; import calledDefault, { save } from 'called';",
    "import * as compiled from 'compiled'; import compiledDefault from 'compiled';",
    "import * as modern from 'modern'; import modernDefault from 'modern';",
    "import { call } from 'wrapping';",
    "it('calls a namespace', () => { expect(called()).toBe(1); });",
    "it('calls a namespace in a package', () => { expect(call()).toBe(1); });",
    "it('calls the default of CommonJS', () => { expect(calledDefault()).toBe(1); });",
    "it('calls the default of compiled code', () => { expect(compiledDefault()).toBe(1); });",
    "it('calls the default of a module', () => { expect(modernDefault()).toBe(1); });",
    "it('spies on CommonJS', () => { spyOn(called, 'save').and.returnValue(2); expect(save()).toBe(2); });",
    "it('spies on compiled code', () => { spyOn(compiled, 'save'); expect(compiled.save()).toBeUndefined(); });",
    "it('spies on a module', () => { spyOn(modern, 'save'); expect(modern.save()).toBeUndefined(); });",
  ),
};
const failed = ({ specs }) =>
  specs
    .filter(({ status }) => status === 'failed')
    .map(({ path }) => path[0])
    .sort();

it("gives the exports of CommonJS themselves, as webpack's builder does", async () => {
  const report = await agreeWithNgTest(angular(FILES, {}, RELEASES[1]), onNode(RELEASES[1].node));
  assert.deepEqual(failed(report), ['spies on a module']);
});

it("gives a copy, as esbuild's builder does, and a module's own default in a project of the type module", async () => {
  const manifest = { type: 'module', scripts: { test: 'ng test --watch=false --browsers=ChromeHeadless' } };
  const report = await agreeWithNgTest(angular({ ...FILES, 'package.json': JSON.stringify(manifest) }));
  assert.deepEqual(failed(report), [
    ...['calls a namespace', 'calls a namespace in a package', 'calls the default of compiled code'],
    ...['spies on CommonJS', 'spies on a module', 'spies on compiled code'],
  ]);
});
