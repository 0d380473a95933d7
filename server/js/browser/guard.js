'use strict';
// In each frame of a guarded tab: refuses what would leave the browser without passing our proxy.

const { serialize } = require('../harness/builtins.js');

/** @type {any} */
const window = globalThis;

/** @param {((line: string) => void) | undefined} send */
exports.guard = (send) => {
  /** @param {string} what */
  const refuse = (what) => send?.(serialize({ type: 'trap', what, stack: '' }));
  for (const name of ['RTCPeerConnection', 'webkitRTCPeerConnection']) {
    const construct = () => {
      refuse('a WebRTC connection');
      throw new Error('jasmine-lsp has refused a WebRTC connection.');
    };
    if (window[name]) window[name] = new Proxy(window[name], { construct });
    // Its instances would otherwise lead to the real class.
    if (window[name]) window[name].prototype.constructor = window[name];
  }
  // The server has the browser withhold these from a page of the direct build.
  window.addEventListener('securitypolicyviolation', (/** @type {any} */ { blockedURI, effectiveDirective }) => {
    if (/^(?:img|font|media|style)-src/.test(effectiveDirective) && blockedURI.startsWith('http'))
      send?.(serialize({ type: 'withheld', what: `a request to ${blockedURI.split(/[?#]/)[0]}` }));
  });
  window.navigation?.addEventListener('navigate', (/** @type {any} */ event) => {
    const [scheme] = event.destination.url.split(':');
    const isDownload = event.downloadRequest !== null;
    if (!isDownload && ['http', 'https', 'about', 'blob', 'data'].includes(scheme)) return;
    refuse(isDownload ? 'a download' : `the program for ${scheme}: addresses`);
    event.preventDefault();
  });
};
