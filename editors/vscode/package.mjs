// `npm run package`: writes a .vsix for this platform, with the server inside.
// JASMINE_LSP names a binary to take in place of a build.
import { createVSIX } from '@vscode/vsce';
import { build } from 'esbuild';
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const HERE = import.meta.dirname;
const REPOSITORY = path.resolve(HERE, '../..');
const STAGE = path.join(HERE, 'dist');
const PROGRAM = process.platform === 'win32' ? 'jasmine-lsp.exe' : 'jasmine-lsp';

function server() {
  // npm changes folder before it runs a script.
  if (process.env.JASMINE_LSP) return path.resolve(process.env.INIT_CWD ?? '', process.env.JASMINE_LSP);
  const { status, error } = spawnSync('cargo', ['build', '--release', '--locked'], {
    cwd: REPOSITORY,
    stdio: 'inherit',
  });
  if (error) console.error(`cargo did not start: ${error.message}. Install Rust with rustup, or set JASMINE_LSP.`);
  if (status !== 0) process.exit(status ?? 1);
  return path.resolve(REPOSITORY, process.env.CARGO_TARGET_DIR ?? 'target', 'release', PROGRAM);
}

/**
 * The licence of each npm package that went into the bundle.
 * @param {string[]} inputs
 */
function bundledNotices(inputs) {
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  return [...folders].sort().map((folder) => {
    const licence = fs.readdirSync(path.join(HERE, folder)).find((name) => /^licen[cs]e/i.test(name));
    if (!licence) throw new Error(`${folder} has no licence file to ship.`);
    return `${folder.replace(/^.*node_modules\//, '')}\n\n${fs.readFileSync(path.join(HERE, folder, licence), 'utf8')}`;
  });
}

function platform() {
  const { header } = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (process.report.getReport());
  const system = process.platform === 'linux' && !header.glibcVersionRuntime ? 'alpine' : process.platform;
  return `${system}-${process.arch === 'arm' ? 'armhf' : process.arch}`;
}

const binary = server();
const staged = path.join(STAGE, 'bin', PROGRAM);
fs.rmSync(STAGE, { recursive: true, force: true });
fs.mkdirSync(path.dirname(staged), { recursive: true });
fs.copyFileSync(binary, staged);
fs.chmodSync(staged, 0o755);

const { metafile } = await build({
  absWorkingDir: HERE,
  entryPoints: ['src/extension.ts'],
  outdir: STAGE,
  bundle: true,
  platform: 'node',
  target: 'node20',
  external: ['vscode'],
  minify: true,
  keepNames: true,
  metafile: true,
});

const notices = [
  execFileSync(staged, ['licenses'], { encoding: 'utf8' }),
  ...bundledNotices(Object.keys(metafile.inputs)),
];
fs.writeFileSync(path.join(STAGE, 'NOTICES.txt'), notices.join(`\n${'-'.repeat(80)}\n\n`));
fs.copyFileSync(path.join(REPOSITORY, 'LICENSE'), path.join(STAGE, 'LICENSE'));
fs.copyFileSync(path.join(HERE, 'README.md'), path.join(STAGE, 'README.md'));

const manifest = JSON.parse(fs.readFileSync(path.join(HERE, 'package.json'), 'utf8'));
const files = ['extension.js', 'bin', 'NOTICES.txt', 'LICENSE', 'README.md'];
const shipped = { ...manifest, files, scripts: undefined, dependencies: undefined, devDependencies: undefined };
fs.writeFileSync(path.join(STAGE, 'package.json'), JSON.stringify(shipped, null, 2));

const target = platform();
for (const old of fs.readdirSync(HERE).filter((name) => name.endsWith('.vsix'))) fs.rmSync(path.join(HERE, old));
await createVSIX({
  cwd: STAGE,
  packagePath: path.join(HERE, `${manifest.name}-${target}-${manifest.version}.vsix`),
  target,
  dependencies: false,
  allowMissingRepository: true,
});
// What is left would only be in the way of linters.
fs.rmSync(STAGE, { recursive: true });
