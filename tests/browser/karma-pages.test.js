// The page that we make for a Karma config, held against Karma's own.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { agreeWithScript, npmTest, scripted } from '../support/package-sets.js';
import { CONFIG, run } from '../support/project.js';
import { IN_BROWSER, karmaConfig } from '../support/sites.js';

const karma = (options, files) =>
  scripted(
    'karma start --single-run',
    { [CONFIG]: null, 'karma.conf.js': karmaConfig(options), ...files },
    { set: 'browser' },
  );

it('matches proxies as Karma does', IN_BROWSER, async () => {
  const proxies = `{
    '/plain/': '/base/data/', '/plain/deep/': '/base/data2/', '/start': '/base/data', '/slash': '/base/data/',
    '/bare/': '/base/data', '/one.txt': '/base/data/a.txt', '/chain/': '/plain/', '/base/data/': '/base/data2/',
    '/object/': { target: '/base/data/' }, '/whole/': __dirname + '/data/', '/two words/': '/base/data/',
    '/asked?n=1': '/base/data/a.txt', '/query/': '/base/data/?v=1', '/up/': '/base/data/../data2/',
  }`;
  const answers = {
    '/plain/a.txt?v=2': 'first',
    '/plain//a.txt': 'first',
    '/plain/a.txt/': 404,
    '/plain/deep/a.txt': 'second',
    '/start/a.txt': 'first',
    '/start2/a.txt': 'second',
    '/starta.txt': 404,
    '/slash/a.txt': 'first',
    '/slasha.txt': 404,
    '/bare/a.txt': 'first',
    '/one.txt': 'first',
    '/chain/a.txt': 'first',
    '/base/data/a.txt': 'first',
    '/base/data/b c.txt': 'only second',
    '/object/a.txt': 'first',
    '/whole/a.txt': 'first',
    '/two words/a.txt': 404,
    '/asked?n=1': 'first',
    '/asked?n=2': 404,
    '/query/a.txt': 'first',
    '/up/a.txt': 404,
  };
  const root = karma(`files: ['a.js', { pattern: 'data*/*', included: false }], proxies: ${proxies}`, {
    'data/a.txt': 'first',
    'data2/a.txt': 'second',
    'data2/b c.txt': 'only second',
    'a.js': `for (const [url, wanted] of Object.entries(${JSON.stringify(answers)})) it(url, async () => {
      const reply = await fetch(url);
      expect(reply.ok ? await reply.text() : reply.status).withContext(url).toBe(wanted);
    });`,
  });
  const report = await agreeWithScript(root);
  assert.equal(report.exit, 0, report.said);
});

it('takes a beforeunload event that a spec sends for no reload', IN_BROWSER, async () => {
  const root = karma("files: ['a.js']", {
    'a.js': `it('warns', () => {
      spyOn(window, 'onbeforeunload');
      dispatchEvent(new Event('beforeunload'));
      expect(window.onbeforeunload).toHaveBeenCalled();
    });`,
  });
  assert.deepEqual((await agreeWithScript(root)).outcomes, ['passed: warns']);
});

it("fails as Karma does if that event reaches Karma's handler", IN_BROWSER, async () => {
  const root = karma("files: ['a.js'], client: { jasmine: { random: false } }", {
    'a.js': `it('a', () => { expect(1).toBe(1); });
      it('warns', () => { expect(dispatchEvent(new Event('beforeunload'))).toBe(true); });`,
  });
  const [report, real] = [await run(root), await npmTest(root)];
  assert.deepEqual([report.exit === 0, real.passes], [false, false]);
  assert.match(report.said, /Set window\.onbeforeunload to null/);
});

it("catches a reload when a spec has taken Karma's handler away", IN_BROWSER, async () => {
  const root = karma("files: ['a.js']", {
    'a.js': "it('leaves', (done) => { window.onbeforeunload = null; location.reload(); });",
  });
  assert.match((await run(root)).said, /reloaded or left/);
});
