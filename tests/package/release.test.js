// What a release refuses, and what it asks of each registry's tool. Stand-ins take the place of npm and npx.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { PLATFORMS, thisPlatform } from '../../npm/platforms.js';
import { glibcFault, usesGlibc } from '../../scripts/glibc.mjs';
import { LAUNCHER_TARBALL, tarballOf, VERSION, vsixOf } from '../../scripts/release.mjs';
import { ROOT } from '../../scripts/steps.mjs';
import { temporaryFolder } from '../support/temporary.js';

const SCRATCH = temporaryFolder('jasmine-lsp-release-');
const TAG = `v${VERSION}`;
const WORKFLOW = { GITHUB_ACTIONS: 'true', ACTIONS_ID_TOKEN_REQUEST_URL: 'unused' };

function folderWith(files) {
  const root = fs.mkdtempSync(path.join(SCRATCH, 'f'));
  for (const [name, contents] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), contents, { mode: 0o755 });
  }
  return root;
}

/** A binary that calls a function of each of these symbol versions, each from a library of its own. */
function needing(...versions) {
  const cwd = folderWith({
    'main.c': versions.map((_, n) => `void f${n}(void); void g${n}(void) { f${n}(); }`).join(''),
  });
  const link = (...args) => execFileSync('cc', ['-shared', '-fPIC', '-nostdlib', ...args], { cwd });
  for (const [n, version] of versions.entries()) {
    fs.writeFileSync(path.join(cwd, `${n}.c`), `void f${n}(void) {}`);
    fs.writeFileSync(path.join(cwd, `${n}.map`), `${version} { global: f${n}; };`);
    link(`${n}.c`, `-Wl,--version-script=${n}.map`, '-o', `${n}.so`);
  }
  link('main.c', ...versions.map((_, n) => `${n}.so`), '-o', 'main');
  return fs.readFileSync(path.join(cwd, 'main'));
}

const OLD = needing('GLIBC_2.3.4', 'GLIBC_2.28', 'GCC_4.2.0');
const NEW = needing('GLIBC_2.17', 'GLIBC_2.29');

const STAND_IN = `#!/bin/sh
case "$1" in
  --version) echo "$NPM_VERSION" ;;
  view) [ "$2" = "$PUBLISHED" ] && echo ${VERSION} ;;
  *) echo "\${0##*/} $*" >>calls; [ -z "$FAILS" ] ;;
esac
`;

/** A copy of the scripts, with a whole release in dist/. `binaries` has those of some platforms, by name. */
function checkout(binaries = {}) {
  const files = [LAUNCHER_TARBALL, ...PLATFORMS.flatMap((platform) => [tarballOf(platform), vsixOf(platform)])];
  const root = folderWith({
    ...Object.fromEntries(files.map((file) => [`dist/${file}`, ''])),
    'bin/npm': STAND_IN,
    'bin/npx': STAND_IN,
    calls: '',
  });
  for (const name of ['scripts', 'npm', 'Cargo.toml']) {
    fs.cpSync(path.join(ROOT, name), path.join(root, name), { recursive: true });
  }
  for (const platform of PLATFORMS.filter(usesGlibc)) {
    const cwd = folderWith({ [`package/${platform.program}`]: binaries[platform.name] ?? OLD });
    execFileSync('tar', ['-czf', path.join(root, 'dist', tarballOf(platform)), 'package'], { cwd });
  }
  return root;
}

/** Runs a script with none of this process's variables, which in a workflow are real. */
function run(root, [script, ...args], variables) {
  const env = { PATH: `${root}/bin:${process.env.PATH}`, NPM_VERSION: '11.5.1', ...variables };
  const options = { cwd: root, env, encoding: 'utf8', timeout: 60_000 };
  const { status, stdout, stderr } = spawnSync(process.execPath, [`scripts/${script}`, ...args], options);
  const calls = fs.readFileSync(path.join(root, 'calls'), 'utf8').replaceAll(`${root}/dist/`, '');
  return { status, stdout, stderr, calls: calls.split('\n').filter(Boolean) };
}

const release = (registry, variables, root = checkout()) => run(root, ['publish.mjs', TAG, registry], variables);

function assertRefused({ status, calls, stderr }, reason) {
  assert.match(stderr, reason);
  assert.deepEqual([status, calls], [1, []]);
}

describe('the check of glibc', () => {
  it('accepts 2.28 and older, and names what is newer', () => {
    assert.equal(glibcFault('it', OLD), undefined);
    assert.match(glibcFault('it', NEW), /^it needs GLIBC_2\.29, but a release has to run on glibc 2\.28/);
    assert.match(glibcFault('it', needing('GLIBC_2.28', 'GLIBC_ABI_DT_RELR')), /needs GLIBC_ABI_DT_RELR, but/);
  });

  it('refuses a file in which it finds nothing to check', () => {
    for (const file of [needing(), Buffer.from('#!/bin/sh\n')])
      assert.match(glibcFault('it', file), /not a binary for/);
  });

  it('stops the packing of a release', { skip: !usesGlibc(thisPlatform()) && 'This system has no glibc.' }, () => {
    const JASMINE_LSP = path.join(folderWith({ binary: NEW }), 'binary');
    assertRefused(run(checkout(), ['dist.mjs', '--release'], { JASMINE_LSP }), /GLIBC_2\.29.*\nNothing was packed/);
  });

  for (const [registry, platform] of [
    ['npm', 'linux-x64'],
    ['marketplace', 'linux-arm64'],
  ]) {
    it(`keeps a new ${platform} binary from ${registry}`, () => {
      assertRefused(release(registry, WORKFLOW, checkout({ [platform]: NEW })), RegExp(`${platform}.*GLIBC_2\\.29`));
    });
  }
});

describe('publishing', () => {
  const toNpm = (file) => `npm publish ${file} --access public`;
  const ALL_TO_NPM = [...PLATFORMS.map(tarballOf), LAUNCHER_TARBALL].map(toNpm);

  it('needs no secret for npm, passes over what is there, and ends with the launcher', () => {
    const { status, calls } = release('npm', { ...WORKFLOW, PUBLISHED: `${PLATFORMS[0].package}@${VERSION}` });
    assert.deepEqual([status, calls], [0, ALL_TO_NPM.slice(1)]);
  });

  it("lets a person publish to npm, with any npm's own login", () => {
    assert.deepEqual(release('npm', { NPM_VERSION: '10.9.4' }).calls, ALL_TO_NPM);
  });

  it('publishes no launcher after a binary has failed', () => {
    const { status, calls } = release('npm', { ...WORKFLOW, FAILS: '1' });
    assert.deepEqual([status, calls], [1, ALL_TO_NPM.slice(0, 1)]);
  });

  for (const [registry, variables, command] of [
    ['marketplace', { ...WORKFLOW, AZURE_CLIENT_ID: '' }, '@vscode/vsce publish --oidc'],
    ['marketplace', { ...WORKFLOW, AZURE_CLIENT_ID: 'app' }, '@vscode/vsce publish --azure-credential'],
    ['open-vsx', { ...WORKFLOW, OVSX_PAT: '' }, 'ovsx publish --trusted-publishing'],
    ['open-vsx', { OVSX_PAT: 'token' }, 'ovsx publish'],
  ]) {
    it(`gives every extension to \`${command}\`, and calls nothing else`, () => {
      const { status, calls } = release(registry, variables);
      const expected = `npx --yes ${command} --skip-duplicate --packagePath ${PLATFORMS.map(vsixOf).join(' ')}`;
      assert.deepEqual([status, calls.map((call) => call.replace(/@[\d.]+/, ''))], [0, [expected]]);
    });
  }

  it('says what keeps it from signing in', () => {
    assertRefused(release('npm', { ...WORKFLOW, NPM_VERSION: '11.5.0' }), /npm 11\.5\.1 or later, but npm is 11\.5\.0/);
    assertRefused(release('npm', { GITHUB_ACTIONS: 'true' }), /id-token: write/);
    assertRefused(release('open-vsx', {}), /OVSX_PAT is not set/);
  });

  it('refuses a wrong tag, an unknown registry, and a release that lacks a file', () => {
    const root = checkout();
    fs.rmSync(path.join(root, 'dist', vsixOf(PLATFORMS.at(-1))));
    const refusal = run(root, ['publish.mjs', 'v0.0.0', 'github'], WORKFLOW);
    assertRefused(refusal, /The tag has to be.*\n.*npm, marketplace, open-vsx\.\n.*win32-arm64.*vsix is missing/);
  });

  it('only prints its commands in a dry run', () => {
    const { status, stdout, calls } = run(checkout(), ['publish.mjs', TAG, 'npm', '--dry-run']);
    assert.deepEqual([status, stdout.match(/^npm publish/gm).length, calls], [0, ALL_TO_NPM.length, []]);
  });
});
