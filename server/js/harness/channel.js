'use strict';

const { parse, serialize } = require('./builtins.js');

/**
 * The protocol, over any transport that carries whole lines and blocks.
 * @param {(line: string) => void} send
 * @param {() => string} receive
 * @param {string[]} [unhurried] The events that can wait for the next message. Each write wakes the server.
 * @returns {import('../host').Channel}
 */
exports.createChannel = (send, receive, unhurried = ['started']) => {
  const canWait = Object.assign(Object.create(null), Object.fromEntries(unhurried.map((type) => [type, true])));
  let held = '';
  /** @param {object} message */
  const flush = (message) => {
    const lines = held + serialize(message);
    held = '';
    send(lines);
  };
  return {
    tell: (event, isFollowed) =>
      isFollowed || canWait[event.type] ? void (held += `${serialize(event)}\n`) : flush(event),
    ask(name, question) {
      // The server knows a question by its first key.
      flush({ ask: name, ...question });
      return parse(receive());
    },
  };
};

/**
 * The answer, unless it is a refusal, which is thrown as Node would throw it.
 * @template {object} T
 * @param {T | import('../protocol').Refusal} answer
 * @returns {T}
 */
exports.accepted = (answer) => {
  if (!('error' in answer)) return answer;
  const { code, message, stack } = answer.error;
  const error = message.startsWith('SyntaxError: ')
    ? new SyntaxError(message.slice('SyntaxError: '.length))
    : Object.assign(new Error(message), { code });
  if (stack) error.stack = `${error.name}: ${error.message}\n${stack}`;
  throw error;
};
