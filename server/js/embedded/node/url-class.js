'use strict';
// `URL`, from the standard's reference implementation. Jasmine looks at this global whenever it compares two objects,
// and the package takes milliseconds to load, so this class stands in front and loads it on first use.

const { doubt, intercept, trap } = require('../traps.js');

const PARTS = [
  'href',
  'origin',
  'protocol',
  'username',
  'password',
  'host',
  'hostname',
  'port',
  'pathname',
  'search',
  'searchParams',
  'hash',
];

class URL {
  /** @type {any} */
  #url;

  /** @param {unknown[]} args */
  constructor(...args) {
    // The standard changed its mind on these signs between Node 18 and 24.
    if (/[\^|]/.test(args.join())) doubt('a URL with ^ or |');
    this.#url = new (require('whatwg-url').URL)(...args);
  }

  toString() {
    return this.#url.href;
  }

  toJSON() {
    return this.#url.href;
  }

  static {
    for (const part of PARTS) {
      Object.defineProperty(URL.prototype, part, {
        enumerable: true,
        configurable: true,
        get() {
          return /** @type {URL} */ (this).#url[part];
        },
        set(value) {
          /** @type {URL} */ (this).#url[part] = value;
        },
      });
    }
    Object.defineProperty(URL.prototype, Symbol.toStringTag, { value: 'URL', configurable: true });
    for (const name of ['canParse', 'parse', 'createObjectURL', 'revokeObjectURL'])
      intercept(URL, name, () => trap(`URL.${name}`));
  }
}

module.exports = { URL };
