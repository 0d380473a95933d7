'use strict';
// Keeps other sites in the user's own browser from reading what a tool serves.

/**
 * The port in `Host` is the one that the page sees, which is not the server's own.
 * @param {import('node:http').IncomingMessage} request
 * @param {import('node:http').ServerResponse} response
 * @param {() => void} next
 */
exports.refuseOtherSites = (request, response, next) => {
  const { host = '', 'sec-fetch-site': site = 'none' } = request.headers;
  const isLocal = /^(?:127(?:\.\d+){3}|(?:[\w-]+\.)*localhost):\d+$/.test(host);
  if (isLocal && ['none', 'same-origin'].includes(String(site))) next();
  else response.writeHead(403).end();
};

/** @param {import('node:http').Server} web Karma's server. No browser connects to its sockets. */
exports.guard = (web) => {
  const handlers = web.listeners('request');
  web.removeAllListeners('upgrade').removeAllListeners('request');
  web.on('request', (request, response) =>
    exports.refuseOtherSites(request, response, () =>
      handlers.forEach((handle) => handle.call(web, request, response)),
    ),
  );
};

/** @param {import('node:http').Server} web The server of a Karma that has no option for its address. */
exports.listenOnLoopback = (web) => {
  const listen = web.listen.bind(web);
  web.listen = (/** @type {any} */ port, /** @type {any} */ done) => listen(port, '127.0.0.1', done);
};
