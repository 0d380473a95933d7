'use strict';
// What the direct build reads for all of a project's specs. The server adds it to the project's set-up.

const fs = require('node:fs');
const path = require('node:path');
const { digest } = require('./cache.js');
const { withPlace, withPlaceInTarget } = require('./places.js');
const { possibleConfigs } = require('./postcss.js');
const { readTestBed } = require('./test-bed.js');
const { readModulesAndTypes, tsconfigFiles } = require('./tsconfig.js');

const OLDEST_ANGULAR = 15;

/**
 * @param {import('./types').Build} build
 * @returns {Promise<string[]>}
 */
async function unknownInCompiling(build) {
  const { target, tools, texts, request } = build;
  if (tools.angularMajor < OLDEST_ANGULAR) {
    const why = `Angular ${tools.angularMajor} is older than ${OLDEST_ANGULAR}`;
    return [withPlace(why, target.root, path.join(target.root, 'package.json'), '"@angular/core"')];
  }
  const unknown = [];
  if (!target.options.main && !readTestBed(build)) {
    const why = 'this release of the builder starts the test bed in a way that is not known';
    unknown.push(withPlaceInTarget(why, request, 'builder'));
  }
  const { module } = await readModulesAndTypes(build);
  if (module !== 'ESNext' && module !== 'CommonJS') {
    const file = String(tsconfigFiles(build).find((one) => texts.get(one).includes('"module"')));
    unknown.push(withPlace(`the tsconfig sets "module" to ${module}`, target.root, file, '"module"'));
  }
  return unknown;
}

/**
 * @param {import('./types').Build} build
 * @param {string[]} karmaFiles
 */
exports.describeSetUp = async (build, karmaFiles) => {
  const { target, tools } = build;
  const { root, options } = target;
  const named = [options.main ?? [], options.polyfills, ...Object.values(possibleConfigs(target))].flat();
  const files = [...named.map((name) => path.resolve(root, name)), ...karmaFiles, ...tsconfigFiles(build)];
  const present = files.filter((file) => fs.statSync(file, { throwIfNoEntry: false })?.isFile());
  const contents = present.map((file) => fs.readFileSync(file, 'utf8'));
  const unknown = await unknownInCompiling(build);
  return { digest: digest([options, target.usesWebpack, tools.angularVersion, contents]), files: present, unknown };
};
