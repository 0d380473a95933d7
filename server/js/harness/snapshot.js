'use strict';
// Prints a value on one line, as it is at this moment, and runs none of the project's code: no getter, proxy trap,
// `toString`, iterator or spy. So it uses no method of the value, and none of `Array.prototype`.

const { apply, describeProperty, exec, getPrototypeOf, isArray, keys, slice, String } = require('./builtins.js');

const MAX_DEPTH = 4;
const MAX_MEMBERS = 50;
const MAX_CHARS = 2000;
const MIN_MEMBER_CHARS = 20;
const MAX_STRING_CHARS = 500;
/** To try the built-in kinds on an object takes as long as to print this many members. */
const WORK_OF_ERRORS = 100;
/** @type {Record<string, string>} */
const ESCAPES = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\', "'": "\\'" };
/** These keys of an error are not listed. */
const IN_HEAD = { __proto__: null, name: true, message: true, stack: true };

const { getOwnPropertyNames, getOwnPropertySymbols, is } = Object;
const { fromCharCode } = String;
const TYPED_ARRAY = getPrototypeOf(Uint8Array.prototype);
const ERROR = Error.prototype;
const { toStringTag } = Symbol;
const { get: recall, set: remember } = WeakMap.prototype;
const PLAIN = Object.prototype;

/**
 * A built-in getter or method, which gives `undefined` for a value of another kind.
 * @param {object | undefined} owner
 * @param {string} name
 * @returns {(value: unknown) => any}
 */
function reader(owner, name) {
  const property = owner && describeProperty(owner, name);
  const read = property?.get ?? property?.value;
  return (value) => {
    try {
      return read && apply(read, value, []);
    } catch {
      return undefined;
    }
  };
}

/**
 * @param {object} owner
 * @param {string} method
 */
function collection(owner, method) {
  const start = reader(owner, method);
  return {
    size: reader(owner, 'size'),
    start,
    next: reader(getPrototypeOf(start(new /** @type {any} */ (owner).constructor())), 'next'),
  };
}

const [MAP, SET] = [collection(Map.prototype, 'entries'), collection(Set.prototype, 'values')];
const [timeOf, isoOf] = [reader(Date.prototype, 'getTime'), reader(Date.prototype, 'toISOString')];
const [sourceOf, lengthOf] = [reader(RegExp.prototype, 'source'), reader(TYPED_ARRAY, 'length')];
const FLAGS = Object.entries({
  g: 'global',
  i: 'ignoreCase',
  m: 'multiline',
  s: 'dotAll',
  u: 'unicode',
  y: 'sticky',
}).map(([letter, name]) => ({ letter, isSet: reader(RegExp.prototype, name) }));
const BOXES = [Number, String, Boolean].map(({ prototype }) => reader(prototype, 'valueOf'));

// The embedded engine has getters for the globals that it lacks, or loads late.
const [URL, PARAMS] = ['URL', 'URLSearchParams'].map((name) => describeProperty(globalThis, name)?.value?.prototype);
const AS_TEXT = [
  { prototype: URL, read: reader(URL, 'href') },
  { prototype: PARAMS, read: reader(PARAMS, 'toString') },
];
const BUILT_IN = [Date, RegExp, Map, Set, Number, String, Boolean].map(({ prototype }) => prototype);

/** @param {string} text */
function quote(text) {
  let quoted = '';
  for (let index = 0; index < text.length && index < MAX_STRING_CHARS; index++) {
    const char = text[index];
    const isControl = char < ' ' || (char >= '\x7f' && char <= '\x9f');
    quoted += describeProperty(ESCAPES, char)?.value ?? (isControl ? hex(char) : char);
  }
  return text.length > MAX_STRING_CHARS ? `'${quoted}…' (${text.length} characters)` : `'${quoted}'`;
}

/** @param {string} char */
function hex(char) {
  let code = 0;
  while (fromCharCode(code) !== char) code++;
  return `\\x${'0123456789abcdef'[code >> 4]}${'0123456789abcdef'[code & 15]}`;
}

/**
 * @param {object} owner
 * @param {PropertyKey} key
 */
const own = (owner, key) => describeProperty(owner, key)?.value;

/** @typedef {{ (value: unknown): string, work: number }} Snapshot `work` rises with the time that it has taken. */

/**
 * @param {(value: unknown) => boolean} isProxy
 * @param {any} [window] In a browser.
 * @returns {Snapshot}
 */
exports.createSnapshot = (isProxy, window) => {
  const [markupOf, textOf] = [
    reader(window?.Element.prototype, 'outerHTML'),
    reader(window?.CharacterData.prototype, 'data'),
  ];
  /** What is left of `MAX_CHARS`. */
  let room = 0;
  /** @type {object[]} */
  const ancestors = [];
  const special = [...BUILT_IN, TYPED_ARRAY, URL, PARAMS, window?.Node.prototype];
  /** By prototype: that its objects have only their keys to show. To find that out takes a dozen thrown errors. */
  const ordinary = new WeakMap();

  /**
   * The first value of a property along the prototypes, short of any proxy.
   * @param {any} value
   * @param {string} key
   */
  function inherited(value, key) {
    for (; value && !isProxy(value); value = getPrototypeOf(value))
      if (describeProperty(value, key)) return own(value, key);
    return undefined;
  }

  /**
   * @param {any} value
   * @param {object | undefined} prototype
   */
  function inherits(value, prototype) {
    while (value && value !== prototype && !isProxy(value)) value = getPrototypeOf(value);
    return value === prototype;
  }

  /**
   * Whether its objects may hold more than their keys, as a promise and the browser's objects do.
   * @param {any} prototype
   */
  function hidesContent(prototype) {
    for (; prototype && !isProxy(prototype) && getPrototypeOf(prototype); prototype = getPrototypeOf(prototype)) {
      if (describeProperty(prototype, toStringTag)) return true;
      const names = getOwnPropertyNames(prototype);
      for (let index = 0; index < names.length; index++)
        if (describeProperty(prototype, names[index])?.get) return true;
    }
    return false;
  }

  /** @param {unknown} maker */
  function nameOf(maker) {
    const name = typeof maker === 'function' && !isProxy(maker) && own(maker, 'name');
    return typeof name === 'string' ? slice(name, 0, 100) : '';
  }

  /** @param {string} text */
  const spend = (text) => ((room -= text.length), text);

  /**
   * @param {number} count
   * @param {(index: number) => string} printMember
   */
  function list(count, printMember) {
    let text = '';
    for (let index = 0; index < count; index++) {
      if (index > 0) text += spend(', ');
      if (index === MAX_MEMBERS || room <= 0) return `${text}… ${count - index} more`;
      // One large member must leave room for those after it.
      const kept = ((count < MAX_MEMBERS ? count : MAX_MEMBERS) - index - 1) * MIN_MEMBER_CHARS;
      room -= kept;
      text += printMember(index);
      room += kept;
    }
    return text;
  }

  /**
   * @param {object} owner
   * @param {PropertyKey} key
   * @param {number} depth
   */
  function member(owner, key, depth) {
    const property = describeProperty(owner, key);
    if (property && 'value' in property) return print(property.value, depth + 1);
    return spend(property ? '<getter>' : '<empty>');
  }

  /**
   * @param {Function} value
   * @param {number} depth
   */
  function printFunction(value, depth) {
    if (describeProperty(value, 'calls') && describeProperty(value, 'and')) return spend('<spy>');
    // One of Angular's signals keeps its value where no call is needed to get it.
    const symbols = getOwnPropertySymbols(value);
    for (let index = 0; index < symbols.length; index++) {
      const node = String(symbols[index]) === 'Symbol(SIGNAL)' && own(value, symbols[index]);
      if (!node || isProxy(node)) continue;
      const isKnown = inherited(node, 'computation') === undefined || inherited(node, 'dirty') === false;
      return `signal(${isKnown ? print(inherited(node, 'value'), depth + 1) : spend('not computed yet')})`;
    }
    return spend(nameOf(value) ? `<function ${nameOf(value)}>` : '<function>');
  }

  /**
   * @param {any} error
   * @param {string} name That of its class.
   */
  function headOf(error, name) {
    const exception = name === 'DOMException' ? globalThis.DOMException?.prototype : undefined;
    /** @param {string} key */
    const read = (key) => (inherits(error, exception) ? reader(exception, key)(error) : inherited(error, key));
    const message = read('message');
    // The embedded engine has a proxy for each constructor of errors.
    const given = name && !exception ? own(error, 'name') : read('name');
    name = typeof given === 'string' && given ? slice(given, 0, 100) : name || 'Error';
    return typeof message === 'string' && message ? `${name}: ${slice(message, 0, MAX_STRING_CHARS)}` : name;
  }

  /**
   * @param {any} value
   * @param {string} name
   * @returns {string | undefined}
   */
  function printBuiltIn(value, name) {
    for (let index = 0; index < AS_TEXT.length; index++) {
      const text = inherits(value, AS_TEXT[index].prototype) ? AS_TEXT[index].read(value) : undefined;
      if (typeof text === 'string') return `${name}(${quote(text)})`;
    }
    if (timeOf(value) !== undefined) return `Date(${isoOf(value) ?? 'invalid'})`;
    if (sourceOf(value) !== undefined) {
      let flags = '';
      for (let index = 0; index < FLAGS.length; index++) if (FLAGS[index].isSet(value)) flags += FLAGS[index].letter;
      return `/${slice(sourceOf(value), 0, MAX_STRING_CHARS)}/${flags}`;
    }
    for (let index = 0; index < BOXES.length; index++)
      if (BOXES[index](value) !== undefined) return `${name}(${print(BOXES[index](value), 0)})`;
    const markup = markupOf(value);
    if (markup === undefined) return textOf(value) === undefined ? undefined : `${name}(${quote(textOf(value))})`;
    return markup.length > MAX_STRING_CHARS ? `${slice(markup, 0, MAX_STRING_CHARS)}…` : markup;
  }

  /**
   * @param {any} value
   * @param {string[]} names
   * @param {number} depth
   */
  const printKeys = (value, names, depth) =>
    list(names.length, (index) => {
      const key = names[index];
      return spend(`${exec(/^[\w$]{1,100}$/, key) ? key : quote(key)}: `) + member(value, key, depth);
    });

  /**
   * @param {any} error
   * @param {string} name
   * @param {number} depth
   */
  function printError(error, name, depth) {
    const [head, all] = [spend(headOf(error, name)), keys(error)];
    /** @type {string[]} */
    const names = [];
    for (let index = 0; index < all.length; index++) if (!(all[index] in IN_HEAD)) names[names.length] = all[index];
    if (describeProperty(error, 'cause')?.enumerable === false) names[names.length] = 'cause';
    return names.length === 0 || depth >= MAX_DEPTH ? head : `${head} { ${printKeys(error, names, depth)} }`;
  }

  /**
   * @param {any} value
   * @param {number} depth
   */
  function printObject(value, depth) {
    const prototype = getPrototypeOf(value);
    const isPlain = prototype === null || prototype === PLAIN || isArray(value);
    const name = isPlain ? '' : nameOf(inherited(prototype, 'constructor'));
    const isOrdinary = isPlain || apply(recall, ordinary, [prototype]) === true;
    if (!isOrdinary && inherits(value, ERROR)) return printError(value, name, depth);
    if (!isOrdinary) snapshot.work += WORK_OF_ERRORS;
    const builtIn = isOrdinary ? undefined : printBuiltIn(value, name);
    if (builtIn !== undefined) return spend(builtIn);
    const lead = spend(name && name !== 'Object' ? `${name} ` : '');
    const length = isArray(value) ? value.length : isOrdinary ? undefined : lengthOf(value);
    if (depth >= MAX_DEPTH) return lead + spend(length === undefined ? '{…}' : '[…]');
    room -= 4;
    if (length !== undefined) return `${lead}[${list(length, (index) => member(value, index, depth))}]`;
    const kind = isOrdinary ? undefined : MAP.size(value) !== undefined ? MAP : SET.size(value) !== undefined && SET;
    if (kind) {
      const iterator = kind.start(value);
      const body = list(kind.size(value), () => {
        const next = kind.next(iterator).value;
        return kind === SET ? print(next, depth + 1) : `${print(next[0], depth + 1)} => ${print(next[1], depth + 1)}`;
      });
      return body ? `${lead}{ ${body} }` : `${lead}{}`;
    }
    if (!isOrdinary) noteOrdinary(prototype);
    const names = keys(value);
    snapshot.work += names.length / 2;
    if (names.length > 0) return `${lead}{ ${printKeys(value, names, depth)} }`;
    return !isPlain && hidesContent(prototype) ? `${lead}{…}` : `${lead}{}`;
  }

  /**
   * An object that only imitates a `Date` says nothing of the real ones.
   * @param {object} prototype
   */
  function noteOrdinary(prototype) {
    for (let index = 0; index < special.length; index++) if (inherits(prototype, special[index])) return;
    apply(remember, ordinary, [prototype, true]);
  }

  /**
   * @param {any} value
   * @param {number} depth
   * @returns {string}
   */
  function print(value, depth) {
    snapshot.work++;
    if (typeof value === 'string') return spend(quote(value));
    if (typeof value === 'bigint') return spend(`${value}n`);
    if (value === null || (typeof value !== 'object' && typeof value !== 'function'))
      return spend(is(value, -0) ? '-0' : String(value));
    if (isProxy(value)) return spend('<proxy>');
    if (value === globalThis) return spend('<global>');
    for (let index = 0; index < depth; index++) if (ancestors[index] === value) return spend('<circular>');
    ancestors[depth] = value;
    return typeof value === 'function' ? printFunction(value, depth) : printObject(value, depth);
  }

  /** @param {unknown} value */
  function snapshot(value) {
    room = MAX_CHARS;
    try {
      const text = print(value, 0);
      // The last member may have taken more than was left, and each level adds its count and its bracket.
      return text.length > 2 * MAX_CHARS ? `${slice(text, 0, MAX_CHARS)}…` : text;
    } catch {
      // A module's exports may not be initialised yet, and the stack may be at its end.
      return '<cannot be printed>';
    } finally {
      ancestors.length = 0;
    }
  }
  snapshot.work = 0;
  return snapshot;
};
