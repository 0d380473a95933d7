// Pages that we serve: standalone, Karma's plain file lists, and jasmine-browser-runner.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { describe, it } from 'node:test';
import { Editor } from '../support/editor.js';
import { allGone, cli, descendants, eventually, lines, passing, run, write } from '../support/project.js';
import { karmaConfig, site, standalone } from '../support/sites.js';
import { temporaryFolder } from '../support/temporary.js';

const A = 'spec/a.js';
const BROWSER = '--runtime=browser';

for (const jasmine of ['2.0', '2', '3', '4', '5', '6', '7']) {
  it(`runs a page with its own Jasmine ${jasmine} alike in the embedded engine and the browser`, async () => {
    const spec = lines(
      "describe('Tally', function () {",
      "  it('counts', function (done) { console.log('n', { a: [1] }); expect([Tally.n, inline, typeof require]).toEqual([1, 2, 'undefined']); setTimeout(done); });",
      "  it('differs', function () {",
      '    expect({ n: Tally.n }).toEqual({ n: 2 });',
      '  });',
      '});',
    );
    const root = standalone(
      { 'src/t.js': 'window.Tally = window.Tally || { n: 1 };', [A]: spec },
      { jasmine, scripts: ['src/t.js?v=1', '<script>var inline = 2;</script>', A] },
    );
    for (const runtime of ['embedded', 'browser']) {
      const report = await run(root, ['--runtime', runtime]);
      assert.deepEqual(
        [report.outcomes, report.places, report.runtimes],
        [['failed: Tally differs', 'passed: Tally counts'], [`${A}:4`], runtime],
        report.said,
      );
      assert.deepEqual(
        [report.problems[0].expected, report.specs.map((spec) => spec.output).join('')],
        ['{\n  n: 2,\n}', 'n { a: [ 1 ] }\n'],
      );
    }
    const one = await run(root, [`${A}:2`]);
    assert.deepEqual([one.outcomes, one.runtimes, one.exit], [['passed: Tally counts'], 'embedded', 0]);
  });
}

it('hands a page to the browser as soon as it touches the DOM', async () => {
  for (const code of ["document.querySelector('p')", 'note', 'typeof HTMLElement', "name = 'x'", 'window.innerWidth']) {
    const root = standalone({ [A]: `it('a', () => { ${code}; });` }, { body: '<p id="note"></p>' });
    const report = await run(root);
    assert.deepEqual([report.outcomes, report.runtimes], [['passed: a'], 'browser'], code);
  }
});

it('runs specs that stand in the page itself, and a page named on the command line', async () => {
  const root = standalone({}, { scripts: [`<script>\n\nit('a', () => { expect(1).toBe(2); });</script>`] });
  for (const args of [['--runtime=embedded'], ['SpecRunner.html'], ['--config', 'SpecRunner.html']])
    assert.deepEqual((await run(root, args)).places, ['SpecRunner.html:4']);
});

it("runs one file of a page with its own focus, and without other files' specs", async () => {
  const root = standalone(
    {
      [A]: lines(passing('a'), `f${passing('b')}`),
      'spec/c.js': `(() => { ${passing('c')} })();`,
      'spec/d.js': `${passing('d')} throw 1;`,
    },
    { scripts: [A, 'spec/c.js', 'spec/d.js'] },
  );
  assert.deepEqual(await run(root, [A, BROWSER]).then((report) => [report.outcomes, report.exit]), [['passed: b'], 2]);
  assert.deepEqual(await run(root, ['spec/c.js', BROWSER]).then((report) => [report.outcomes, report.exit]), [
    ['passed: c'],
    0,
  ]);
});

it("follows a Karma config's files, flags, proxies and options, with no Karma process", async () => {
  const root = site({
    'test/karma.conf.js':
      karmaConfig(`basePath: '..', browsers: ['PhantomJS'], exclude: ['**/skip.js'], preprocessors: { 'src/*.js': ['coverage'] }, proxies: { '/data/': '/base/fixtures/' },
      client: { args: ['x'], jasmine: { random: false, timeoutInterval: 1234 } },
      files: ['src/z.js', 'src/*.js', 'src/a.css', { pattern: 'fixtures/*', included: false }, { pattern: 'm/*.js', type: 'module' }, 'test/*.spec.js']`),
    'src/z.js': 'var order = "z";',
    'src/a.js': 'order += "a";',
    'src/skip.js': 'order += "!";',
    'src/a.css': 'body { margin: 3px }',
    'fixtures/n.json': '7',
    'secret.txt': '',
    'm/m.js': 'export {}; window.order += "m";',
    'test/a.spec.js': `it('a', async () => {
      expect([order, getComputedStyle(document.body).margin, jasmine.DEFAULT_TIMEOUT_INTERVAL, __karma__.config.args]).toEqual(['zam', '3px', 1234, ['x']]);
      expect([await (await fetch('/data/n.json')).json(), (await fetch('/base/secret.txt')).status]).toEqual([7, 404]);
    });`,
  });
  const report = await run(root, ['--node-path=none']);
  assert.deepEqual([report.said, report.outcomes, report.seed], ['', ['passed: a'], null]);
  assert.deepEqual(
    report.warnings.map(({ message }) => message),
    ['This config asks for PhantomJS. The specs ran in Chrome instead.'],
  );
});

it('keeps a plain Karma project embedded, with a config in TypeScript or one that needs Node', async () => {
  const spec = {
    'a.spec.js': passing('a'),
    'package.json': '{"scripts": {"test": "karma start --single-run ci.conf.js"}}',
  };
  const typed = "export default (config: any) => config.set({ frameworks: ['jasmine'], files: ['a.spec.js'] });";
  for (const files of [
    { 'karma.conf.ts': typed },
    { 'ci.conf.js': `require('child_process'); ${karmaConfig("files: ['a.spec.js']")}` },
  ]) {
    const report = await run(site({ ...spec, ...files }));
    assert.deepEqual([report.said, report.outcomes, report.runtimes], ['', ['passed: a'], 'embedded']);
  }
  assert.equal(
    (
      await cli(
        site({
          ...spec,
          'karma.conf.js': "module.exports = (c) => c.set({ frameworks: ['mocha'] });",
          'package.json': '{"devDependencies": {"mocha": "1"}}',
        }),
        ['list'],
      )
    ).stdout,
    '',
  );
});

describe('jasmine-browser-runner', () => {
  const config = (more) =>
    `export default { srcDir: 'src', srcFiles: ['**/*.?(m)js'], specDir: 'spec', specFiles: ['*Spec.?(m)js'], helpers: ['helpers/*.js'], env: { random: false }, ${more} };`;
  const FILES = {
    'src/global.js': 'var one = 1;',
    'src/two.mjs': 'export default 2;',
    'vendor/three.mjs': 'export default 3;',
    'spec/helpers/h.js': 'var four = 4;',
  };
  const IMPORTS = "importMap: { moduleRootDir: 'vendor', imports: { three: './three.mjs' } }";
  const spec = (head) =>
    lines(
      "import two from '../__src__/two.mjs';",
      `import three from 'three'; ${head}`,
      "it('a', () => {",
      '  expect(one + two + three + four).toBe(11);',
      '});',
    );

  for (const [name, more, head] of [
    ['modules and an import map', '', ''],
    ['top-level await', 'enableTopLevelAwait: true,', 'await new Promise((r) => setTimeout(r, 50));'],
    ['middleware', "middleware: { '/x': (request, response) => response.end() },", ''],
  ]) {
    it(name, async () => {
      const report = await run(
        site({ ...FILES, 'spec/support/jasmine-browser.mjs': config(more + IMPORTS), 'spec/aSpec.mjs': spec(head) }),
      );
      assert.deepEqual(
        [report.said, report.places, report.seed],
        ['Expected 10 to be 11.', ['spec/aSpec.mjs:4'], null],
      );
    });
  }

  it('an import that is not there', async () => {
    const report = await run(
      site({
        ...FILES,
        'spec/support/jasmine-browser.mjs': config(''),
        'spec/aSpec.mjs': "import './gone.mjs'; it('a', () => {});",
      }),
    );
    assert.match(`${report.exit} ${report.said}`, /^1 .*aSpec\.mjs could not be loaded/);
  });
});

describe('faults', () => {
  const faulty = (body, ...args) =>
    run(standalone({ [A]: lines(passing('a'), `it('b', (done) => { ${body} });`) }), [
      BROWSER,
      '--random=false',
      ...args,
    ]);

  for (const [name, body, says, args = []] of [
    ['a reload', 'location.reload();', /reloaded or left/],
    ['an endless loop', 'for (;;) {}', /never yields/, ['--hang-timeout=3']],
    ['a crashed tab', 'for (const all = []; ; ) all.push(new Array(3e7).fill(0.5));', /tab crashed/],
  ]) {
    it(`${name} fails its spec`, async () => {
      const report = await faulty(body, ...args);
      assert.deepEqual(report.outcomes, ['failed: b', 'passed: a']);
      assert.match(report.said, says);
    });
  }

  it('a dialog is answered, with a warning', async () => {
    const report = await faulty("alert('hi'); expect(confirm('sure?')).toBeTrue(); done();");
    assert.match(`${report.exit} ${report.warnings[0].message}`, /^0 .*alert\("hi"\)/);
  });

  it('a syntax error and a missing script are named', async () => {
    const report = await run(
      standalone({ [A]: passing('a'), 'bad.js': lines('', 'f(;') }, { scripts: ['gone.js', 'bad.js', A] }),
    );
    assert.deepEqual([report.exit, report.places], [3, ['bad.js:2']]);
    assert.match(report.warnings[0].message, /gone\.js could not be loaded/);
  });

  it('with no browser, what needs one says how to get it', async () => {
    const root = standalone({ [A]: lines(passing('a'), "it('b', () => { document.body; });") });
    const report = await run(root, [], { CHROME_BIN: 'nowhere' });
    assert.deepEqual(report.outcomes, ['failed: b', 'passed: a']);
    assert.match(report.said, /a\.js:2 needs document, which only the browser has\. There is no browser at nowhere/);
  });
});

it('serves unsaved text, to its own page alone, shares no storage between runs, and leaves no process', async (t) => {
  const root = standalone({
    [A]: lines(
      "it('a', () => { expect(localStorage.n ?? document.cookie).toBe('x'); localStorage.n = 1; document.cookie = 'n=1'; });",
      "it('waits', (done) => { console.log(location.href); }, 60000);",
    ),
  });
  write(root, { '../outside.txt': '' });
  const editor = await Editor.start(t, root, { open: [A] });
  editor.replace("toBe('x')", "toBe('')", A);
  for (let again = 0; again < 2; again++) assert.deepEqual(await editor.click(0, A), ['passed: a']);

  editor.replace("it('waits'", "console.log(location.href); it('waits'", A);
  await editor.start('jasmine.run', { uri: editor.uri(A), line: 1 });
  const page = new URL(await eventually(() => editor.received('jasmine/output')[0].text));
  const status = (path, headers) =>
    new Promise((resolve) =>
      http.get({ host: page.hostname, port: page.port, path, headers, agent: false }, (reply) =>
        resolve(reply.resume().statusCode),
      ),
    );
  assert.equal(page.hostname, '127.0.0.1');
  const outside = page.pathname.replace('SpecRunner.html', '../outside.txt');
  const statuses = [
    status(page.pathname),
    status(outside),
    status(outside.replace('..', '%2e%2e')),
    status(page.pathname, { host: 'site.example' }),
    status(page.pathname, { origin: 'http://site.example' }),
    status(page.pathname, { 'sec-fetch-site': 'cross-site' }),
  ];
  assert.deepEqual(await Promise.all(statuses), [200, 404, 404, 403, 403, 403]);

  const started = await descendants(editor.server.pid);
  assert.ok(started.some(({ command }) => command.includes('--type=renderer')));
  editor.server.kill('SIGKILL');
  await allGone(started.map(({ pid }) => pid));
});

it('prefers a Chrome that is installed for this user alone to an Edge that is installed for all', async () => {
  const edge = 'all/Microsoft/Edge/Application/msedge.exe';
  for (const chrome of [
    'local/Google/Chrome/Application/chrome.exe',
    'home/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  ]) {
    const root = standalone({ [edge]: '', [chrome]: '' });
    const folders = {
      HOME: 'home',
      LOCALAPPDATA: 'local',
      PROGRAMFILES: 'all',
      'PROGRAMFILES(X86)': 'all',
      PATH: 'none',
    };
    const env = Object.fromEntries(Object.entries(folders).map(([name, folder]) => [name, path.join(root, folder)]));
    const [, found] = /^ {2}browser +(.*)$/m.exec((await cli(root, ['doctor'], { ...env, CHROME_BIN: '' })).stdout);
    // The machine may have a Chrome of its own, in a place that no variable names.
    assert.ok(found === path.join(root, chrome) || /^\/(?:opt|Applications)\/.*chrom/i.test(found), found);
  }
});

it('leaves nothing in the temporary folder', async () => {
  const [root, folder] = [standalone({ [A]: passing('runs') }), temporaryFolder('tmp-')];
  const report = await run(root, [BROWSER], { TMPDIR: folder, TEMP: folder, TMP: folder });
  assert.deepEqual([report.outcomes, report.runtimes], [['passed: runs'], 'browser']);
  await eventually(() => assert.deepEqual(fs.readdirSync(folder), []));
});
