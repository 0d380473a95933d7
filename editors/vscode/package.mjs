// `npm run package`: writes a .vsix for this platform, with the server inside.
// JASMINE_LSP names a binary to take in place of a build.
import { createVSIX } from '@vscode/vsce';
import { build } from 'esbuild';
import fs from 'node:fs';
import path from 'node:path';
import { thisPlatform } from '../../npm/platforms.js';
import { licencesIn, noticesOf, RULE } from '../../scripts/notices.mjs';
import { binary, HOME, VERSION, vsixOf } from '../../scripts/release.mjs';
import { ALL, ROOT } from '../../scripts/steps.mjs';

const HERE = import.meta.dirname;
const STAGE = path.join(HERE, 'dist');
const PICTURES = path.join(ROOT, 'docs/images');

/**
 * The licence of each npm package that went into the bundle.
 * @param {string[]} inputs
 */
function bundledNotices(inputs) {
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  return [...folders].sort().map((folder) => {
    const licences = licencesIn(path.join(HERE, folder));
    if (licences.length === 0) throw new Error(`${folder} has no licence file to ship.`);
    return [folder.replace(/^.*node_modules\//, ''), ...licences].join('\n\n');
  });
}

/** VS Code shows a picture on this page only from the web. Where there is no such address, the walkthrough has them. */
function page() {
  const text = fs.readFileSync(path.join(HERE, 'README.md'), 'utf8');
  if (HOME) return text.replaceAll('](../../', `](${HOME}/raw/${process.env.GITHUB_SHA ?? 'HEAD'}/`);
  console.warn("This clone has no origin on GitHub, so the extension's page goes without its pictures.");
  return text.replace(/^!\[.*\n\n/gm, '');
}

const platform = thisPlatform();
const built = binary();
const staged = path.join(STAGE, platform.program);
fs.rmSync(STAGE, { recursive: true, force: true });
fs.mkdirSync(path.dirname(staged), { recursive: true });
fs.copyFileSync(built, staged);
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

const notices = [noticesOf(staged), ...bundledNotices(Object.keys(metafile.inputs))];
fs.writeFileSync(path.join(STAGE, 'NOTICES.txt'), notices.join(RULE));
fs.copyFileSync(path.join(ROOT, 'LICENSE'), path.join(STAGE, 'LICENSE'));
fs.cpSync(path.join(HERE, 'media'), path.join(STAGE, 'media'), ALL);

fs.writeFileSync(path.join(STAGE, 'README.md'), page());

const manifest = JSON.parse(fs.readFileSync(path.join(HERE, 'package.json'), 'utf8'));
if (manifest.version !== VERSION)
  throw new Error(`The extension is ${manifest.version}, but Cargo.toml has ${VERSION}.`);
for (const { media } of manifest.contributes.walkthroughs[0].steps) {
  fs.copyFileSync(path.join(PICTURES, path.basename(media.image)), path.join(STAGE, media.image));
}
const files = ['extension.js', 'bin', 'media', 'NOTICES.txt', 'LICENSE', 'README.md'];
const dropped = { private: undefined, scripts: undefined, dependencies: undefined, devDependencies: undefined };
const shipped = { ...manifest, ...dropped, files, repository: HOME };
fs.writeFileSync(path.join(STAGE, 'package.json'), JSON.stringify(shipped, null, 2));

for (const old of fs.readdirSync(HERE).filter((name) => name.endsWith('.vsix'))) fs.rmSync(path.join(HERE, old));
await createVSIX({
  cwd: STAGE,
  packagePath: path.join(HERE, vsixOf(platform)),
  target: platform.vsix,
  dependencies: false,
  allowMissingRepository: true,
});
// What is left would only be in the way of linters.
fs.rmSync(STAGE, { recursive: true });
