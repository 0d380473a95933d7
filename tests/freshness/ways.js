// The ways to get a verdict that take a shortcut.
//
// Each is started on a copy of its own, so that none does another's work. It returns a function that makes one edit, and
// throws unless the way then agrees with the cold run.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { Editor } from '../support/editor.js';
import { commitAll, git } from '../support/git.js';
import { BINARY, cli, eventually, run } from '../support/project.js';

/** How long a rerun that does not come is waited for. */
const PATIENCE_MS = 1000 * Number(process.env.FRESHNESS_PATIENCE ?? 90);
const RUN_LIMIT_MS = 240_000;
const NOT_LOADED = 'not loaded';

/** What a report says of one spec file, if anything. A failure includes the value that the spec has seen. */
export function verdictOf(report, file) {
  const spec = report.specs.find((one) => one.file === file);
  if (!spec) return report.errors.length > 0 ? NOT_LOADED : undefined;
  return [spec.status, ...(/^Expected \d+ to be \d\./.exec(spec.failures[0]?.message) ?? [])].join(': ');
}

/** Expects these verdicts, by spec file, of the last of `reports` that has one. */
function agree(reports, verdicts) {
  for (const [file, cold] of Object.entries(verdicts)) {
    const report = reports.findLast((one) => one.status !== 'cancelled' && verdictOf(one, file));
    const errors = report?.errors.map(({ message }) => `\n${message}`).join('') ?? '';
    const warm = report ? verdictOf(report, file) : 'not run';
    assert.ok(warm === cold, `${file} is "${warm}", and in a cold run "${cold}"${errors}`);
  }
}

/** A cache that only this copy uses. */
export const variables = (root, subject) => ({ JASMINE_LSP_CACHE: path.join(root, '../cache'), ...subject.env });
export const flags = ({ build }) => (build ? [`--build=${build}`] : []);
const runIn = (root, subject, ...args) => run(root, [...flags(subject), ...args], variables(root, subject));

async function startEditor(t, root, subject, live) {
  const settings = { live, build: subject.build };
  const editor = await Editor.start(t, root, { settings, env: variables(root, subject), open: [] });
  const finished = () => editor.received('jasmine/runFinished');
  return Object.assign(editor, {
    reports: () => finished().map(({ report }) => report),
    runOf: async (...files) =>
      editor.report(
        await editor.start('jasmine.run', ...files.map((file) => ({ uri: editor.uri(file) }))),
        RUN_LIMIT_MS,
      ),
    /** A run that is still under way could see the next edit by luck. */
    rests: () =>
      eventually(() => assert.equal(editor.received('jasmine/runStarted').length, finished().length), RUN_LIMIT_MS),
  });
}

/** Nobody is expected to watch installed packages. */
const isWatched = (step) => step.kind !== 'package';

export const WAYS = {
  async 'a click'(t, root, subject) {
    const editor = await startEditor(t, root, subject, 'off');
    return async ({ edit, flipped, earlier }) => {
      // The workers that this leaves waiting have read the files that are about to change.
      for (const file of Object.keys(flipped).filter((one) => earlier[one])) {
        const click = async () => agree([await editor.runOf(file)], { [file]: earlier[file] });
        await (subject.runsAhead ? editor.logs(new RegExp(`waiting on guarded .* for .*${file}`), click) : click());
      }
      edit();
      for (const [file, cold] of Object.entries(flipped)) agree([await editor.runOf(file)], { [file]: cold });
    };
  },

  async 'the command line'(t, root, subject) {
    await runIn(root, subject);
    return async ({ edit, verdicts }) => {
      edit();
      agree([await runIn(root, subject)], verdicts);
    };
  },

  async '--warm'(t, root, subject) {
    t.after(() => cli(root, ['stop'], variables(root, subject)));
    await runIn(root, subject, '--warm');
    return async ({ edit, flipped, earlier, verdicts, step }) => {
      // The workers that this leaves waiting have read the files that are about to change.
      for (const file of Object.keys(flipped).filter((one) => earlier[one])) await runIn(root, subject, '--warm', file);
      edit();
      for (const [file, cold] of Object.entries(flipped).filter(([, verdict]) => verdict))
        agree([await runIn(root, subject, '--warm', file)], { [file]: cold });
      if (!step.isFatal && !subject.build) agree([await runIn(root, subject, '--warm')], verdicts);
    };
  },

  async '--changed'(t, root, subject) {
    return async ({ edit, flipped }) => {
      await commitAll(root);
      // As in CI, no earlier run has told what the specs load.
      fs.rmSync(variables(root, subject).JASMINE_LSP_CACHE, { recursive: true, force: true });
      edit();
      if (await git(root, 'status', '--porcelain')) agree([await runIn(root, subject, '--changed')], flipped);
    };
  },

  async '--watch'(t, root, subject) {
    const child = spawn(BINARY, ['run', '--watch', '--reporter=json', ...flags(subject)], {
      cwd: root,
      env: { ...process.env, ...variables(root, subject) },
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    const exited = once(child, 'exit');
    t.after(() => (child.kill('SIGINT'), exited));
    let text = '';
    child.stdout.setEncoding('utf8').on('data', (chunk) => (text += chunk));
    const reports = () => (text.match(/^\{[^]*?^\}/gm) ?? []).map((json) => JSON.parse(json));
    await eventually(() => assert.notEqual(reports().length, 0), RUN_LIMIT_MS);
    return async ({ step, edit, flipped }) => {
      edit();
      if (isWatched(step)) await eventually(() => agree(reports(), flipped), PATIENCE_MS);
    };
  },

  async "an editor's watch"(t, root, subject) {
    const editor = await startEditor(t, root, subject, 'off');
    await editor.start('jasmine.watch');
    await eventually(() => assert.notEqual(editor.reports().length, 0), RUN_LIMIT_MS);
    return async ({ step, edit, flipped }) => {
      await editor.rests();
      edit();
      if (isWatched(step)) await eventually(() => agree(editor.reports(), flipped), PATIENCE_MS);
    };
  },

  async 'live results'(t, root, subject) {
    const editor = await startEditor(t, root, subject, 'type');
    await editor.runOf();
    return async ({ step, edit, flipped, earlier }) => {
      await editor.rests();
      const logged = editor.log.length;
      // On a very busy machine, a run is taken for an endless loop, which ends the reruns for this edit.
      const wasTooSlow = () => editor.log.slice(logged).some((line) => line.includes('without yielding'));
      const mayStayStale = () =>
        subject.isNeverLive || subject.dials[step.name].isNeverLive || step.isFatal || wasTooSlow();
      edit();
      for (const [file, cold] of Object.entries(flipped)) {
        const isShown = async () => {
          const [{ state, stale }] = (await editor.request('jasmine/tree', { uri: editor.uri(file) })).children;
          const isRight = stale ? mayStayStale() : state === (cold === 'passed' ? 'passed' : 'failed');
          assert.ok(isRight, `${file} is "${state}" and ${stale ? 'stale' : 'current'}, and in a cold run "${cold}"`);
        };
        // A new spec file takes part only once the user has run it.
        const isFollowed = isWatched(step) && earlier[file];
        if (isFollowed) await eventually(isShown, PATIENCE_MS);
        // The next step needs a current result to start from.
        if (!isFollowed || mayStayStale()) await editor.runOf(file);
      }
    };
  },
};
