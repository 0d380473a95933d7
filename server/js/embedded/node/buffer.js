'use strict';
// `Buffer`, from the package of that name. The inputs on which it is known to differ from Node are traps.

const { doubt, intercept, trap, trapTheRest, withoutDoubts } = require('../traps.js');

/** @type {{ Buffer: any }} */
const { Buffer } = require('buffer');

/**
 * @param {any} target
 * @param {string} name
 * @param {(...args: any[]) => unknown} check Runs first.
 */
function guard(target, name, check) {
  target[name] = new Proxy(target[name], {
    apply: (real, self, args) => (check(...args), Reflect.apply(real, self, args)),
  });
}

/**
 * @param {unknown} text
 * @param {unknown} encoding
 */
function checkText(text, encoding) {
  const name = String(encoding).toLowerCase();
  if (name === 'base64url') trap('the base64url encoding');
  if (typeof text !== 'string') return;
  if (name === 'hex' && !/^(?:[\da-f]{2})*$/i.test(text)) trap('a Buffer from text that is not hex');
  if (name === 'base64' && !/^[\w+/\s-]*={0,2}\s*$/.test(text)) trap('a Buffer from text that is not base64');
}

guard(Buffer, 'from', checkText);
guard(Buffer, 'byteLength', checkText);
guard(Buffer, 'isEncoding', (encoding) => checkText(undefined, encoding));
guard(Buffer.prototype, 'write', (text, ...rest) => checkText(text, rest.at(-1)));

const { toString } = Buffer.prototype;
Buffer.prototype.toString = Buffer.prototype.toLocaleString = function (/** @type {any[]} */ ...args) {
  checkText(undefined, args[0]);
  const text = toString.apply(this, args);
  // The package and Node put different numbers of these for a broken sequence.
  return text.includes('\ufffd') ? trap('the text of a Buffer that is not UTF-8') : text;
};
for (const name of ['readBigUInt64BE', 'readBigUInt64LE', 'writeBigUInt64BE', 'writeBigUInt64LE'])
  Buffer.prototype[name.replace('UI', 'Ui')] = Buffer.prototype[name];
// These take logarithms and correct for their rounding, or look at the memory behind a buffer.
const EXACT = Object.keys(Buffer.prototype).filter((name) => /Float|Double|^compare$/.test(name));
for (const [target, name] of [...EXACT.map((name) => [Buffer.prototype, name]), [Buffer, 'compare']]) {
  target[name] = new Proxy(target[name], {
    apply: (real, self, args) => withoutDoubts(() => Reflect.apply(real, self, args)),
  });
}
// Node cuts small buffers from a shared pool, so the memory behind one is not its own.
for (const name of ['buffer', 'byteOffset']) {
  intercept(Buffer.prototype, name, function () {
    doubt(`Buffer#${name}`);
    return Reflect.get(Uint8Array.prototype, name, this);
  });
}
trapTheRest('Buffer', Buffer);
trapTheRest('Buffer.prototype', Buffer.prototype);

module.exports = trapTheRest('buffer', { Buffer, atob, btoa });
