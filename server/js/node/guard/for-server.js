'use strict';
// Guards a thread as the server has asked. `run/runtime/guarded/portable.rs` is the other side.

const { halt, openChannel } = require('../channel.js');
const { installGuard } = require('./index.js');

/** @param {import('./rules.js').Inherited} inherited */
exports.guardAsOrdered = (inherited) => {
  const { refusals, ...limits } = JSON.parse(inherited.order);
  /**
   * It never returns, so no `try` sees a refusal. Any thread of any process may open this channel, and the first to do
   * so ends the attempt.
   * @param {string} what
   */
  const refuse = (what) => {
    try {
      openChannel(refusals).tell({ type: 'trap', what, stack: '' });
    } finally {
      halt();
    }
  };
  try {
    installGuard({ ...limits, inherited, refuse });
  } catch (error) {
    refuse(`a guard, and Node ${process.versions.node} cannot take ours: ${/** @type {Error} */ (error).message}`);
  }
};
