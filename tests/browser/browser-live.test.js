// Results as you type in a tab, which reaches nothing but the page's own files.
import assert from 'node:assert/strict';
import dgram from 'node:dgram';
import { once } from 'node:events';
import http from 'node:http';
import { it } from 'node:test';
import { Editor } from '../support/editor.js';
import { clickReport, messages, nextLiveRun } from '../support/live.js';
import { lines, write } from '../support/project.js';
import { karmaConfig, site, standalone } from '../support/sites.js';

const [SPEC, SOURCE] = ['spec/a.js', 'src/box.js'];
const FILES = {
  'lib/unit.js': "const UNIT = 'px';",
  [SOURCE]: 'const WIDTH = 40 + UNIT;',
  [SPEC]: lines(
    "it('measures', async () => {",
    "  const box = document.body.appendChild(document.createElement('div'));",
    '  box.style.width = WIDTH;',
    '  /* more */',
    '  expect(box.offsetWidth).toBe(40);',
    '});',
  ),
};
const SCRIPTS = Object.keys(FILES);
const launcher =
  "browsers: ['Own'], customLaunchers: { Own: { base: 'ChromeHeadless', flags: ['--no-proxy-server'] } }";
const PAGES = {
  'SpecRunner.html': (files) => standalone(files, { scripts: SCRIPTS }),
  Karma: (files) => site({ ...files, 'karma.conf.js': karmaConfig(`files: ${JSON.stringify(SCRIPTS)}, ${launcher}`) }),
  'jasmine-browser-runner': (files) => {
    const config = { srcDir: '.', srcFiles: SCRIPTS.slice(0, 2), specDir: 'spec', specFiles: ['a.js'] };
    return site({ ...files, 'spec/support/jasmine-browser.json': JSON.stringify(config) });
  },
};
const start = (t, root) => Editor.start(t, root, { settings: { live: 'type' }, open: [SPEC, SOURCE] });
/** Does `action`, and waits until the next tab has begun to load. */
const warming = (editor, action) => editor.logs(/waiting on a guarded tab for .*a\.js/, action);

for (const [name, make] of Object.entries(PAGES)) {
  it(`reruns a spec of ${name} as you type, in a tab that has run ahead`, async (t) => {
    const root = make(FILES);
    const editor = await start(t, root);
    assert.equal((await warming(editor, () => clickReport(editor, 0, SPEC))).status, 'passed');
    const type = (old, text) => warming(editor, () => nextLiveRun(editor, () => editor.replace(old, text, SOURCE)));
    assert.deepEqual(messages(await type('40', '41')), ['Expected 41 to be 40.']);
    const second = await editor.logs(/using the tab that has run ahead/, () => type('41', '42'));
    assert.deepEqual([messages(second), second.specs[0].runtime], [['Expected 42 to be 40.'], 'browser']);
    write(root, { 'lib/unit.js': "const UNIT = '0px';" });
    assert.deepEqual(messages(await clickReport(editor, 0, SPEC)), ['Expected 420 to be 40.']);
  });
}

it('tells once what a page printed, though a plain tab repeats the run', async (t) => {
  const spec = "console.log('loaded'); it('opens', () => { open().close(); expect(1).toBe(1); });";
  const editor = await start(t, PAGES.Karma({ ...FILES, [SPEC]: spec }));
  await editor.logs(/guarded tab hands over, because it needs a popup/, () => clickReport(editor, 0, SPEC));
  assert.deepEqual(
    editor.received('jasmine/output').map(({ text }) => text),
    ['loaded\n'],
  );
});

it('does not run ahead past a timer', async (t) => {
  const files = { ...FILES, 'lib/unit.js': "let UNIT = 'px'; setTimeout(() => {}, 60000);" };
  const editor = await start(t, PAGES.Karma(files));
  await editor.logs(/a waiting tab said Event\(Outdated\)/, () => clickReport(editor, 0, SPEC));
  assert.equal((await editor.logs(/has done more than load/, () => clickReport(editor, 0, SPEC))).status, 'passed');
});

for (const name of ['SpecRunner.html', 'Karma']) {
  it(`lets typing in ${name} reach no other server, open no popup and download nothing`, async (t) => {
    let reached = 0;
    const server = http.createServer((_, response) => response.end()).on('connection', () => reached++);
    const udp = dgram.createSocket('udp4').on('message', () => reached++);
    await Promise.all([once(server.listen(0, '127.0.0.1'), 'listening'), once(udp.bind(0, '127.0.0.1'), 'listening')]);
    t.after(() => [server.close().closeAllConnections(), udp.close()]);
    const url = `http://127.0.0.1:${server.address().port}/`;
    const frame = "box.appendChild(document.createElement('iframe')).contentWindow";
    const stun = `{ iceServers: [{ urls: 'stun:127.0.0.1:${udp.address().port}' }] }`;
    const fetching = `await fetch('${url}', { mode: 'no-cors' }).catch(() => {});`;

    const editor = await start(t, PAGES[name](FILES));
    await clickReport(editor, 0, SPEC);
    let typed = '/* more */';
    const type = (code) => nextLiveRun(editor, () => editor.replace(typed, (typed = code), SPEC));
    for (const [code, need] of [
      [fetching, 'a (request|connection) to'],
      [`navigator.sendBeacon('${url}');`, 'a (request|connection) to'],
      [
        `await new Promise((done) => Object.assign(new Image(), { src: '${url}', onerror: done }));`,
        'a (request|connection) to',
      ],
      [`new WebSocket('${url.replace('http', 'ws')}');`, 'a connection to'],
      [
        `await new Promise((done) => (new Worker(URL.createObjectURL(new Blob(["fetch('${url}').finally(() => postMessage(1))"]))).onmessage = done));`,
        'a connection to',
      ],
      [`open('${url}');`, 'a (popup|connection)'],
      [
        "Object.assign(document.createElement('a'), { href: URL.createObjectURL(new Blob(['x'])), download: 'x' }).click();",
        'a download',
      ],
      [
        `try { const peer = new (${frame}.RTCPeerConnection)(${stun}); peer.createDataChannel('x'); await peer.setLocalDescription(); } catch {}`,
        'a WebRTC connection',
      ],
    ]) {
      const report = await editor.logs(new RegExp(`stay stale.*it needs ${need}`), () => type(code));
      assert.deepEqual(
        [report.status, editor.diagnostics(SPEC).filter(({ severity }) => severity === 1)],
        ['cancelled', []],
        code,
      );
    }
    assert.equal(reached, 0);

    const form = "box.innerHTML = '<form><input name=email><input type=password></form>'; await fetch('/none');";
    assert.equal((await type(`${form} await new Promise((done) => setTimeout(done, 1000));`)).status, 'passed');
    await type(fetching);
    assert.equal((await clickReport(editor, 0, SPEC)).status, 'passed');
    assert.ok(reached > 0, 'a click may reach it');
  });
}
