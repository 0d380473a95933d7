// Runs in Node's hooks thread, which has its own channel to the server.
import { createRequire } from 'node:module';

// An `import` would pass through the project's hooks in this thread.
const require = createRequire(import.meta.url);
/** @type {typeof import('./own-modules.js')} */
const { load: loadOwn } = require('./own-modules.js');
/** @type {typeof import('./channel.js')} */
const { openChannel } = loadOwn(require.resolve('./channel.js'));
/** @type {typeof import('./hooks.js')} */
const { createHooks } = loadOwn(require.resolve('./hooks.js'));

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
