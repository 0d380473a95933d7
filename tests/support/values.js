// What the tests of values share.
import assert from 'node:assert/strict';
import { cli, eventually, lines, SPEC } from './project.js';

export const PRICE = 'src/price.js';
/** The spec "many" fails. Nothing calls `refund`. */
export const SHOP = {
  [PRICE]: lines(
    'exports.gross = (net, count) => {',
    '  const rate = count > 9 ? 0.5 : 0.25;',
    '  const tax = net * rate;',
    '  return net + tax;',
    '};',
    'exports.refund = (net) => {',
    '  return -net;',
    '};',
  ),
  [SPEC]: lines(
    "const { gross } = require('../src/price');",
    "it('few', () => { expect(gross(100, 1)).toBe(125); });",
    "it('many', () => { expect(gross(200, 10)).toBe(250); });",
  ),
};

/** The JSON of `inspect` or `trace`, with the exit code. */
export async function ask(root, args, env) {
  const { exit, stdout, stderr } = await cli(root, [args[0], '--json', ...args.slice(1)], env);
  assert.match(stdout, /^\{/, stderr);
  return { ...JSON.parse(stdout), exit };
}

/** "spec: value" for each value of an expression. */
export async function inspect(root, args, env) {
  const { values, errors, notes } = await ask(root, ['inspect', ...args], env);
  assert.deepEqual(errors, []);
  assert.notDeepEqual(values, [], notes.join('\n'));
  return values.map(({ spec, value, error }) => `${spec?.path.join(' ')}: ${value ?? `throws ${error}`}`);
}

/** A step in short: a dot for each call that it is in, its line, and its values. */
export const short = ({ depth, line, values = {}, returned, folded, fails }) =>
  [
    `${folded ? `(${folded}) ` : ''}${'.'.repeat(depth)}${line}`,
    ...Object.entries(values).map(([name, value]) => `${name}=${value}`),
    ...(returned ? [`→ ${returned}`] : []),
    ...(fails ? ['✗'] : []),
  ].join(' ');

/** Waits until the hints of a file that are no results are these. */
export const hintsAre = (editor, file, wanted, limitMs) =>
  eventually(
    async () =>
      assert.deepEqual(
        (await editor.hints(file)).filter((hint) => !/: [✓✗○]/.test(hint)),
        wanted,
      ),
    limitMs,
  );

/** Waits until the gutter is current, and has these states: `+` passing, `x` failing, `-` missed, a space for none. */
export const gutterIs = (editor, file, wanted, limitMs) =>
  eventually(async () => {
    const answer = await editor.request('jasmine/lines', { uri: editor.uri(file) });
    const drawn = [];
    for (const { line, state } of answer.lines) drawn[line] = { passing: '+', failing: 'x', missed: '-' }[state];
    assert.deepEqual(
      [Array.from(drawn, (sign) => sign ?? ' ').join(''), answer.stale],
      [wanted, false],
      answer.note ?? undefined,
    );
    return answer;
  }, limitMs);
