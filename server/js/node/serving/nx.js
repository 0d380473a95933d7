'use strict';
// Runs the test target of an Nx project through Angular's Architect, as Nx does. `nx` itself would do so in another
// process, out of reach of our patches.

const { createRequire } = require('node:module');

/**
 * @param {NodeJS.Require} requireFromProject
 * @param {string} project
 * @param {any} definition The entry that `angular.json` would have for it.
 * @param {object} overrides Options to set, whatever the target says.
 */
exports.runNxTarget = async (requireFromProject, project, definition, overrides) => {
  const { targets } = definition;
  const [builderPackage] = targets.test.builder.split(':');
  const fromBuilder = createRequire(requireFromProject.resolve(`${builderPackage}/package.json`));
  const architectPackage = createRequire(fromBuilder.resolve('@angular-devkit/architect/package.json'));
  const { Architect } = fromBuilder('@angular-devkit/architect');
  const { WorkspaceNodeModulesArchitectHost } = fromBuilder('@angular-devkit/architect/node');
  const { json, logging } = architectPackage('@angular-devkit/core');

  /** @param {string} name */
  const projectNamed = (name) => (name === project ? definition : definition.otherProjects?.[name]);
  /** @type {(name: string, target: string) => any} */
  const targetOf = (name, target) => {
    const found = projectNamed(name)?.targets?.[target];
    if (!found) throw new Error(`The target ${name}:${target} does not exist.`);
    return found;
  };
  /** @type {Record<string, (project: string, target: string, configuration?: string) => Promise<unknown>>} */
  const workspace = {
    getBuilderName: async (name, target) => targetOf(name, target).builder,
    getMetadata: async (name) => projectNamed(name),
    hasTarget: async (name, target) => target in (projectNamed(name)?.targets ?? {}),
    getDefaultConfigurationName: async (name, target) => targetOf(name, target).defaultConfiguration,
    getOptions: async (name, target, configuration) => {
      const { options, configurations } = targetOf(name, target);
      return (configuration ? configurations?.[configuration] : options) ?? {};
    },
  };
  const registry = new json.schema.CoreSchemaRegistry();
  registry.addPostTransform(json.schema.transforms.addUndefinedDefaults);
  const architect = new Architect(new WorkspaceNodeModulesArchitectHost(workspace, process.cwd()), registry);
  const logger = new logging.Logger('test');
  logger.subscribe((/** @type {{ message: string }} */ { message }) => console.log(message));
  const run = await architect.scheduleTarget({ project, target: 'test' }, overrides, { logger });
  /** @param {Error} [error] */
  const end = (error) => {
    if (error) console.error(error.message);
    process.exit(1);
  };
  run.output.subscribe({ error: end, complete: end });
};
