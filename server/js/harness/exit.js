'use strict';

/** @type {Record<string, number>} */
const EXIT_CODES = { incomplete: 2, failed: 3 };

/**
 * Runs the project's `exit` handlers as the `jasmine` command's exit would. They can still fail the run, by throwing
 * or by setting an exit code.
 * @param {any} process
 * @param {import('../protocol').OverallStatus | null} status
 */
exports.runExitHandlers = (process, status) => {
  const code = EXIT_CODES[status ?? ''] ?? 0;
  const { exit } = process;
  const stop = {};
  process.exitCode = code;
  process.exit = (/** @type {unknown} */ given) => {
    process.exitCode = given ?? process.exitCode;
    throw stop;
  };
  try {
    process.emit('exit', code);
  } catch (error) {
    if (error !== stop) throw error;
  } finally {
    process.exit = exit;
    process.removeAllListeners('exit');
  }
  if (process.exitCode && code === 0) throw new Error(`An exit handler set the exit code to ${process.exitCode}.`);
};
