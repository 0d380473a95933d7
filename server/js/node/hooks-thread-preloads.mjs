// Runs in Node's hooks thread before the project's own hooks come there, since those may rely on its preloads.
import { createRequire } from 'node:module';

/** @type {typeof import('./own-modules.js')} */
const { runHeldBackPreloads } = createRequire(import.meta.url)('./own-modules.js');
runHeldBackPreloads();
