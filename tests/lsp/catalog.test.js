// Holds the catalog against real Jasmine: completion must offer all that is public in a version, and nothing else.
import assert from 'node:assert/strict';
import fs from 'node:fs';

import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { execute, installed, lines, project, SPEC } from '../support/project.js';

/** An expression for each of Jasmine's objects, and its members that are no part of the public API. */
const OBJECTS = {
  'expect(1)': /^(util|customEqualityTesters|actual|addExpectationResult|isNot|wrapCompare|expector)$/,
  'expectAsync(Promise.resolve())': /^(util|customEqualityTesters|actual|addExpectationResult|isNot|expector)$/,
  spy: /^(length|name|arguments|caller|prototype)$/,
  'spy.withArgs(1)': /^$/,
  'spy.and': /^(originalFn|getSpy|plan|isConfigured)$/,
  'spy.calls': /^(track|unverifiedCount)$/,
  'spy.calls.first()': /^verified$/,
  'jasmine.clock()': /^((set|clear)(Timeout|Interval)|FakeTimeout)$/,
  jasmine: new RegExp(
    '^((?!Timer$|ParallelReportDispatcher$)[A-Z][a-z]\\w*|is(?!Spy$)[A-Z]\\w*|deprecating\\w+|util|errors|private|' +
      'matchers|asyncMatchers|buildExpectationResult|fnNameFor|formatErrorMsg|getClearStack|noopTimer|' +
      'makePrettyPrinter|asymmetricEqualityTesterArgCompatShim|reporterEvents)$',
  ),
  'jasmine.getEnv()': /^(deprecated|suppressLoadErrors|setParallelLoadingState|parallelReset)$/,
};

// It prints the members of each object from inside a spec, and the globals that loading Jasmine added.
const PROBE = `
const members = (object) => {
  const names = [];
  for (let at = object; at && at !== Object.prototype && at !== Function.prototype; at = Object.getPrototypeOf(at))
    names.push(...Object.getOwnPropertyNames(at));
  return names.filter((name) => !/^_|_$|^constructor$/.test(name));
};
const [runner, ...expressions] = process.argv.slice(1);
const before = Object.keys(globalThis);
const Jasmine = require(runner);
new Jasmine({ projectBaseDir: process.cwd() });
const found = { globals: Object.keys(globalThis).filter((name) => !before.includes(name)) };
it('probes', () => {
  const spy = jasmine.createSpy();
  spy();
  for (const expression of expressions) {
    try {
      found[expression] = members(eval(expression));
    } catch {
      found[expression] = null;
    }
  }
  require('fs').writeSync(1, '\\n' + JSON.stringify(found));
  process.exit(0);
});
jasmine.getEnv().execute();
`;

for (const jasmine of ['2.0', '2.4', '2', '3.1', '3', '4', '5', '6', '7']) {
  const runner = fs.realpathSync(installed(`jasmine-${jasmine}`));
  it(`has just the public API of the core of Jasmine ${jasmine}`, async (t) => {
    const expressions = Object.keys(OBJECTS);
    const root = project(lines('const spy = jasmine.createSpy();', '', ...expressions.map((code) => `${code}.x;`)), {
      jasmine,
    });

    const { stdout, stderr } = await execute(process.execPath, ['-e', PROBE, runner, ...expressions], { cwd: root });
    assert.match(stdout, /\n\{/, stderr);
    const real = JSON.parse(stdout.split('\n').at(-1));

    // In an untrusted workspace no worker starts, and none is needed.
    const editor = await Editor.start(t, root, { capabilities: { experimental: { jasmineUntrusted: true } } });
    const offered = async (line, character) =>
      ((await editor.ask('completion', { position: { line, character } }, SPEC)) ?? []).map((item) => item.label);
    const differences = [];
    const compare = (place, ours, theirs) =>
      differences.push(
        ...ours.filter((name) => !theirs.includes(name)).map((name) => `Jasmine lacks ${place}.${name}`),
        ...theirs.filter((name) => !ours.includes(name)).map((name) => `the catalog lacks ${place}.${name}`),
      );

    compare('global', await offered(1, 0), real.globals);
    // The environment also has the functions that the globals and `jasmine` pass on to.
    const isMirrored = (name) => real.globals.includes(name) || real.jasmine.includes(name);
    for (const [index, code] of expressions.entries()) {
      if (real[code] === null) continue;
      const isPublic = (name) => !OBJECTS[code].test(name) && !(code === 'jasmine.getEnv()' && isMirrored(name));
      compare(code, await offered(index + 2, code.length + 1), real[code].filter(isPublic));
    }
    assert.deepEqual(differences, []);
    const absent = expressions.filter((code) => real[code] === null);
    assert.ok(
      absent.every((code) => /expectAsync|withArgs/.test(code) && parseFloat(jasmine) < 3.2 && jasmine !== '3'),
      `${absent} could not be probed`,
    );
  });
}
