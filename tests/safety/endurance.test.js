// Long use, and faults that come at any moment.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Editor } from '../support/editor.js';
import {
  descendants,
  eventually,
  execute,
  lines,
  passing,
  processes,
  project,
  run,
  SPEC,
  write,
} from '../support/project.js';
import { standalone } from '../support/sites.js';

async function footprint(pid) {
  const descriptors =
    process.platform === 'linux'
      ? fs.readdirSync(`/proc/${pid}/fd`)
      : (await execute('lsof', ['-p', `${pid}`])).stdout.split('\n');
  const { stdout } = await execute('ps', ['-o', 'rss=', '-p', `${pid}`]);
  return {
    megabytes: Number(stdout) / 1024,
    descriptors: descriptors.length,
    children: (await descendants(pid)).length,
  };
}

const levelsOff = (editor, before, { children, moreDescriptors }) =>
  eventually(async () => {
    const after = await footprint(editor.server.pid);
    assert.ok(
      after.children <= children &&
        after.descriptors <= before.descriptors + moreDescriptors &&
        after.megabytes < before.megabytes + 8,
      JSON.stringify({ before, after }),
    );
  });

it('stays level through 10,000 edits and 1,000 runs', async (t) => {
  const specs = Array.from({ length: 20 }, (_, n) => `it('${n}', () => { console.log(${n}); expect(1).toBe(${n}); });`);
  const editor = await Editor.start(t, project(lines('// 0', ...specs)), {
    settings: { runtime: 'embedded', live: 'off' },
  });
  let edits = 0;
  const work = async (runs) => {
    for (let turn = 0; turn < runs; turn++) {
      for (let count = 0; count < 10; count++) editor.replace(`// ${edits}`, `// ${++edits}`);
      const finished = new Promise((done) => (editor.onMessage = (name) => name === 'jasmine/runFinished' && done()));
      await editor.start('jasmine.run', { uri: editor.uri(SPEC), line: 1 + (turn % 20) });
      await Promise.all([finished, editor.hints(), editor.outline()]);
      assert.equal(editor.received('jasmine/runFinished')[0].report.specs.length, 1);
      editor.inbox.length = 0;
    }
  };
  await work(200);
  const before = await eventually(async () => {
    const now = await footprint(editor.server.pid);
    assert.equal(now.children, 1);
    return now;
  });
  await work(800);
  await levelsOff(editor, before, { children: 1, moreDescriptors: 4 });
});

it('stays level through live runs and clicks that Node confirms', async (t) => {
  const editor = await Editor.start(t, project("it('a', () => { expect(0).toBe(-1); });"), { settings: {} });
  let value = 0;
  const work = async (turns) => {
    for (let turn = 0; turn < turns; turn++) {
      assert.deepEqual(await editor.click(0), ['failed: a']);
      editor.replace(`expect(${value})`, `expect(${++value})`);
      await editor.shows([`0: Expected ${value} to be -1.`]);
    }
  };
  await work(40);
  const before = await footprint(editor.server.pid);
  await work(40);
  // A waiting worker of each kind, and the shell that Node is tethered to.
  await levelsOff(editor, before, { children: 3, moreDescriptors: 12 });
});

const SLOW = "it('a', (done) => { expect(typeof document).toBeDefined(); setTimeout(done, 150); });";
const VICTIMS = {
  embedded: [/embedded-worker/, () => project(SLOW), SPEC],
  node: [/node\/main\.js/, () => project(SLOW), SPEC],
  browser: [/--remote-debugging-port/, () => standalone({ 'spec/a.js': SLOW }), 'spec/a.js'],
};
for (const [runtime, [pattern, make, file]] of Object.entries(VICTIMS)) {
  it(`ends each run in one report, whenever its ${runtime} worker is killed`, async (t) => {
    const editor = await Editor.start(t, make(), { settings: { runtime, live: 'off' }, open: [file] });
    const ids = [];
    for (const delayMs of [0, 20, 60, 120]) {
      assert.deepEqual(await editor.click(0, file), ['passed: a']);
      ids.push(await editor.start('jasmine.run'));
      await sleep(delayMs);
      for (const { pid } of (await descendants(editor.server.pid)).filter(({ command }) => pattern.test(command))) {
        try {
          process.kill(pid, 'SIGKILL');
        } catch {
          // It has just ended by itself.
        }
      }
      const report = await editor.report(ids.at(-1), 60_000);
      const problems = [...report.errors, ...report.specs.flatMap((spec) => spec.failures)];
      assert.ok(report.status === 'passed' ? report.specs.length === 1 : problems.length > 0, JSON.stringify(report));
    }
    const finished = editor.received('jasmine/runFinished').map(({ runId }) => runId);
    assert.deepEqual(
      finished.filter((id) => ids.includes(id)),
      ids,
    );
  });

  it(`lets an idle ${runtime} worker go, and starts another when it is needed`, async (t) => {
    const options = { settings: { runtime, live: 'off' }, env: { JASMINE_LSP_IDLE: '1' }, open: [file] };
    const editor = await Editor.start(t, make(), options);
    const waiting = new RegExp(`a worker is waiting on .*(${runtime}|tab)`, 'i');
    assert.deepEqual(await editor.logs(waiting, () => editor.click(0, file)), ['passed: a']);
    await eventually(async () => assert.deepEqual(await descendants(editor.server.pid), []));
    assert.deepEqual(await editor.click(0, file), ['passed: a']);
  });

  it(`has ended a busy ${runtime} worker by the time that it exits`, async (t) => {
    const root = make();
    write(root, { [file]: "it('a', () => { for (;;) {} });" });
    const editor = await Editor.start(t, root, { settings: { runtime, live: 'off' }, open: [file] });
    await editor.start('jasmine.run');
    await eventually(() => assert.equal(editor.received('jasmine/specStarted').length, 1), 60_000);
    const children = (await processes()).filter(({ parent }) => parent === editor.server.pid);
    assert.match(children.map(({ command }) => command).join(), pattern);
    await editor.stop();
    for (const { pid, command } of children) assert.throws(() => process.kill(pid, 0), { code: 'ESRCH' }, command);
  });
}

it('reports on files that are deleted during the run', async () => {
  const remove = "it('a', () => { require('fs').rmSync(__dirname, { recursive: true }); expect(1).toBe(2); });";
  const root = project({ [SPEC]: remove, 'spec/b.spec.js': passing('b') });
  const report = await run(root, ['--random=false']);
  assert.deepEqual([report.outcomes, report.places], [['failed: a', 'passed: b'], [`${SPEC}:1`]]);
  assert.ok(!fs.existsSync(path.join(root, 'spec')));
});

// Linux counts how often each thread has been woken.
if (process.platform === 'linux') {
  it('sleeps while it has nothing to do, and so do its workers', async (t) => {
    const editor = await Editor.start(t, project("it('a', () => { expect(1).toBe(2); });"), { settings: {} });
    assert.deepEqual(await editor.click(0), ['failed: a']);
    const wakings = async () => {
      const pids = [editor.server, ...(await descendants(editor.server.pid))].map(({ pid }) => pid);
      const threads = pids.flatMap((pid) => fs.readdirSync(`/proc/${pid}/task`).map((id) => `/proc/${pid}/task/${id}`));
      return threads.flatMap((thread) => fs.readFileSync(`${thread}/status`, 'utf8').match(/ctxt_switches:.*/g));
    };
    await eventually(async () => {
      const before = await wakings();
      await sleep(2000);
      assert.deepEqual(await wakings(), before);
    }, 60_000);
  });
}
