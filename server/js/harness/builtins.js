'use strict';
// Specs spy on built-ins and replace them, so code that runs among specs uses these references, taken before any spec loads.

const { apply } = Reflect;
const { stringify, parse } = JSON;

/**
 * @template {(...args: any[]) => any} F
 * @param {F} method
 * @returns {(self: any, ...args: Parameters<F>) => ReturnType<F>}
 */
const detach =
  (method) =>
  (self, ...args) =>
    apply(method, self, args);

/**
 * Some libraries give every array a `toJSON`.
 * @this {any}
 * @param {string} key
 */
function ignoreToJson(key) {
  return this[key];
}

module.exports = {
  apply,
  parse,
  /** @param {unknown} message */
  serialize: (message) => ('toJSON' in [] ? stringify(message, ignoreToJson) : stringify(message)),
  Error,
  Promise,
  String,
  keys: Object.keys,
  describeProperty: Object.getOwnPropertyDescriptor,
  getPrototypeOf: Object.getPrototypeOf,
  isArray: Array.isArray,
  indexOf: detach(String.prototype.indexOf),
  slice: detach(String.prototype.slice),
  exec: detach(RegExp.prototype.exec),
};
