'use strict';
// What a spec can find that others have left behind, as far as it shows from outside. `search/bisect/leaks.rs` compares it.

const { apply, String } = require('./builtins.js');

const { getOwnPropertyDescriptor, getOwnPropertyNames } = Object;
const { toString } = Function.prototype;
/** @type {any} */
const globals = globalThis;
/** Those whose members are often replaced. */
const BUILT_INS = ['Array', 'Date', 'JSON', 'Math', 'Object', 'Promise', 'String', 'console', 'jasmine'];
const MAX_MEMBERS = 200;

/**
 * It reads no getter, and so calls no code of the project's.
 * @param {PropertyDescriptor | undefined} member
 */
function describe(member) {
  const value = member?.get ?? member?.value;
  if (typeof value === 'function') return `function ${apply(toString, value, []).slice(0, 300)}`;
  return typeof value === 'object' && value ? 'object' : `${typeof value} ${String(value).slice(0, 300)}`;
}

/**
 * Call it before the project's code loads. Returns the function that takes the state.
 * @param {import('../host').Host} host
 */
exports.watchState = (host) => {
  const own = new Set(getOwnPropertyNames(globals));
  // The runtime turns such a getter into its value at the first use.
  const lazy = new Set([...own].filter((name) => !globals.document && getOwnPropertyDescriptor(globals, name)?.get));
  return () => {
    /** @type {Record<string, string>} */
    const state = {};
    /** @type {(name: string, object: unknown) => void} */
    const addMembers = (name, object) => {
      if (Object(object) !== object) return;
      for (const key of getOwnPropertyNames(object).slice(0, MAX_MEMBERS))
        state[`global:${name}.${key}`] = describe(getOwnPropertyDescriptor(object, key));
    };
    for (const name of getOwnPropertyNames(globals).filter((name) => !lazy.has(name) && !name.startsWith('__'))) {
      const member = getOwnPropertyDescriptor(globals, name);
      state[`global:${name}`] = describe(member);
      // A frame is a global by its number, and may be another site's.
      if ((!own.has(name) && !/^\d+$/.test(name)) || BUILT_INS.includes(name)) addMembers(name, member?.value);
      if (BUILT_INS.includes(name)) addMembers(`${name}.prototype`, member?.value?.prototype);
    }
    const { setTimeout } = globals;
    if (setTimeout?.clock || /delayedFunctionScheduler/.test(describe({ value: setTimeout }))) state.clock = '';
    state.timers = String(host.pendingTimers?.() ?? 0);
    if (host.require) addProcess(state);
    if (globals.document?.body) addPage(state);
    return state;
  };
};

/** @param {Record<string, string>} state */
function addProcess(state) {
  for (const [name, value] of Object.entries(globals.process.env)) state[`env:${name}`] = String(value);
  state.folder = globals.process.cwd();
}

/** @param {Record<string, string>} state */
function addPage(state) {
  const { document } = globals;
  for (const node of [...document.head.children, ...document.body.children]) {
    const attributes = ['id', 'class'].filter((name) => node.getAttribute(name));
    const tag = [node.localName, ...attributes.map((name) => `${name}="${node.getAttribute(name)}"`)].join(' ');
    if (node.localName !== 'script' && !tag.includes('jasmine'))
      state[`node:${tag}`] = String(Number(state[`node:${tag}`] ?? 0) + 1);
  }
  for (const kind of ['localStorage', 'sessionStorage'])
    for (const [key, value] of Object.entries(globals[kind] ?? {})) state[`${kind}:${key}`] = String(value);
  for (const cookie of document.cookie.split('; ').filter(Boolean))
    state[`the cookies:${cookie.split('=')[0]}`] = cookie;
}
