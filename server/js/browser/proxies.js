'use strict';
// A page cannot tell a proxy from its target, and any look at one runs its traps. So it notes each as it is made.

const { apply } = require('../harness/builtins.js');

const { construct } = Reflect;
const { add, has } = WeakSet.prototype;

/**
 * Call it before any script of the page has run.
 * @returns {(value: unknown) => boolean}
 */
exports.watchProxies = () => {
  const [proxies, Real] = [new WeakSet(), Proxy];
  /** @param {object} proxy */
  const note = (proxy) => (apply(add, proxies, [proxy]), proxy);
  Real.revocable = new Real(Real.revocable, {
    apply(real, self, args) {
      const made = apply(real, self, args);
      note(made.proxy);
      return made;
    },
  });
  globalThis.Proxy = new Real(Real, { construct: (real, args) => note(construct(real, args)) });
  return (value) => apply(has, proxies, [value]);
};
