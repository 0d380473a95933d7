'use strict';
// Carries the owner of work through zone.js, which has queues of its own for promises, listeners and fake timers.
// It adds no zone, since specs can see those.

const { apply } = require('../harness/builtins.js');
const { ownerOf, runAsOwnedWork, setOwner, work } = require('../harness/work.js');
const { isForAdder } = require('./listeners.js');

/** @type {typeof runAsOwnedWork} */
function run(owner, method, zone, args) {
  try {
    return runAsOwnedWork(owner, method, zone, args);
  } catch (error) {
    work.onUncaught(error, owner);
    throw error;
  }
}

/** @param {any} zone */
const ownerOfZone = (zone) => {
  while (zone && !ownerOf(zone)) zone = zone.parent;
  return ownerOf(zone);
};

/**
 * Returns the function that runs a spec's own.
 * @param {any} Zone
 * @returns {typeof runAsOwnedWork}
 */
exports.followZones = (Zone) => {
  const { prototype } = Zone;
  const { runGuarded, runTask, scheduleTask } = prototype;
  prototype.scheduleTask = function (/** @type {object} */ task) {
    setOwner(task, work.owner);
    return apply(scheduleTask, this, [task]);
  };
  prototype.runTask = function (/** @type {any[]} */ ...args) {
    const isBorrowed = args[0].type === 'eventTask' && !isForAdder(args[2]?.[0]);
    return isBorrowed ? apply(runTask, this, args) : run(ownerOf(args[0]), runTask, this, args);
  };
  // Observers and rejected promises come this way, outside any task.
  prototype.runGuarded = function (/** @type {unknown[]} */ ...args) {
    return work.owner ? apply(runGuarded, this, args) : run(ownerOfZone(this), runGuarded, this, args);
  };
  return (owner, body, self, args) => {
    // zone.js/testing makes one for each spec.
    if (Zone.current.name === 'ProxyZone') setOwner(Zone.current, owner);
    return runAsOwnedWork(owner, body, self, args);
  };
};
