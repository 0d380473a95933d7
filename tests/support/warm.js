// Finds the warm sessions of a project.
import { cli } from './project.js';

/** The ids of the processes of the sessions that `doctor` shows. */
export async function sessionsOf(root, env) {
  const { stdout } = await cli(root, ['doctor'], env);
  return [...stdout.matchAll(/^ +process +(\d+)/gm)].map((match) => Number(match[1]));
}
