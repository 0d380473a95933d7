// Runs on Windows: paths, cmd.exe's scripts, and the npm package.
import { mendShims, project, shell } from './support.js';
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { agree, config, lines, passing, REPOSITORY, run, SPEC } from '../support/project.js';

const withScript = (test, files) => project({ 'package.json': JSON.stringify({ scripts: { test } }), ...files });

/** `npm test` and we have to print the same value. */
async function sameAsNpm(test, expression, wanted, files) {
  const spec = `it('tells', () => { console.log('<' + ${expression} + '>'); expect(1).toBe(1); });`;
  const root = withScript(test, { [SPEC]: spec, ...files });
  const real = await shell(root, 'npm test');
  assert.ok(real.stdout.includes(`<${wanted}>`), real.stdout + real.stderr);
  const report = await run(root, ['--runtime=node']);
  assert.deepEqual([report.exit, report.warnings], [0, []], report.said);
  assert.deepEqual(
    report.specs.map(({ output }) => output.trim()),
    [`<${wanted}>`],
  );
}

it("gives Jasmine's verdict on each runtime, for CommonJS and ES modules with CRLF", async () => {
  const reports = await agree(
    project({
      'src/sum.js': 'module.exports = (a, b) => a + b;\r\n',
      [SPEC]:
        "const sum = require('..\\\\src\\\\sum');\r\nit('adds', () => {\r\n  expect(sum(1, 2)).toBe(4);\r\n});\r\n",
      'spec/más [1]/b.spec.mjs': lines(
        "import sum from '../../src/sum.js';",
        "it('imports', () => expect(sum(1, 1)).toBe(2));",
      ),
    }),
  );
  for (const report of reports) assert.deepEqual([report.exit, report.places], [3, [`${SPEC}:3`]]);
});

it('takes a line after a drive and backslashes, in any case', async () => {
  const root = project({ 'spec/a.spec.ts': lines(passing('a'), passing('b')), 'spec/support/jasmine.json': null });
  for (const target of ['spec\\a.spec.ts:2', `${path.join(root, 'spec/a.spec.ts').toLowerCase()}:2:3`]) {
    const report = await run(root, [target]);
    assert.deepEqual([report.outcomes, report.specs[0].file], [['passed: b'], 'spec/a.spec.ts'], target);
  }
});

it("has Node's `path` and file URLs in the embedded engine", async () => {
  const paths = ['', '.', '..', 'a', 'a/b\\c.js', '\\a\\', 'C:\\', 'c:/a b/../x.y.z', 'D:\\d', '.x', '..\\..\\é'];
  const root = project({
    'spec/a.spec.mjs': `import path from 'path';
      import { fileURLToPath, pathToFileURL } from 'url';
      const paths = ${JSON.stringify(paths)};
      const one = ['normalize', 'dirname', 'basename', 'extname', 'isAbsolute', 'parse', 'resolve'];
      it('tells', () => {
        console.log(JSON.stringify([
          one.map((name) => paths.map((p) => path[name](p))),
          ['relative', 'resolve'].map((name) => paths.map((p) => paths.map((q) => path[name](p, q)))),
          paths.map((p) => paths.filter((q) => !q.includes(':')).map((q) => path.join(p, q))),
          paths.map((p) => [path.format(path.parse(p)), pathToFileURL(p).href]),
          [path.sep, path.delimiter, path.posix.join('a', 'b'), path.win32 === path, fileURLToPath(import.meta.url)],
        ]));
        expect(1).toBe(1);
      });`,
  });
  const [embedded, node] = await agree(root);
  assert.deepEqual(embedded.outcomes, ['passed: tells']);
  assert.deepEqual(JSON.parse(embedded.specs[0].output), JSON.parse(node.specs[0].output));
  for (const call of ["resolve('//host/share')", "join('a', 'C:/b')", "normalize('CON')"]) {
    const report = await run(project(`it('a', () => expect(require('path').${call}).toBeTruthy());`));
    assert.deepEqual([report.exit, report.runtimes], [0, 'node'], call);
  }
});

it('reads `set` as cmd.exe does', async () => {
  const values = 'process.env.A + "|" + process.env.B';
  await sameAsNpm('set A=1&& SET "B=two words" && jasmine', values, '1|two words');
  await sameAsNpm('set A=1 && set B=x y&&jasmine', values, '1 |x y');
});

it('follows backslashes in a script', async () => {
  await sameAsNpm('cd spec&& ..\\..\\..\\node_modules\\.bin\\jasmine.cmd --config=.\\other\\my.json', 'helped', 'yes', {
    'spec/support/jasmine.json': null,
    'spec/other/my.json': config({ spec_dir: '.', helpers: ['other/*.js'] }),
    'spec/other/help.js': "globalThis.helped = 'yes';",
  });
});

it('observes a script through its .cmd shims', async () => {
  const values = '[process.env.A, process.env.B, process.env.C]';
  await sameAsNpm('set A=1&& cross-env B=2 dotenv -e .env.test -- jasmine', values, '1,2,3', {
    '.env.test': 'C=3\r\n',
  });
});

it("runs in a project's own runner", async () => {
  await sameAsNpm('set A=1&& node spec\\run.js', 'process.env.A + prepared', '1yes', {
    'spec/run.js': `globalThis.prepared = 'yes';
      const jasmine = new (require('jasmine'))();
      jasmine.loadConfigFile('spec/support/jasmine.json');
      jasmine.execute();`,
  });
});

it("does a script's `tsc` step, and places the failure in the source", async () => {
  const root = withScript('tsc && jasmine', {
    'tsconfig.json': JSON.stringify({ compilerOptions: { outDir: 'out', sourceMap: true, lib: ['es5'], types: [] } }),
    'spec/support/jasmine.json': config({ spec_dir: 'out' }),
    'spec/a.spec.ts': lines(
      'declare const it: any, expect: any;',
      '',
      "it('a', () => {",
      '  expect(1).toBe(2);',
      '});',
    ),
  });
  const report = await run(root);
  assert.deepEqual([report.outcomes, report.places], [['failed: a'], ['spec/a.spec.ts:4']], report.said);
});

it('runs in parallel, with coverage', async () => {
  // Each waits for the other, so one worker cannot run both.
  const spec = (n) => `it('${n}', () => {
    require('fs').writeFileSync('${n}', '');
    while (!require('fs').existsSync('${3 - n}'));
    expect(require('../src/sign')(${n})).toBe(1);
  });`;
  const root = project({
    'src/sign.js': 'module.exports = (n) =>\n  Math.sign(n);\n',
    [SPEC]: spec(1),
    'spec/b.spec.js': spec(2),
  });
  const report = await run(root, ['--parallel=2', '--coverage']);
  assert.deepEqual([report.outcomes, report.workers.length], [['passed: 1', 'passed: 2'], 2], report.said);
  assert.match(fs.readFileSync(path.join(root, 'coverage/lcov.info'), 'utf8'), /SF:src\/sign\.js[^]*DA:2,2/);
});

it('installs from its tarballs, and runs through its own .cmd shim', async () => {
  const root = project(lines(passing('a'), "it('b', () => fail('on purpose'));"));
  const dist = path.join(REPOSITORY, 'target/windows/dist');
  const tarballs = fs.readdirSync(dist).map((name) => `"${path.join(dist, name)}"`);
  const installed = await shell(root, `npm install --ignore-scripts --offline --no-audit ${tarballs.join(' ')}`);
  assert.equal(installed.exit, 0, installed.stderr);
  mendShims(root);
  const { exit, stdout, stderr } = await shell(root, 'node_modules\\.bin\\jasmine-lsp.cmd run');
  assert.match(stdout, /1 passed, 1 failed/, stderr);
  assert.equal(exit, 3);
});
