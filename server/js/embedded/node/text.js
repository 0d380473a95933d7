'use strict';
// `TextEncoder` and `TextDecoder`, for UTF-8 in one piece.

const { native } = require('../bridge.js');
const { trap } = require('../traps.js');

const LONE_SURROGATE = /\p{Surrogate}/gu;

/** @param {ArrayBuffer | ArrayBufferView} input */
function bytesOf(input) {
  if (input instanceof Uint8Array) return input;
  return ArrayBuffer.isView(input)
    ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
    : new Uint8Array(input);
}

class TextEncoder {
  get encoding() {
    return 'utf-8';
  }

  encode(text = '') {
    return native.encode(`${text}`.replace(LONE_SURROGATE, '\ufffd'));
  }

  encodeInto() {
    trap('TextEncoder#encodeInto');
  }
}

class TextDecoder {
  #ignoreBOM;

  constructor(label = 'utf-8', { fatal = false, ignoreBOM = false } = {}) {
    if (!/^utf-?8$/i.test(label) || fatal) trap(`a TextDecoder for ${fatal ? 'fatal errors' : label}`);
    this.#ignoreBOM = Boolean(ignoreBOM);
  }

  get encoding() {
    return 'utf-8';
  }

  get fatal() {
    return false;
  }

  get ignoreBOM() {
    return this.#ignoreBOM;
  }

  /** @param {ArrayBuffer | ArrayBufferView} input */
  decode(input = new Uint8Array(), { stream = false } = {}) {
    if (stream || !(ArrayBuffer.isView(input) || input instanceof ArrayBuffer)) trap('this use of TextDecoder#decode');
    const text = native.decode(bytesOf(input));
    return !this.#ignoreBOM && text[0] === '\ufeff' ? text.slice(1) : text;
  }
}

module.exports = { TextEncoder, TextDecoder };
