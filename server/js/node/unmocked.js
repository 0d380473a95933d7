'use strict';
// mock-fs replaces the native functions that `fs` calls, and no reference to a function of `fs` gets past that.

const { binding } = require('./binding.js');

function tryBinding() {
  try {
    return binding('fs');
  } catch {
    // A project may turn on Node's permission model, which refuses it, and so it does to mock-fs.
    return {};
  }
}

/**
 * Takes these members of the binding as they are now.
 * @param {string[]} names
 * @returns {<T>(work: () => T) => T} Does its work with those in place.
 */
exports.keepUnmocked = (names) => {
  const native = tryBinding();
  const real = names.map((name) => native[name]);
  return (work) => {
    const present = [];
    for (let index = 0; index < names.length; index++) {
      present[index] = native[names[index]];
      if (present[index] !== real[index]) native[names[index]] = real[index];
    }
    try {
      return work();
    } finally {
      for (let index = 0; index < names.length; index++)
        if (present[index] !== real[index]) native[names[index]] = present[index];
    }
  };
};
