// TypeScript, JSX, the project's own loaders, and source maps.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { agree, config, CONFIG, execute, installed, lines, project, run } from '../support/project.js';

const TS = 'spec/a.spec.ts';
const typed = (files, options) =>
  project({ [CONFIG]: config({ spec_files: ['**/*.spec.?(m){ts,tsx,jsx,js}'] }), ...files }, options);
const FAILING = lines('type N =', '  number;', "it('a', () => {", '  expect(1 as N).toBe(2);', '});');

for (const runtime of ['embedded', 'node']) {
  describe(`on ${runtime}`, () => {
    const passes = async (files, options) => {
      const report = await run(typed(files, options), ['--runtime', runtime]);
      assert.deepEqual([report.said, report.outcomes], ['', ['passed: a']]);
    };

    for (const type of ['commonjs', 'module']) {
      it(`follows extends, paths, enums and every form of export, as ${type}`, () =>
        passes({
          'package.json': JSON.stringify({ type }),
          'base/tsconfig.json': '{"compilerOptions": {"paths": {"@app/*": ["../src/*"]}}}',
          'tsconfig.json': '{"extends": "./base/tsconfig.json", "include": ["src"]}',
          'src/size.ts':
            'export const enum Size { S = 1, L } export interface Box {} export namespace N { export const n = 3; } export let count = 0; export function bump() { count++; } export const { x, y: [z] } = { x: 1, y: [2] }; export default class { v = 4; }',
          'src/index.ts':
            "export * from './size.js'; export * as all from './size'; export { default as Four } from './size'; import { bump } from './size'; export { bump as again };",
          [TS]: lines(
            "import { Size, Box, N, count, again, all, Four, z } from '@app/index';",
            "it('a', async () => { const box: Box = {}; again(); expect({ count }).toEqual({ count: 1 }); expect([Size.L, N.n, all.count, new Four().v, z, (await import('../src/size')).count]).toEqual([2, 3, 1, 4, 2, 1]); });",
          ),
        }));

      it(`places specs and failures, as ${type}`, async () => {
        const report = await run(typed({ 'package.json': JSON.stringify({ type }), [TS]: FAILING }), [
          `${TS}:4`,
          '--runtime',
          runtime,
        ]);
        assert.deepEqual([report.specs[0].line, report.places, report.problems[0].column], [3, [`${TS}:4`], 18]);
      });
    }

    it('lets a spy replace an export, and has require and __dirname', () =>
      passes({
        'x.ts': 'export function f() { return 1; } export const g = () => 1; export const h = () => g();',
        [TS]: lines(
          "import * as x from '../x';",
          "import { f } from '../x';",
          "import path = require('path');",
          "it('a', () => { spyOn(x, 'f').and.returnValue(2); spyOn(x, 'g').and.returnValue(3); expect([f(), x.h(), path.basename(__dirname)]).toEqual([2, 3, 'spec']); });",
        ),
      }));

    it('lets no spy replace what the output of tsc protects', () =>
      passes({
        'base.json': '{"compilerOptions": {/* As most have it. */ "esModuleInterop": true}}',
        'tsconfig.json': '{"extends": "./base"}',
        'plain.js': 'module.exports = () => {}; module.exports.f = () => 1;',
        'x.ts': 'export function f() {} export function g() {} export const own = 1;',
        'all.ts':
          "export * from './x'; export { f as named } from './x'; import { g } from './x'; export { g as again }; export const own = 2;",
        [TS]: lines(
          "import * as all from '../all';",
          "import * as plain from '../plain';",
          "it('a', () => {",
          "  for (const name of ['f', 'named', 'again']) expect(() => spyOn(all, name)).toThrowError(/writable/);",
          "  for (const name of ['named', 'again']) spyOnProperty(all, name, 'get');",
          "  expect(() => spyOnProperty(all, 'f', 'get')).toThrowError(/configurable/);",
          "  expect(() => spyOn(plain, 'f')).toThrowError(/writable/);",
          "  expect([all.own, plain.f(), typeof plain, typeof plain.default]).toEqual([2, 1, 'object', 'function']);",
          '});',
        ),
      }));

    it('compiles experimental decorators, with their metadata and assigned fields', () =>
      passes(
        {
          'tsconfig.json':
            '{"compilerOptions": {"experimentalDecorators": true, "emitDecoratorMetadata": true, "target": "es2020"}}',
          [TS]: lines(
            "import 'reflect-metadata';",
            'const seven = (target: object, key: string) => { Object.defineProperty(target, key, { get: () => 7 }); };',
            'const mark = (_: Function) => {};',
            '@mark class A { @seven n: number; #p = 1; twice = this.m * 2; constructor(public m: number) {} }',
            "it('a', () => { expect([new A(2).n, new A(2).twice, Reflect.getMetadata('design:paramtypes', A)]).toEqual([7, 4, [Number]]); });",
          ),
        },
        { packages: ['reflect-metadata'] },
      ));

    it('compiles JSX, with a factory or the automatic runtime', async () => {
      await passes({
        'tsconfig.json': '{"compilerOptions": {"jsx": "react", "jsxFactory": "h"}}',
        'h.ts': 'export const h = (tag: string) => tag;',
        'spec/a.spec.tsx': "import { h } from '../h'; it('a', () => { expect(<b />).toBe('b'); });",
      });
      await passes({
        'node_modules/react/jsx-runtime.js': 'exports.jsx = (tag) => tag;',
        'spec/a.spec.jsx': "it('a', () => { expect(<b />).toBe('b'); });",
      });
    });

    it('lets JavaScript load TypeScript', async () => {
      await passes({
        'x.ts': 'export const n: number = 1;',
        'spec/a.spec.js': "it('a', () => { expect(require('../x').n).toBe(1); });",
      });
      await passes({
        'x.ts': 'export const n: number = 1;',
        'spec/a.spec.mjs': "import { n } from '../x.ts'; it('a', () => { expect(n).toBe(1); });",
      });
    });

    it('runs top-level await', () =>
      passes({ [TS]: "const n: number = await 1; it('a', () => { expect(n).toBe(1); });" }));

    it('places a syntax error and a missing import', async () => {
      assert.deepEqual(
        (await run(typed({ 'x.ts': lines('', 'let a: = 1;'), [TS]: "import '../x';" }), ['--runtime', runtime])).places,
        ['x.ts:2'],
      );
      assert.deepEqual(
        (await run(typed({ [TS]: lines('type A = 1;', '', "import './gone';") }), ['--runtime', runtime])).places,
        [`${TS}:3`],
      );
    });

    it('maps compiled output back to its source', async () => {
      const root = project({
        [CONFIG]: config({ spec_dir: 'out' }),
        'tsconfig.json': '{"compilerOptions": {"outDir": "out", "sourceMap": true, "noCheck": true, "types": []}}',
        [TS]: FAILING,
      });
      await execute(process.execPath, [`${installed('typescript')}/bin/tsc`], { cwd: root });
      const [report] = await agree(root, [runtime]);
      assert.deepEqual([report.specs[0].file, report.specs[0].line, report.places], [TS, 3, [`${TS}:4`]]);
    });
  });
}

it("compiles standard decorators with the project's TypeScript, or says that it is needed", async () => {
  const files = {
    'tsconfig.json': '{}',
    [TS]: lines(
      'const twice = (_: undefined, context: ClassFieldDecoratorContext) => (n: number) => n * 2;',
      'class A { @twice n = 2; }',
      "it('a', () => {",
      '  expect(new A().n).toBe(5);',
      '});',
    ),
  };
  const report = await run(typed(files, { packages: ['typescript'] }));
  assert.deepEqual([report.said, report.places], ['Expected 4 to be 5.', [`${TS}:4`]]);
  assert.match((await run(typed(files))).said, /Standard decorators need the typescript package/);
});

describe("the project's own loader", () => {
  const TSCONFIG = { 'tsconfig.json': '{"compilerOptions": {"module": "commonjs", "types": []}}' };
  const placed = async (root, file = TS, line = 4) => {
    const report = await run(root, [`${file}:${line}`]);
    assert.deepEqual(
      [report.said, report.places, report.runtimes],
      ['Expected 1 to be 2.', [`${file}:${line}`], 'node'],
    );
  };

  it('ts-node, which also checks types', async () => {
    const files = (name) => ({
      ...TSCONFIG,
      [CONFIG]: config({ spec_files: ['*.ts'], requires: [name] }),
      [TS]: FAILING,
    });
    await placed(project(files('ts-node/register/transpile-only'), { packages: ['ts-node', 'typescript'] }));
    assert.match(
      (await run(project(files('ts-node/register'), { packages: ['ts-node', 'typescript'] }))).said,
      /Cannot find name 'it'/,
    );
  });

  it('tsx, from the npm script', async () => {
    for (const type of ['commonjs', 'module']) {
      const manifest = JSON.stringify({ type, scripts: { test: 'tsx node_modules/jasmine/bin/jasmine.js' } });
      await placed(typed({ 'package.json': manifest, [TS]: FAILING }, { packages: ['tsx'] }));
    }
  });

  it('CoffeeScript', async () => {
    const files = {
      [CONFIG]: config({ spec_files: ['*.coffee'], requires: ['./register.js'] }),
      'register.js': "require('coffeescript/register');",
      'spec/a.coffee': lines('', "it 'a', -> expect(1).toBe 2"),
    };
    const [report] = await agree(project(files, { packages: ['coffeescript'] }), ['auto']);
    assert.deepEqual([report.places, report.specs[0].line], [['spec/a.coffee:2'], 2]);
  });
});
