// A seeded history of edits to a project, and how to make them on disk.
//
// A project is a set of dials. Each has a spec file of its own, which expects some value to be `GOOD`, and says which
// files make that value any given digit. A step turns one dial, so that its spec goes from passing to failing, or back.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { CONFIG, link, project, write } from '../support/project.js';

/**
 * @typedef {Record<string, string | Buffer | { linkTo: string }>} Files
 *
 * @typedef {object} Dial
 * @property {string} kind One of `KINDS`.
 * @property {(digit: number) => Files} files
 * @property {string} [value] The expression that its spec checks. Without one, `files` has to make the spec file.
 * @property {string} [imports] What its spec file starts with.
 * @property {string} [manner] One of `MANNERS`, for its first turn. Otherwise the seed decides.
 * @property {boolean} [isFatal] Nothing loads while it is turned, so the next step turns it back.
 * @property {boolean} [isNeverLive] A live run may not do what it takes to follow this edit.
 *
 * @typedef {object} Subject
 * @property {Files} files Those that no step changes.
 * @property {Record<string, Dial>} dials
 * @property {(name: string) => string} specFile
 * @property {Record<string, string>} packages The folder of each installed package.
 * @property {string} [imports] What every spec file starts with.
 * @property {string} [build] Which of Angular's.
 * @property {Record<string, string>} [env]
 * @property {boolean} [runsAhead] After a click, a worker loads that file's imports and waits for the next.
 * @property {boolean} [isNeverLive] Only its own tool can run it, so an edit only marks results as stale.
 *
 * @typedef {{ name: string, kind: string, manner?: string, isFatal: boolean, before: Files, after: Files }} Step
 */

export const GOOD = 2;

export const KINDS = [
  'source',
  'spec',
  'helper',
  'data',
  'config',
  'behind a config',
  'ignored output',
  'package',
  'create',
  'delete',
  'rename',
  'found first',
];

/** The ways to give an existing file new contents. */
export const MANNERS = {
  'in place': (file, contents) => fs.writeFileSync(file, contents),
  // Node cannot set a time to the nanosecond.
  'with the same size and time'(file, contents, spare) {
    execFileSync('touch', ['-r', file, spare]);
    fs.writeFileSync(file, contents);
    execFileSync('touch', ['-r', spare, file]);
  },
  'by moving an older file over it'(file, contents, spare) {
    fs.writeFileSync(spare, contents);
    fs.utimesSync(spare, new Date(2020, 0), new Date(2020, 0));
    fs.renameSync(spare, file);
  },
};

/** Returns a function that gives whole numbers below its argument. */
function randomFrom(seed) {
  let count = 0;
  return (limit) => createHash('sha256').update(`${seed} ${count++}`).digest().readUInt32BE() % limit;
}

/** Gives all of `items` in a random order, again and again. */
function* dealt(items, random) {
  for (;;) for (const left = [...items]; left.length > 0;) yield left.splice(random(left.length), 1)[0];
}

const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/**
 * Turns each of the dials in `names` once before it turns any again.
 * @param {Subject} subject
 * @returns {Step[]}
 */
export function history({ dials }, names, seed, length) {
  const random = randomFrom(seed);
  const [order, manners] = [dealt(names, random), dealt(Object.keys(MANNERS), random)];
  const [digits, steps] = [new Map(), []];
  const turn = (name) => {
    const { kind, files, isFatal = false, manner: first } = dials[name];
    const from = digits.get(name) ?? GOOD;
    const to = from === GOOD ? GOOD + 1 + random(9 - GOOD) : GOOD;
    const [before, after] = [files(from), files(to)];
    const isRewritten = (file) => file in before && !after[file].linkTo && !isSame(before[file], after[file]);
    const manner = Object.keys(after).some(isRewritten) && ((!digits.has(name) && first) || manners.next().value);
    digits.set(name, to);
    steps.push({ name, kind, manner: manner || undefined, isFatal, before, after });
  };
  for (let count = 0; count < length; count++) {
    const name = order.next().value;
    turn(name);
    if (dials[name].isFatal) turn(name);
  }
  return steps;
}

/** @param {Step} step */
function differences({ before, after }) {
  const changed = Object.keys(after).filter((file) => !isSame(before[file], after[file]));
  const removed = Object.keys(before).filter((file) => !(file in after));
  const originOf = (file) => (file in before ? undefined : removed.find((old) => isSame(before[old], after[file])));
  const written = changed.map((file) => ({ file, origin: originOf(file), isNew: !(file in before) }));
  return { written, deleted: removed.filter((file) => written.every(({ origin }) => origin !== file)) };
}

/** @param {Step} step */
export function describeStep(step) {
  const { written, deleted } = differences(step);
  const describe = ({ file, origin, isNew }) => {
    if (origin) return `rename ${origin} to ${file}`;
    if (step.after[file].linkTo) return `link ${file} to ${step.after[file].linkTo}`;
    return isNew ? `create ${file}` : `write ${file} ${step.manner}`;
  };
  return `${step.name}: ${[...written.map(describe), ...deleted.map((file) => `delete ${file}`)].join(', ')}`;
}

function create(root, file, contents) {
  if (!contents.linkTo) return write(root, { [file]: contents });
  fs.rmSync(path.join(root, file), { force: true });
  fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
  fs.symlinkSync(contents.linkTo, path.join(root, file));
}

/** @param {Step} step */
export function apply(root, step) {
  const { written, deleted } = differences(step);
  for (const { file, origin, isNew } of written) {
    const [target, contents] = [path.join(root, file), step.after[file]];
    if (origin) fs.renameSync(path.join(root, origin), target);
    else if (isNew || contents.linkTo) create(root, file, contents);
    else MANNERS[step.manner](target, contents, path.join(root, '../spare'));
  }
  for (const file of deleted) fs.rmSync(path.join(root, file));
}

/**
 * A new copy of the project, as it is after `steps`. Returns its root.
 * @param {Subject} subject
 * @param {Step[]} steps
 */
export function copyAfter(subject, steps) {
  const root = project({ [CONFIG]: null, '.gitignore': 'node_modules\ndist\n.angular\n.env\n' }, { jasmine: null });
  const files = { ...subject.files };
  for (const [name, { value, imports = '', files: at }] of Object.entries(subject.dials)) {
    const spec = `it('${name}', async () => { expect(${value}).toBe(${GOOD}); });`;
    if (value) files[subject.specFile(name)] = `${subject.imports ?? ''}${imports}\n${spec}\n`;
    Object.assign(files, steps.findLast((step) => step.name === name)?.after ?? at(GOOD));
  }
  for (const [file, contents] of Object.entries(files)) create(root, file, contents);
  // Each package is linked by itself, so that a step can write in `node_modules` without touching the shared set.
  for (const [name, folder] of Object.entries(subject.packages)) link(folder, path.join(root, 'node_modules', name));
  return root;
}

/** The `packages` of a subject that has all of this `node_modules`. */
export const allIn = (folder) =>
  Object.fromEntries(
    fs
      .readdirSync(folder)
      .filter((name) => name === '.bin' || !name.startsWith('.'))
      .map((name) => [name, path.join(folder, name)]),
  );
