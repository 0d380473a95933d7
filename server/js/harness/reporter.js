'use strict';

const { exec, String } = require('./builtins.js');

/**
 * A Jasmine reporter that tells the server what happens.
 * @param {import('../host').Host} host
 * @param {import('./comparisons.js').Comparisons} comparisons
 * @param {object} run
 * @param {(id: string) => boolean} run.isSelected
 * @param {(id: string) => boolean} run.isFollowed
 * @param {(id: string) => void} run.onStart
 * @param {() => void} run.onFailure
 * @param {(status: import('../protocol').OverallStatus | null) => void} run.onDone
 * @param {ReturnType<typeof import('./lines.js').followLines>} [run.lines]
 */
exports.createReporter = (host, comparisons, run) => {
  let startedAt = 0;
  /** @param {any} result */
  const failures = (result) => {
    const found = [];
    for (const failed of result?.failedExpectations ?? []) found[found.length] = comparisons.failure(failed);
    return found;
  };
  /**
   * @param {any} result
   * @param {string | null} suite
   */
  const tellErrors = (result, suite) => {
    for (const failure of failures(result)) host.tell({ type: 'error', suite, failure });
  };
  /** @param {any} info */
  const tellSeed = (info) => host.tell({ type: 'started', seed: info?.order?.random ? String(info.order.seed) : null });

  return {
    /** @param {any} info */
    jasmineStarted: (info) => (tellSeed(info), run.lines?.jasmineStarted()),
    /** @param {any} result */
    specStarted(result) {
      if (!run.isSelected(result.id)) return undefined;
      host.tell({ type: 'specStarted', id: result.id });
      run.onStart(result.id);
      comparisons.lateErrors.turnTo(result.id);
      comparisons.lateErrors.moments.turnTo(result);
      comparisons.matchers?.nextSpec();
      startedAt = host.now();
      return run.lines?.specStarted(result.id);
    },
    /** @param {any} result */
    specDone(result) {
      if (!run.isSelected(result.id)) return undefined;
      const { id, status } = result;
      const reason = String(result.pendingReason || result.notApplicableReason || '');
      const durationMs = host.now() - startedAt;
      if (status === 'failed') host.probes?.noteFailure();
      host.tell(
        { type: 'specDone', id, status, durationMs, reason, failures: failures(result) },
        run.isFollowed(id) && status === 'passed',
      );
      comparisons.lateErrors.turnTo();
      comparisons.lateErrors.moments.turnTo();
      if (status === 'failed') run.onFailure();
      return run.lines?.specDone(id);
    },
    /** @param {any} result */
    suiteDone: (result) => (tellErrors(result, result.id), run.lines?.suiteDone(result.id)),
    /** @param {any} result */
    jasmineDone(result) {
      // Jasmine 2.4 to 2.7 give the order only now.
      tellSeed(result);
      tellErrors(result, null);
      host.probes?.markLines(null);
      run.onDone(result?.overallStatus ?? null);
    },
  };
};

/**
 * Passes on what the project printed. What its own reporters print about a spec is not that spec's output.
 * @param {Pick<import('../host').Host, 'tell' | 'stack'>} host
 * @param {string} text
 */
exports.tellOutput = (host, text) => {
  const stack = host.stack(24);
  host.tell({ type: 'output', text, stack, isFromReporter: exec(/\bspec(?:Started|Done)\]? \(/, stack) !== null });
};

/**
 * Ends the run with an error that Jasmine did not handle.
 * @param {import('../host').Channel} channel
 * @param {any} error
 * @param {import('../protocol').Job} [crashed] The job, if the error has reached the top and would end Node.
 */
exports.tellFatal = function tellFatal(channel, error, crashed) {
  let failure;
  try {
    const message =
      error?.message === undefined ? `${String(error)} thrown` : `${error.name ?? 'Error'}: ${error.message}`;
    failure = { message, stack: String(error?.stack ?? '') };
  } catch {
    failure = { message: 'A value that cannot be printed was thrown', stack: '' };
  }
  // From version 5, the `jasmine` command turns Node's exit code into its own.
  channel.tell({ type: 'fatal', failure, isEarlyExit: crashed !== undefined && crashed.project.runner[0] >= 5 });
};
