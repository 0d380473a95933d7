// The page that specs see is the one that their tool would give them.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { createRequire } from 'node:module';
import path from 'node:path';
import { it } from 'node:test';
import { agreeWithScript, findBrowser, packageSet, scripted, warnings } from '../support/package-sets.js';
import { cli, CONFIG, lines, passing, project, run, write } from '../support/project.js';
import { karmaConfig, standalone } from '../support/sites.js';

const karma = (options, files, set = 'browser') =>
  scripted('karma start --single-run', { [CONFIG]: null, 'karma.conf.js': karmaConfig(options), ...files }, { set });
/** The first is a page of ours, and the second has a key for which the project's Karma serves it. */
const SERVERS = ['', "mime: { 'text/x-mine': ['mine'] },"];

async function serve(t, handler) {
  const server = http.createServer(handler).listen(0, '127.0.0.1');
  t.after(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return server.address().port;
}

it("has Karma's address, when its port is busy and when runs overlap", async (t) => {
  const asked = [];
  const port = await serve(t, (request, response) => (asked.push(request.url), response.end('other')));
  const roots = SERVERS.map((server, index) =>
    karma(`${server} port: ${port}, files: ['a.js', { pattern: 'data.txt', included: false }]`, {
      'data.txt': `mine ${index}`,
      'a.js': `it('is at home', async () => {
        expect(location.href).toBe('http://localhost:${port}/context.html');
        expect(await (await fetch('http://localhost:${port}/base/data.txt')).text()).toBe('mine ${index}');
      });`,
    }),
  );
  for (const report of await Promise.all(roots.map((root) => run(root))))
    assert.deepEqual(report.outcomes, ['passed: is at home'], report.said);
  assert.deepEqual(asked, []);
});

it("honours a launcher's flags, TZ, urlRoot, proxies, ranges, client.args and a delayed start", async () => {
  for (const server of SERVERS) {
    const root = karma(
      `${server} urlRoot: '/k/', proxies: { '/data/': '/k/base/assets/' }, client: { args: ['--mine'] },
      browsers: ['Mine'], customLaunchers: { Mine: { base: 'ChromeHeadless', flags: ['--user-agent=Mine'] } },
      files: ['start.js', 'a.js', { pattern: 'assets/*', included: false }]`,
      {
        'assets/a.txt': '0123456789',
        'start.js':
          '__karma__.loaded = () => {}; setTimeout(() => { window.isReady = true; __karma__.start(); }, 700);',
        'a.js': `it('sees it all', async () => {
          const part = await fetch('/data/a.txt', { headers: { Range: 'bytes=2-4' } });
          expect([part.status, await part.text()]).toEqual([206, '234']);
          expect([location.pathname, navigator.userAgent, __karma__.config.args]).toEqual(['/k/context.html', 'Mine', ['--mine']]);
          expect(new __karma__.constructor().info).toEqual(jasmine.any(Function));
          expect([new Date(0).getTimezoneOffset(), window.isReady]).toEqual([-540, true]);
        });`,
      },
    );
    const config = fs.readFileSync(path.join(root, 'karma.conf.js'), 'utf8');
    write(root, { 'karma.conf.js': `process.env.TZ = 'Asia/Tokyo'; ${config}` });
    const report = await agreeWithScript(root);
    assert.equal(report.exit, 0, report.said);
  }
});

it('starts the browser that the config names', async () => {
  const root = karma("files: ['a.js']", { 'a.js': "it('a', () => { expect(navigator.userAgent).toBe('Wrapped'); });" });
  const browser = await findBrowser();
  fs.writeFileSync(path.join(root, 'chrome'), `#!/bin/sh\nexec '${browser}' --user-agent=Wrapped "$@"\n`, {
    mode: 0o755,
  });
  write(root, { 'karma.conf.js': `process.env.CHROME_BIN = __dirname + '/chrome'; ${karmaConfig("files: ['a.js']")}` });
  assert.deepEqual((await run(root)).outcomes, ['passed: a']);
});

it("follows failOnSkippedTests and karma-jasmine's --grep", async () => {
  const files = { 'a.js': lines(passing('quick'), `x${passing('skipped')}`, "it('slow', () => { fail(); });") };
  const grep = karma("files: ['a.js'], client: { args: ['--grep', 'quick'] }", files);
  assert.deepEqual((await agreeWithScript(grep)).outcomes, ['passed: quick']);
  assert.deepEqual((await run(grep, ['a.js:3'])).outcomes, ['failed: slow']);
  const strict = karma("files: ['a.js'], failOnSkippedTests: true", { 'a.js': files['a.js'].replace('fail();', '') });
  assert.match((await agreeWithScript(strict)).said, /failOnSkippedTests/);
});

it('drives Karma 1.7', async () => {
  const files = { 'a.js': lines(passing('a'), "it('b', () => { expect(location.hostname).toBe('other'); });") };
  const root = karma(`${SERVERS[1]} files: ['a.js']`, files, 'karma-1');
  assert.deepEqual((await agreeWithScript(root)).places, ['a.js:2']);
  assert.deepEqual((await run(root, ['a.js:1'])).outcomes, ['passed: a']);
});

it('drives Karma 0.13, which does not tell when it listens', async () => {
  const files = { 'a.js': lines(passing('a'), "it('b', () => { fail(); });") };
  const root = karma(`${SERVERS[1]} files: ['a.js']`, files, 'karma-0');
  assert.deepEqual((await agreeWithScript(root)).places, ['a.js:2']);
});

it('follows a Karma that a runner starts', async () => {
  const root = scripted(
    'node test.js',
    {
      [CONFIG]: null,
      'test.js': `new (require('karma').Server)({ frameworks: ['jasmine'], files: ['a.js'], browsers: ['ChromeHeadless'], singleRun: true, client: { args: ['given'] } }).start();`,
      'a.js': lines("it('a', () => { expect(__karma__.config.args).toEqual(['given']); });", "it('b', () => fail());"),
    },
    { set: 'browser' },
  );
  assert.deepEqual((await agreeWithScript(root)).outcomes, ['failed: b', 'passed: a']);
  assert.deepEqual((await run(root, ['a.js:1'])).outcomes, ['passed: a']);
});

for (const set of ['browser', 'bundlers']) {
  const requireTool = createRequire(path.join(packageSet(set), 'index.js'));
  const version = JSON.parse(
    fs.readFileSync(path.join(packageSet(set), 'jasmine-browser-runner/package.json')),
  ).version;
  it(`has the scripts of jasmine-browser-runner ${version}, in its order`, async (t) => {
    const options = {
      srcDir: 'src',
      srcFiles: ['z.js', '**/*.js', '!skip.js'],
      specDir: 'spec',
      specFiles: ['**/*Spec.js'],
      helpers: ['helpers/**/*.js'],
      importMap: { imports: { lib: './src/lib.mjs' } },
    };
    const names = [
      'src/a.js',
      'src/b.js',
      'src/d/c.js',
      'src/skip.js',
      'src/z.js',
      'spec/helpers/h.js',
      'spec/bSpec.js',
    ];
    const root = scripted(
      'jasmine-browser-runner runSpecs',
      {
        ...Object.fromEntries(names.map((name) => [name, ''])),
        [CONFIG]: null,
        'src/lib.mjs': '',
        'spec/support/jasmine-browser.json': JSON.stringify(options),
        'spec/aSpec.js': "it('tells', () => { console.log(location.origin, document.documentElement.outerHTML); });",
      },
      { set },
    );
    const server = new (requireTool('jasmine-browser-runner').Server)({ ...options, projectBaseDir: root });
    await server.start({ port: 0, listenAddress: '127.0.0.1' });
    t.after(() => server.stop());
    const real = await (await fetch(`http://127.0.0.1:${server.port()}/`)).text();
    const addresses = (page) => page.match(/\/__(?:src|spec|moduleRoot)__\/[\w/.]+/g);
    const [{ output }] = (await run(root)).specs;
    assert.match(output, /^http:\/\/localhost:8888 /);
    assert.deepEqual(addresses(output), addresses(real));
  });
}

it('finds a page by the Jasmine that it loads, whatever its name, also from a CDN', async (t) => {
  const local = standalone({ 'spec/a.js': passing('a'), 'about.html': '<script>"jasmine tea"</script>' });
  fs.renameSync(path.join(local, 'SpecRunner.html'), path.join(local, 'index.html'));
  assert.deepEqual((await run(local)).outcomes, ['passed: a']);

  const port = await serve(t, (request, response) => {
    const file = path.join(local, 'lib/jasmine', path.basename(request.url).replace('.min', ''));
    response
      .writeHead(200, { 'content-type': 'text/javascript' })
      .end(fs.existsSync(file) ? fs.readFileSync(file) : '');
  });
  const page = fs
    .readFileSync(path.join(local, 'index.html'), 'utf8')
    .replace(/lib\/jasmine\/([\w-]+)/g, `http://127.0.0.1:${port}/libs/jasmine/5.13.0/$1.min`);
  const files = { 'package.json': null, [CONFIG]: null, 'tests.html': page, 'spec/a.js': lines('', passing('b')) };
  const remote = await run(project(files, { jasmine: null }), ['spec/a.js:2']);
  assert.deepEqual([remote.outcomes, warnings(remote)], [['passed: b'], '']);
});

it('says that web-test-runner is not supported, rather than fail its specs on Node', async () => {
  const root = scripted(
    'web-test-runner',
    { [CONFIG]: null, 'src/a.spec.js': "it('a', () => { expect(document.body).toBeDefined(); });" },
    { manifest: { devDependencies: { 'web-test-runner-jasmine': '0' } } },
  );
  const report = await run(root);
  assert.deepEqual([report.exit, report.specs], [1, []]);
  assert.match(report.said, /web-test-runner, which is not supported/);
  assert.match((await cli(root, ['doctor'])).stdout, /web-test-runner, which is not supported/);
});
