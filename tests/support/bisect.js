// `jasmine-lsp bisect`, and the commands that it prints.
import { cli, run } from './project.js';

export async function bisect(cwd, ...args) {
  const { exit, stdout } = await cli(cwd, ['bisect', '--json', ...args]);
  return { exit, ...JSON.parse(stdout) };
}

/** For each finding: its kind, its spec and its causes. */
export const summaries = ({ findings }) =>
  findings.map(({ kind, spec, causes }) =>
    [kind, ...[spec, ...causes].map(({ file, line }) => `${file}:${line}`)].join(' '),
  );

/** The outcomes of a finding's command, in the order in which they came. */
export async function replay(cwd, { command }) {
  const { specs } = await run(cwd, command.split(' ').slice(2));
  return specs.map(({ status, path }) => `${status}: ${path.join(' ')}`);
}
