// Specs that leave work behind. The work is written outside the specs, so that no stack can tell who started it.
import assert from 'node:assert/strict';
import { lines } from './project.js';

/** Functions that fail with the text that they are given, some time after they return. */
export const WORK = `const sleep = (ms) => new Promise((done) => setTimeout(done, ms));
const boom = (text) => { throw new Error(text); };
const work = {
  timer: (text) => { setTimeout(() => boom(text), 30); },
  interval: (text) => { const id = setInterval(() => { clearInterval(id); boom(text); }, 30); },
  chain: (text, left = 3) => { setTimeout(() => (left ? work.chain(text, left - 1) : boom(text)), 8); },
  then: (text) => { sleep(30).then(() => boom(text)); },
  await: (text) => { (async () => { await sleep(30); await null; boom(text); })(); },
  reject: (text) => { new Promise((_, reject) => setTimeout(reject, 30, text)); },
  string: (text) => { setTimeout(() => { throw text; }, 30); },
  expect: (text) => { setTimeout(() => expect(text).toBe(''), 30); },
};`;

export const WAITS = 'async () => { await sleep(200); }';
/** A spec that starts the work of this name, and one on which its failure lands. */
export const leaving = (name, body = `() => { work.${name}('<${name}>'); }`) =>
  lines(`it('${name}', ${body});`, `it('after ${name}', ${WAITS});`);
/** A spec whose own work fails while it runs. */
export const OWN = "it('own', async () => { await null; work.timer('<own>'); await sleep(200); });\n";

/** Expects each of these failures to name the spec of its own name, and each of `unnamed` to name none. */
export function assertStarters({ problems, said }, named, unnamed = ['own']) {
  const found = problems.map(({ message, startedBy }) => [/<(\w+)>/.exec(message)?.[1], startedBy?.path.at(-1)]);
  const wanted = [...named.map((name) => [name, name]), ...unnamed.map((name) => [name, undefined])];
  assert.deepEqual(Object.fromEntries(found), Object.fromEntries(wanted), said);
}
