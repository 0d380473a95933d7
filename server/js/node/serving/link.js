'use strict';
// The connection from a tool that is kept running to the server. Requests and answers are JSON lines.
// It is a socket, because a script's wrappers need not pass on standard input.

const net = require('node:net');
const readline = require('node:readline');
const texts = require('./texts.js');

/**
 * @typedef {{ url: string, folders: string[], browser?: import('../../protocol').BrowserSetup }} Served
 * @typedef {{ served?: Served, error?: string, isOutdated?: boolean, inputs?: string[] }} Answer
 *   `inputs` are the files that the tool has been seen to rest on since its last answer.
 * @typedef {{ changed: string[], changedAt: number }} Request Files that have changed since the last request.
 * @typedef {{ reply(answer: Answer): void, serve(refresh: (request: Request) => Promise<Answer>): void }} Link
 */

/**
 * @param {{ port: number, token: string }} address
 * @returns {Promise<Link>}
 */
exports.connect = async ({ port, token }) => {
  const socket = net.connect({ port, host: '127.0.0.1', noDelay: true });
  // An orderly exit lets the tools remove what they have written.
  socket.on('close', () => process.exit()).on('error', () => process.exit());
  process.on('SIGTERM', () => process.exit());
  await new Promise((written) => socket.write(token, written));
  const requests = readline.createInterface({ input: socket });
  /** @param {Answer} answer */
  const reply = (answer) => void socket.write(`${JSON.stringify({ ...answer, probed: [...(texts.served ?? [])] })}\n`);
  return {
    reply,
    serve(refresh) {
      requests.on('line', (line) => refresh(JSON.parse(line)).then(reply, (error) => reply({ error: String(error) })));
    },
  };
};
