// Specs see what they see under `jasmine`, and nothing of our worker.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { agreeWithScript, onNode, scripted } from '../support/package-sets.js';
import { agree, config, CONFIG, lines, passing, project, run, SPEC } from '../support/project.js';

for (const [name, spec] of Object.entries({
  'mock-fs': `const mock = require('mock-fs');
    beforeAll(() => mock({ 'a.txt': 'mocked' })); afterAll(() => mock.restore());
    it('a', () => { console.log('said'); expect(require('fs').readdirSync('.')).toEqual(['a.txt']); });`,
  'fake timers': `let clock;
    beforeAll(() => { clock = require('@sinonjs/fake-timers').install({ toFake: ['setTimeout', 'setInterval', 'Date', 'hrtime', 'performance'] }); });
    afterAll(() => clock.uninstall());
    it('a', () => { console.log('said'); expect(clock.countTimers()).toBe(0); clock.runAll(); });`,
  'a logger that inspects stdout': `it('a', () => {
      const pino = require('pino');
      expect(pino()[pino.symbols.streamSym].constructor.name).toBe('SonicBoom');
      expect(Object.hasOwn(process.stdout, 'write')).toBe(false);
      console.log('said');
    });`,
})) {
  it(`is not seen by ${name}`, async (t) => {
    const root = scripted('jasmine', { [SPEC]: lines(spec, passing('b')) });
    const report = await agreeWithScript(root);
    assert.deepEqual([report.exit, report.specs.map(({ output }) => output).join('')], [0, 'said\n'], report.said);
    const editor = await Editor.start(t, root);
    editor.replace("'b'", "'c'");
    assert.deepEqual(await editor.run('jasmine.run', { uri: editor.uri(SPEC) }), ['passed: a', 'passed: c']);
  });
}

it('does not take a slow loader for an endless loop', async () => {
  const root = project({
    [CONFIG]: config({ requires: ['./loader.js'], spec_files: ['*.slow'], jsLoader: 'require' }),
    'loader.js': `require.extensions['.slow'] = (module, file) => {
      for (const end = Date.now() + 1500; Date.now() < end; );
      module._compile(require('fs').readFileSync(file, 'utf8'), file);
    };`,
    'spec/a.slow': passing('a'),
  });
  const report = await run(root, ['--hang-timeout=0.5']);
  assert.deepEqual(report.outcomes, ['passed: a'], report.said);
});

it('refuses a stray closing bracket, as Node does', async () => {
  const root = project({
    [SPEC]: lines(passing('a'), '});', '(function () {', "it('b', () => fail());"),
    [CONFIG]: config({ jsLoader: 'require' }),
  });
  for (const report of await agree(root, ['embedded', 'auto']))
    assert.deepEqual([report.exit, report.places], [1, [`${SPEC}:2`]]);
});

it('loads plain CommonJS as `import()` does', async () => {
  const files = {
    'spec/a.spec.js': lines(
      'setImmediate(() => { globalThis.hasTurned = true; });',
      'const { parent } = module;',
      "it('has no parent', () => { expect(parent).toBeUndefined(); });",
    ),
    'spec/b.spec.js': "const { hasTurned } = globalThis; it('comes later', () => { expect(hasTurned).toBe(true); });",
    'spec/c.spec.js': "const value = await 1; it('awaits', () => { expect(value).toBe(1); });",
  };
  const root = scripted('jasmine', files);
  const report = await agreeWithScript(root, onNode(20));
  assert.deepEqual(report.outcomes, ['passed: awaits', 'passed: comes later', 'passed: has no parent']);
  await agreeWithScript(root, onNode(24));
});

it('leaves plain CommonJS to the hooks that the project has registered', async () => {
  const root = scripted('jasmine', {
    [CONFIG]: config({ requires: ['./register.js'] }),
    'register.js': "require('node:module').register('./hooks.mjs', require('node:url').pathToFileURL(__filename));",
    'hooks.mjs': `export const load = (url, context, next) =>
      url.endsWith('.spec.js') ? { format: 'module', source: "${passing('hooked')}", shortCircuit: true } : next(url, context);`,
    [SPEC]: "it('plain', () => { fail('not hooked'); });",
  });
  assert.deepEqual((await agreeWithScript(root, onNode(20))).outcomes, ['passed: hooked']);
});
