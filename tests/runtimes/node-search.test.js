// An editor that the Dock or a menu has started has no version manager on its PATH.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { link, project, run, SCRATCH, write } from '../support/project.js';

const SPEC =
  "it('a', () => expect(require('child_process').execSync('echo $RELEASE; node -p 1').toString()).toBe(''));";
const NO_MANAGERS = [
  'NVM_DIR',
  'FNM_DIR',
  'VOLTA_HOME',
  'ASDF_DATA_DIR',
  'MISE_DATA_DIR',
  'NODENV_ROOT',
  'XDG_DATA_HOME',
];

/** The release that ran the spec, of those in a home folder. Each is this Node, with a variable that tells it apart. */
async function chosen(releaseFolder, files, prepare) {
  const home = fs.mkdtempSync(path.join(SCRATCH, 'home'));
  for (const release of ['16.20.0', '20.9.0', '20.11.1', '22.1.0']) {
    const program = path.join(releaseFolder.replace('*', release), 'bin/node');
    write(home, { [program]: `#!/bin/sh\nRELEASE=${release} exec '${process.execPath}' "$@"\n` });
    fs.chmodSync(path.join(home, program), 0o755);
  }
  write(home, files);
  prepare?.(home);
  const env = { ...Object.fromEntries(NO_MANAGERS.map((name) => [name, undefined])), HOME: home, PATH: home };
  const report = await run(project(SPEC), [], env);
  return /Expected '([\d.]+)\n1\n'/.exec(report.said)?.[1] ?? report.said;
}

it("takes a version manager's default, and puts it on the specs' PATH", async () => {
  const nvm = '.nvm/versions/node/v*';
  assert.equal(await chosen(nvm, { '.nvm/alias/default': '20\n' }), '20.11.1');
  const aliases = {
    '.nvm/alias/default': 'lts/*\n',
    '.nvm/alias/lts/*': 'lts/iron\n',
    '.nvm/alias/lts/iron': 'v20.9.0\n',
  };
  assert.equal(await chosen(nvm, aliases), '20.9.0');
  const fnm = (home) =>
    link(path.join(home, '.fnm/node-versions/v20.9.0/installation'), path.join(home, '.fnm/aliases/default'));
  assert.equal(await chosen('.fnm/node-versions/v*/installation', {}, fnm), '20.9.0');
  const volta = { '.volta/tools/user/platform.json': '{ "node": { "runtime": "20.9.0" } }' };
  assert.equal(await chosen('.volta/tools/image/node/*', volta), '20.9.0');
  assert.equal(
    await chosen('.asdf/installs/nodejs/*', { '.tool-versions': 'ruby 3.3.0\r\nnodejs 20.9.0\r\n' }),
    '20.9.0',
  );
  assert.equal(
    await chosen('.local/share/mise/installs/node/*', { '.config/mise/config.toml': '[tools]\nnode = "20"\n' }),
    '20.11.1',
  );
});

it('takes the newest release where the default is missing, too old or a loop', async () => {
  for (const alias of [null, '16', 'default']) {
    assert.equal(await chosen('.nvm/versions/node/v*', { '.nvm/alias/default': alias }), '22.1.0');
  }
});
