// Starts the real browser, and passes on its DevTools messages in an order that a cold browser has now and then: a new
// tab's first page comes only after the tab has its job.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { createInterface } = require('node:readline');

const [packages, browser, ...flags] = process.argv.slice(2);
const { WebSocket, WebSocketServer } = require(`${packages}/ws`);

function relay(ours, theirs) {
  const send = (command) => theirs.send(JSON.stringify(command));
  let firstUrl;
  let url;
  let heldBack;
  ours.on('message', (text) => {
    const command = JSON.parse(text);
    if (command.method === 'Target.createTarget') [firstUrl, command.params.url] = [command.params.url, 'about:blank'];
    if (command.method !== 'Page.navigate') return send(command);
    heldBack = command;
    send({ ...command, id: 2 ** 30, params: { url: firstUrl } });
  });
  theirs.on('message', (text) => {
    ours.send(String(text));
    const { method, params } = JSON.parse(text);
    if (method === 'Page.frameNavigated') url = params.frame.url;
    if (method === 'Page.loadEventFired' && url === firstUrl) send(heldBack);
  });
}

const { stderr } = spawn(browser, flags, { stdio: ['ignore', 'ignore', 'pipe'] });
createInterface({ input: stderr }).on('line', async (line) => {
  const [, url] = /^DevTools listening on (.*)/.exec(line) ?? [];
  if (!url) return;
  const theirs = new WebSocket(url);
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }).on('connection', (ours) => relay(ours, theirs));
  await Promise.all([once(theirs, 'open'), once(server, 'listening')]);
  console.error(`DevTools listening on ws://127.0.0.1:${server.address().port}/`);
});
