'use strict';
// The files that decide how all of a project's specs are built. While they stay the same, so does what two builds agreed on.

const fs = require('node:fs');
const path = require('node:path');
const { digest } = require('./cache.js');
const { readTestBed } = require('./test-bed.js');
const { readModulesAndTypes, tsconfigFiles } = require('./tsconfig.js');

const OLDEST_ANGULAR = 15;
const MANIFESTS = ['package.json', 'package-lock.json', 'yarn.lock', 'pnpm-lock.yaml', 'bun.lock'];
/** The builders run PostCSS with these. */
const POSTCSS_CONFIGS = ['postcss.config.json', '.postcssrc.json'];

/** @param {import('./types').Build} build */
async function unknownInCompiling(build) {
  const unknown = [];
  if (!build.target.options.main && !readTestBed(build))
    unknown.push('this release of the builder starts the test bed in a way that is not known');
  const { module } = await readModulesAndTypes(build);
  if (module !== 'ESNext' && module !== 'CommonJS') unknown.push(`the tsconfig sets "module" to ${module}`);
  return unknown;
}

/**
 * @param {import('./types').Build} build
 * @param {string[]} karmaFiles
 */
exports.describeSetUp = async (build, karmaFiles) => {
  const { target, tools } = build;
  const { root, projectRoot, options } = target;
  const postcss = [projectRoot, root].flatMap((folder) => POSTCSS_CONFIGS.map((name) => path.join(folder, name)));
  const named = [...MANIFESTS, options.main ?? [], options.polyfills, postcss].flat();
  const files = [...named.map((name) => path.resolve(root, name)), ...karmaFiles, ...tsconfigFiles(build)];
  const stats = files
    .map((file) => ({ file, found: fs.statSync(file, { throwIfNoEntry: false }) }))
    .filter(({ found }) => found?.isFile());

  const unknown = [];
  if (tools.angularMajor < OLDEST_ANGULAR)
    unknown.push(`Angular ${tools.angularMajor} is older than ${OLDEST_ANGULAR}`);
  else unknown.push(...(await unknownInCompiling(build)));
  for (const file of postcss.filter((one) => fs.existsSync(one))) {
    // `styles.js` notices where a stylesheet uses Tailwind.
    const plugins = Object.keys(JSON.parse(fs.readFileSync(file, 'utf8')).plugins ?? {});
    if (plugins.some((name) => !/tailwind|^autoprefixer$/.test(name)))
      unknown.push(`${path.basename(file)} names PostCSS plugins`);
  }
  // A lock file is large, so its size stands for its text.
  const contents = stats.map(({ file, found }) =>
    /lock/.test(path.basename(file)) ? found?.size : fs.readFileSync(file, 'utf8'),
  );
  return {
    digest: digest([options, target.usesWebpack, tools.angularVersion, contents]),
    files: stats.map(({ file }) => file).filter((file) => !/lock/.test(path.basename(file))),
    unknown,
  };
};
