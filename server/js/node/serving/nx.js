'use strict';
// Runs the test target of an Nx project through Angular's Architect, as Nx does. `nx` itself would do so in another
// process, out of reach of our patches.

const { createRequire } = require('node:module');

/**
 * @param {NodeJS.Require} requireFromProject
 * @param {string} project
 * @param {any} definition The entry that `angular.json` would have for it.
 */
exports.runNxTarget = async (requireFromProject, project, definition) => {
  const { targets } = definition;
  const [builderPackage] = targets.test.builder.split(':');
  const fromBuilder = createRequire(requireFromProject.resolve(`${builderPackage}/package.json`));
  const architectPackage = createRequire(fromBuilder.resolve('@angular-devkit/architect/package.json'));
  const { Architect } = fromBuilder('@angular-devkit/architect');
  const { WorkspaceNodeModulesArchitectHost } = fromBuilder('@angular-devkit/architect/node');
  const { json, logging } = architectPackage('@angular-devkit/core');

  /** @type {Record<string, (project: string, target: string, configuration?: string) => Promise<unknown>>} */
  const workspace = {
    getBuilderName: async (_, target) => targets[target].builder,
    getMetadata: async () => definition,
    hasTarget: async (name, target) => name === project && target in targets,
    getDefaultConfigurationName: async (_, target) => targets[target].defaultConfiguration,
    getOptions: async (_, target, name) =>
      (name ? targets[target].configurations?.[name] : targets[target].options) ?? {},
  };
  const registry = new json.schema.CoreSchemaRegistry();
  registry.addPostTransform(json.schema.transforms.addUndefinedDefaults);
  const architect = new Architect(new WorkspaceNodeModulesArchitectHost(workspace, process.cwd()), registry);
  const logger = new logging.Logger('test');
  logger.subscribe((/** @type {{ message: string }} */ { message }) => console.log(message));
  const sourceMap = targets.test.builder.endsWith(':karma') && { sourceMap: true };
  const run = await architect.scheduleTarget(
    { project, target: 'test' },
    { watch: true, progress: false, ...sourceMap },
    { logger },
  );
  /** @param {Error} [error] */
  const end = (error) => {
    if (error) console.error(error.message);
    process.exit(1);
  };
  run.output.subscribe({ error: end, complete: end });
};
