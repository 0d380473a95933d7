// Running specs, beside the `jasmine` command and Karma.
import assert from 'node:assert/strict';
import { BINARY, SPEC } from '../tests/support/project.js';
import { karmaConfig, site, WEBPACK } from '../tests/support/sites.js';
import { command, JASMINE, medians, next, specFile, sumProject, timeClick, withEditor } from './measure.js';

const small = () => sumProject({ [SPEC]: specFile(1) });
/** @param {string} root */
const oneSpec = (root) => command(root, ['node', JASMINE, SPEC, '--filter=^suite 0 spec 0$']);

/** @param {string} runtime */
const click = (runtime) => async () => {
  const root = small();
  return timeClick(root, { file: SPEC, line: 2, runtime }, oneSpec(root));
};

/** Chrome refuses to run as root with its sandbox. */
export const LAUNCHER = `browsers: ['Ours'], customLaunchers: { Ours: { base: 'ChromeHeadless', flags: ${JSON.stringify(process.getuid?.() === 0 ? ['--no-sandbox'] : [])} } }`;
const KARMA = ['node', 'node_modules/karma/bin/karma', 'start', '--single-run'];

/**
 * @param {Record<string, string>} files
 * @param {{ file: string, line: number }} spec
 * @param {string[]} peer
 */
const browserClick = (files, spec, peer) => async () => {
  const root = site(files);
  return timeClick(root, { ...spec, pauseMs: 1000, turns: 5 }, command(root, peer, [0, 1]));
};
const withLauncher = (/** @type {string} */ config) => config.replace("browsers: ['ChromeHeadless']", LAUNCHER);

/** @type {import('./run.js').Races} */
export default {
  'lens-embedded': click('embedded'),
  'lens-node': click('node'),
  async 'cold-command'() {
    const root = small();
    return medians([command(root, [BINARY, 'run', `${SPEC}:3`]), oneSpec(root)]);
  },
  async '2000-specs'() {
    const root = sumProject({ [SPEC]: specFile(100) });
    return medians([command(root, [BINARY, 'run']), command(root, ['node', JASMINE])]);
  },
  async 'keystroke-to-diagnostic'() {
    const root = small();
    return withEditor(root, { settings: { live: 'type' } }, async (editor) => {
      await editor.run('jasmine.run');
      /** @param {number} turn */
      const type = async (turn) => {
        const wanted = `${6 + turn}`;
        editor.replace(`With(${5 + turn})`, `With(${wanted})`);
        /** @param {{ message: string, data?: { stale: boolean } }} found */
        const isNew = (found) => found.message.includes(wanted) && !found.data?.stale;
        const { diagnostics } = await next(editor, 'textDocument/publishDiagnostics', (it) =>
          it.diagnostics.some(isNew),
        );
        assert.equal(diagnostics.length, 1);
      };
      return medians([type, command(root, ['node', JASMINE, SPEC])], { pauseMs: 500 });
    });
  },
  'lens-karma': browserClick(
    {
      'karma.conf.js': withLauncher(karmaConfig("files: ['a.js']")),
      'a.js': "it('a', () => { expect(document.createElement('b').tagName).toBe('B'); });",
    },
    { file: 'a.js', line: 0 },
    KARMA,
  ),
  'lens-webpack': browserClick(
    { ...WEBPACK, 'karma.conf.js': withLauncher(WEBPACK['karma.conf.js']) },
    { file: 'test/view.jsx', line: 4 },
    KARMA,
  ),
};
