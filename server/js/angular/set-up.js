'use strict';
// What the direct build reads for all of a project's specs. The server adds it to the project's set-up.

const fs = require('node:fs');
const path = require('node:path');
const { digest } = require('./cache.js');
const { readTestBed } = require('./test-bed.js');
const { readModulesAndTypes, tsconfigFiles } = require('./tsconfig.js');

const OLDEST_ANGULAR = 15;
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
  const named = [options.main ?? [], options.polyfills, postcss].flat();
  const files = [...named.map((name) => path.resolve(root, name)), ...karmaFiles, ...tsconfigFiles(build)];
  const present = files.filter((file) => fs.statSync(file, { throwIfNoEntry: false })?.isFile());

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
  const contents = present.map((file) => fs.readFileSync(file, 'utf8'));
  return { digest: digest([options, target.usesWebpack, tools.angularVersion, contents]), files: present, unknown };
};
