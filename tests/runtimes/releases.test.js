// Real releases of Node and Angular, each beside the project's own test command.
import assert from 'node:assert/strict';
import path from 'node:path';
import { it } from 'node:test';
import { RELEASES } from '../support/angular.js';
import { Editor } from '../support/editor.js';
import { agreeWithScript, nodeRelease, npmTest, onNode, scripted, warnings } from '../support/package-sets.js';
import { CONFIG, descendants, lines, link, project, run, SPEC, write } from '../support/project.js';
import { ANGULAR } from '../support/sites.js';

const runsOn = (major) => `it('has its Node', () => { expect(process.version).toMatch(/^v${major}\\./); });`;

for (const major of [18, 20, 22, 24, 26]) {
  it(`runs saved and unsaved modules of each kind on Node ${major}`, async (t) => {
    const [MODULE, TYPED] = ['spec/b.spec.mjs', 'spec/c.spec.ts'];
    const root = scripted('jasmine', {
      'src/common.js': 'exports.value = 1; exports.hasCache = Boolean(require.cache && require.extensions);',
      'src/module.mjs': 'export const value = 1;',
      [SPEC]: lines(
        "it('requires', () => {",
        "  delete require.cache[require.resolve('../src/common.js')];",
        "  expect({ ...require('../src/common.js') }).toEqual({ value: 2, hasCache: true });",
        '});',
        runsOn(major),
      ),
      [MODULE]: lines(
        "import common from '../src/common.js'; import { value } from '../src/module.mjs';",
        "it('imports', () => { expect([common.hasCache, common.value, value]).toEqual([true, 2, 2]); });",
      ),
      [TYPED]: "import { value } from '../src/common.js'; it('typed', () => { expect(value as number).toBe(2); });",
    });
    const report = await agreeWithScript(root, onNode(major));
    assert.deepEqual(report.places.sort(), [`${SPEC}:3`, `${MODULE}:2`]);

    const editor = await Editor.start(t, root, {
      settings: { live: 'off', runtime: 'node' },
      env: onNode(major),
      open: [SPEC, MODULE, TYPED, 'src/common.js', 'src/module.mjs'],
    });
    for (const file of ['src/common.js', 'src/module.mjs']) editor.replace('= 1', '= 2', file);
    editor.replace("'requires'", "'requires anew'");
    assert.deepEqual([await editor.click(0), await editor.click(1, MODULE), await editor.click(0, TYPED)].flat(), [
      'passed: requires anew',
      'passed: imports',
      'passed: typed',
    ]);
  });
}

it('uses the Node that the project names, or says that it is not installed', async () => {
  const home = project({});
  link(nodeRelease(22), path.join(home, 'versions/node/v22.22.0'));
  link(nodeRelease(24), path.join(home, 'tools/image/node/24.11.0'));
  const env = { NVM_DIR: home, VOLTA_HOME: home };
  for (const [major, files] of [
    [22, { '.nvmrc': 'lts/jod\n' }],
    [24, { '.node-version': 'v24' }],
    [24, { 'package.json': '{"volta": {"node": "24.11.0"}}' }],
  ]) {
    const report = await run(project({ ...files, [SPEC]: runsOn(major) }), [], env);
    assert.deepEqual([report.outcomes, warnings(report)], [['passed: has its Node'], '']);
  }
  const missing = await run(project({ '.nvmrc': '19.1', [SPEC]: runsOn(19) }), [], env);
  assert.match(warnings(missing), /asks for Node 19\.1, which is not installed/);
});

for (const { version, set, builder, node } of RELEASES) {
  it(`gives the verdict of Angular ${version}'s ng test, whole, for one spec and after saves`, async (t) => {
    const BADGE = 'src/badge.spec.ts';
    const module = version === 15 ? '"module": "ES2022", "moduleResolution": "node"' : '"module": "preserve"';
    const files = {
      ...ANGULAR,
      [CONFIG]: null,
      'angular.json': ANGULAR['angular.json'].replace('@angular/build:karma', builder),
      'tsconfig.json': ANGULAR['tsconfig.json'].replace('"module": "preserve"', module),
      'src/badge.ts': ANGULAR['src/badge.ts'].replace('selector:', 'standalone: true, selector:'),
      'src/twin.spec.ts': "describe('Badge', () => { it('counts', () => { expect(1).toBe(1); }); }); export {};",
    };
    const root = scripted('ng test --watch=false --browsers=ChromeHeadless', files, { set });
    const real = await npmTest(root, onNode(node));
    assert.deepEqual([real.specs, real.failed], [3, 1], real.output);

    const editor = await Editor.start(t, root, {
      settings: { live: 'off', build: 'project' },
      env: onNode(node),
      open: [BADGE],
    });
    const results = async (command, ...args) => {
      const { specs, errors } = await editor.report(await editor.start(command, ...args), 200_000);
      const row = ({ file, line, failures }) => `${file}:${line} ${failures.map((failure) => failure.line)}`.trim();
      return [...specs.map(row).sort(), ...errors];
    };
    const click = () => results('jasmine.run', { uri: editor.uri(BADGE), line: 3 });
    const builds = async () => (await descendants(editor.server.pid)).filter((row) => /ng test/.test(row.command));
    assert.deepEqual(await results('jasmine.run'), [`${BADGE}:4 7`, `${BADGE}:9`, 'src/twin.spec.ts:1']);
    assert.deepEqual(await click(), [`${BADGE}:4 7`]);
    const first = await builds();
    write(root, { 'src/badge.html': '<b>{{ count + 1 }}</b>' });
    assert.deepEqual(await click(), [`${BADGE}:4`]);
    write(root, { 'src/badge.ts': `${files['src/badge.ts']}\nconst wrong: number = '';` });
    const [error] = await click();
    assert.match(`${error.file}:${error.line} ${error.message}`, /^src\/badge\.ts:2 The build failed[^]*TS2322/);
    assert.deepEqual([first.length, await builds()], [1, first]);
  });
}
