'use strict';
// `ng test` refuses options that its builder's schema does not allow, and some paths in them, before it builds anything.

const { existsSync } = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { withPlaceInTarget } = require('./places.js');
const { replacementsOf } = require('./program.js');
const { optionsOf } = require('./target.js');

const ASSET_RULES = 'src/utils/normalize-asset-patterns.js';

/**
 * Why it may refuse the test target. Each follows "because".
 * @param {import('./types').Build} build
 * @returns {Promise<string[]>}
 */
exports.doubtOptions = async (build) => [...doubtPaths(build), ...(await doubtValues(build))];

/** @param {import('./types').Build} build */
function doubtPaths({ request, target, tools }) {
  const doubts = [];
  const missing = [...replacementsOf(target)].flat().find((file) => !existsSync(file));
  if (missing) doubts.push([`${path.relative(target.root, missing)} does not exist`, 'fileReplacements']);
  /** @param {unknown} asset */
  const isOutside = (asset) =>
    typeof asset === 'string' && !path.resolve(target.root, asset).startsWith(target.sourceRoot);
  // From Angular 22, one builder takes any asset in the workspace.
  const rules = tools.sourceOf(target.usesWebpack ? target.builderPackage : '@angular/build', ASSET_RULES);
  const outside = !rules.includes('resolvedProjectRoot, resolvedAssetPath') && target.options.assets?.find(isOutside);
  if (outside) doubts.push([`the asset ${outside} lies outside the project's sourceRoot`, 'assets']);
  return doubts.map(([why, key]) => withPlaceInTarget(why, request, key));
}

/**
 * @param {import('./types').Build} build
 * @returns {Promise<string[]>}
 */
async function doubtValues({ request, target, tools, cache, texts }) {
  // Nx has executors of its own.
  if (path.basename(request.file) === 'project.json' || !tools.has('@angular/cli')) return [];
  const { test } = request.definition.architect ?? request.definition.targets;
  const validate = async () => {
    const manifest = tools.find(`${target.builderPackage}/package.json`);
    const list = path.resolve(manifest, '..', require(manifest).builders);
    const file = path.resolve(list, '..', require(list).builders[test.builder.split(':')[1]].schema);
    const core = createRequire(tools.find('@angular/cli/package.json')).resolve('@angular-devkit/core');
    const Ajv = createRequire(core)('ajv').default;
    const ajv = new Ajv({ strict: false, useDefaults: true, validateFormats: false, validateSchema: false });
    ajv.validate({ ...require(file), $schema: undefined }, structuredClone(optionsOf(test)));
    // A flag may give what is missing.
    const fault = ajv.errors?.find((/** @type {any} */ one) => one.keyword !== 'required');
    const key = fault && (fault.instancePath.split('/')[1] ?? fault.params.additionalProperty);
    return { value: key ?? null, inputs: [file] };
  };
  const { value: key } = await cache.remember([test, tools.angularVersion, 'options'], texts, validate);
  return key ? [withPlaceInTarget(`the builder does not allow this value of ${key}`, request, key)] : [];
}
