// A late failure names the spec that started the work, in pages with and without zone.js.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { angular } from '../support/angular.js';
import { assertStarters, leaving, OWN, WAITS, WORK } from '../support/late.js';
import { lines, run } from '../support/project.js';
import { karmaConfig, site, standalone } from '../support/sites.js';

const FLAGS = ['--runtime=browser', '--random=false'];
const EVENTS = lines(
  'const listen = (target, type, text) => target.addEventListener(type, () => boom(text), { once: true });',
  "it('listener', () => { listen(window, 'resize', '<listener>'); });",
  "it('resizes', () => { window.dispatchEvent(new Event('resize')); });",
  'const jobs = []; let id; const serve = () => { id = setInterval(() => jobs.splice(0).forEach((job) => job()), 5); };',
  "it('opens', () => { serve(); });",
  "it('queues', async () => { jobs.push(() => { clearInterval(id); boom('<queued>'); }); await sleep(100); });",
  // As a library does, once for all specs.
  "it('delegates', () => { listen(document, 'click', '<delegated>'); });",
  "it('clicks', () => { document.body.click(); });",
  "describe('in', () => { beforeEach(async () => { await sleep(1); await null; work.timer('<hook>'); }); it('hook', () => {}); });",
  `it('after hook', ${WAITS});`,
);
const UNSEEN = `it('rejects', async () => { await sleep(1); boom('<rejects>'); });
it('sees the page as it is', () => {
  expect([setTimeout.name, setTimeout.length, Promise.prototype.then.length]).toEqual(['setTimeout', 1, 2]);
  const [heard, target] = [jasmine.createSpy(), new EventTarget()];
  for (const method of ['add', 'add', 'remove']) { target[method + 'EventListener']('x', heard); target.dispatchEvent(new Event('x')); }
  expect(heard.calls.all().map((call) => call.object)).toEqual([target, target]);
  jasmine.clock().withMock(() => { setTimeout(heard, 9000); jasmine.clock().tick(9000); });
  expect(heard).toHaveBeenCalledTimes(3);
});`;
const specs = (kinds) => kinds.map((name) => leaving(name)).join('') + OWN + EVENTS;
function check(report, kinds) {
  assert.equal(report.specs.find(({ path }) => path[0] === 'rejects').status, 'failed');
  assertStarters(report, [...kinds, 'listener', 'hook'], ['own', 'delegated', 'queued', 'rejects']);
}
const KINDS = ['timer', 'interval', 'chain', 'then', 'await', 'reject', 'string', 'expect'];

it('names the spec behind each kind of late failure in a plain page', async () => {
  check(await run(standalone({ 'spec/a.js': lines(WORK, specs(KINDS), UNSEEN) }), FLAGS), KINDS);
});

it('does so under Karma', async () => {
  const root = site({ 'karma.conf.js': karmaConfig("files: ['a.js']"), 'a.js': lines(WORK, specs(KINDS), UNSEEN) });
  check(await run(root, FLAGS), KINDS);
});

it("does so with zone.js, through Angular's zone, rxjs and fakeAsync", async () => {
  // zone.js only logs a rejection outside Angular's zone.
  const kinds = ['timer', 'interval', 'chain', 'string', 'expect'];
  const spec = lines(
    '// @ts-nocheck',
    "import { NgZone } from '@angular/core';",
    "import { fakeAsync, tick } from '@angular/core/testing';",
    "import { timer } from 'rxjs';",
    WORK,
    "const subscribe = () => timer(30).subscribe(() => boom('<rxjs>'));",
    'const inZone = (start) => { const zone = new NgZone({}); zone.onError.subscribe((error) => { throw error; }); zone.run(start); };',
    specs(kinds),
    leaving('rxjs', '() => { subscribe(); }'),
    leaving('zoned', "() => { inZone(() => work.timer('<zoned>')); }"),
    leaving('rejected', "() => { inZone(() => work.await('<rejected>')); }"),
    "it('fake', fakeAsync(() => { work.timer('<fake>'); tick(30); }));",
    "it('ticks', fakeAsync(() => { let n = 0; sleep(9000).then(() => n++); tick(9000); expect([n, Zone.current.name]).toEqual([1, 'ProxyZone']); }));",
  );
  const report = await run(angular({ 'src/a.spec.ts': spec }), ['--build=direct', '--random=false', 'src']);
  assertStarters(
    report,
    [...kinds, 'listener', 'hook', 'rxjs', 'zoned', 'rejected'],
    ['own', 'delegated', 'queued', 'fake'],
  );
});
