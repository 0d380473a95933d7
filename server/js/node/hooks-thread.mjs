// Runs in Node's hooks thread, which has its own channel to the server.
import { openChannel } from './channel.js';
import { createHooks } from './hooks.js';

/** @type {ReturnType<typeof createHooks>} */
let hooks;

/** @param {string} address */
export function initialize(address) {
  hooks = createHooks(openChannel(address));
}

/** @type {typeof hooks.resolve} */
export const resolve = (specifier, context, next) => hooks.resolve(specifier, context, next);

/** @type {typeof hooks.load} */
export const load = (url, context, next) => hooks.load(url, context, next);
