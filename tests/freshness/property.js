// The property: after each of a history of random edits, every way to a verdict agrees with a cold run.
// CONTRIBUTING.md lists the variables that give other histories.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { run } from '../support/project.js';
import { apply, copyAfter, describeStep, history, KINDS, MANNERS } from './history.js';
import { flags, variables, verdictOf, WAYS } from './ways.js';

const { FRESHNESS_SEED: SEED = '1', FRESHNESS_STEPS: STEPS, FRESHNESS_DIALS: DIALS } = process.env;

/** The verdict of each spec file after `steps`, in a new copy with an empty cache. */
async function coldVerdicts(subject, steps) {
  const root = copyAfter(subject, steps);
  const report = await run(root, flags(subject), variables(root, subject));
  const exists = (file) => fs.existsSync(path.join(root, file));
  const files = Object.keys(subject.dials).map(subject.specFile).filter(exists);
  fs.rmSync(path.dirname(root), { recursive: true });
  return { said: report.said, verdicts: Object.fromEntries(files.map((file) => [file, verdictOf(report, file)])) };
}

/** For each step, what a cold run says before and after it. It makes sure that each step flips its spec. */
async function expectations(subject, steps) {
  const start = await coldVerdicts(subject, []);
  assert.deepEqual([...new Set(Object.values(start.verdicts))], ['passed'], start.said);
  const all = [];
  for (const [index, step] of steps.entries()) {
    const [earlier, own] = [all.at(-1)?.verdicts ?? start.verdicts, subject.specFile(step.name)];
    const { said, verdicts } = await coldVerdicts(subject, steps.slice(0, index + 1));
    assert.notEqual(verdicts[own], earlier[own], `This step flips no verdict. ${describeStep(step)}\n${said}`);
    // Which other specs a fatal step takes along depends on what else is in the run.
    const isFlipped = ([file, verdict]) => verdict !== earlier[file] && (file === own || !step.isFatal);
    all.push({ step, earlier, verdicts, flipped: Object.fromEntries(Object.entries(verdicts).filter(isFlipped)) });
  }
  return all;
}

/** Takes one way through all the steps. After a stale result it starts anew, so that one fault hides no other. */
async function follow(way, subject, expected) {
  const [steps, stale, endings] = [expected.map(({ step }) => step), new Map(), []];
  const end = () => Promise.all(endings.splice(0).map((ending) => ending()));
  let root, check;
  try {
    for (const [index, expectation] of expected.entries()) {
      if (!check) {
        root = copyAfter(subject, steps.slice(0, index));
        check = await way({ after: (ending) => endings.push(ending) }, root, subject);
      }
      try {
        await check({ ...expectation, edit: () => apply(root, expectation.step) });
      } catch (error) {
        stale.set(index, error.message);
        check = undefined;
        await end();
      }
    }
  } finally {
    await end();
  }
  if (stale.size === 0) return;
  const told = steps.slice(0, Math.max(...stale.keys()) + 1).map((step, index) => {
    return `${index + 1}. ${describeStep(step)}${stale.has(index) ? `\n   STALE: ${stale.get(index)}` : ''}`;
  });
  assert.fail([`With FRESHNESS_SEED=${SEED}${STEPS ? ` FRESHNESS_STEPS=${STEPS}` : ''}:`, ...told].join('\n'));
}

/** The other dials keep their files, on which these may rest. Their specs would only cost time. */
function withSpecsOf(names, subject) {
  const narrow = ([name, dial]) => [name, names.includes(name) ? dial : { ...dial, value: undefined }];
  return { ...subject, dials: Object.fromEntries(Object.entries(subject.dials).map(narrow)) };
}

/**
 * Declares the tests of one project. Returns its steps.
 * @param {import('./history.js').Subject} whole
 * @param {{ dials?: string[], ways?: string[], skip?: string | false }} [usual] The part that CI has time for.
 */
export function staysFresh(title, whole, { dials, ways, skip } = {}) {
  const isUsual = !STEPS && !DIALS;
  const isAsked = (name) => !DIALS || DIALS.split(',').includes(name);
  const names = (isUsual && dials) || Object.keys(whole.dials).filter(isAsked);
  if (names.length === 0) return [];
  const subject = withSpecsOf(names, whole);
  const steps = history(subject, names, SEED, Number(STEPS) || names.length);
  describe(title, { skip }, () => {
    let expected;
    const expect = () => (expected ??= expectations(subject, steps));
    it('has a cold verdict that flips at each step', expect);
    for (const name of (isUsual && ways) || Object.keys(WAYS))
      it(`agrees with a cold run in ${name}`, async () => follow(WAYS[name], subject, await expect()));
  });
  return steps;
}

/** Declares a test that the usual steps leave out no kind of edit. */
export function hasEveryEdit(steps) {
  if (STEPS || DIALS) return;
  it('makes every kind of edit', () => {
    const made = new Set(steps.flatMap(({ kind, manner }) => [kind, manner]));
    const missing = [...KINDS, ...Object.keys(MANNERS)].filter((edit) => !made.has(edit));
    assert.deepEqual(missing, []);
  });
}
