'use strict';
// The page as a spec fails: the markup that specs have put into it, and its styles.

const { apply, slice } = require('../harness/builtins.js');

const MAX_MARKUP_CHARS = 50_000;
const MAX_STYLE_CHARS = 500_000;
const MAX_DEPTH = 200;
const SHADOW_ROOT = '<template shadowrootmode="open">';
/** These are the runner's, or would be no use without a network. */
const LEFT_OUT = { __proto__: null, script: 1, style: 1, link: 1 };
const VOID = Object.fromEntries(
  'area base br col embed hr img input meta source track wbr'.split(' ').map((name) => [name, true]),
);

const { document } = /** @type {any} */ (globalThis);
const replace = RegExp.prototype[Symbol.replace];
/** @type {Record<string, string>} */
const ENTITIES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** @type {(text: string, signs: RegExp) => string} */
const escape = (text, signs) =>
  apply(replace, signs, [slice(text, 0, MAX_MARKUP_CHARS), (/** @type {string} */ sign) => ENTITIES[sign]]);

/**
 * What a control shows is in its properties, and not in its attributes.
 * @param {any} element
 */
function attributesOf(element) {
  const { localName, attributes } = element;
  /** @type {Record<string, string | undefined>} */
  const all = Object.create(null);
  for (let index = 0; index < attributes.length; index++) all[attributes[index].name] = attributes[index].value;
  if (localName === 'option') all.selected = element.selected ? '' : undefined;
  if (localName === 'input' && (element.type === 'checkbox' || element.type === 'radio'))
    all.checked = element.checked ? '' : undefined;
  else if (localName === 'input' && element.value !== (all.value ?? '')) all.value = element.value;
  let text = '';
  for (const name in all) if (all[name] !== undefined) text += ` ${name}="${escape(String(all[name]), /[&<>"]/g)}"`;
  return text;
}

/**
 * @param {any} root A document or a shadow root.
 * @returns {unknown[]}
 */
function sheetsOf({ styleSheets, adoptedStyleSheets = [] }) {
  const sheets = [];
  for (let index = 0; index < styleSheets.length; index++) sheets[index] = styleSheets[index];
  for (let index = 0; index < adoptedStyleSheets.length; index++) sheets[sheets.length] = adoptedStyleSheets[index];
  return sheets;
}

/** @param {unknown[][]} shadowSheets Gets those of each shadow root that is written. */
function readMarkup(shadowSheets) {
  let markup = '';
  /** @type {(parent: any, depth: number) => void} */
  function addChildren(parent, depth) {
    for (let node = parent.firstChild; node && markup.length <= MAX_MARKUP_CHARS; node = node.nextSibling) {
      const name = node.localName;
      if (node.nodeType === 3) markup += escape(node.data, /[&<>]/g);
      if (node.nodeType !== 1 || name in LEFT_OUT || node.className === 'jasmine_html-reporter' || depth > MAX_DEPTH)
        continue;
      const tag = `<${name}${attributesOf(node)}>`;
      markup += tag;
      if (tag === SHADOW_ROOT) shadowSheets[shadowSheets.length] = [];
      if (VOID[name] === true) continue;
      if (node.shadowRoot) {
        markup += SHADOW_ROOT;
        shadowSheets[shadowSheets.length] = sheetsOf(node.shadowRoot);
        addChildren(node.shadowRoot, depth + 1);
        markup += '</template>';
      }
      if (name === 'textarea') markup += escape(node.value, /[&<>]/g);
      else addChildren(node, depth + 1);
      markup += `</${name}>`;
    }
  }
  addChildren(document.body, 0);
  return markup.length > MAX_MARKUP_CHARS ? `${slice(markup, 0, MAX_MARKUP_CHARS)}… (cut)` : markup;
}

/**
 * The last sheets are those of the components, so a cut takes from the first.
 * @param {any[]} sheets
 * @param {number} maxChars
 */
function readRules(sheets, maxChars) {
  let styles = '';
  for (let index = sheets.length - 1; index >= 0; index--) {
    let text = '';
    try {
      const rules = sheets[index].cssRules;
      for (let at = 0; at < rules.length && styles.length + text.length < maxChars; at++)
        text += `${rules[at].cssText}\n`;
    } catch {
      // It is from another origin.
    }
    styles = text + styles;
  }
  return styles;
}

/** @type {NonNullable<import('../host').Host['takePage']>} */
exports.takePage = () => {
  try {
    /** @type {unknown[][]} */
    const shadowSheets = [];
    const [markup, sheets] = [readMarkup(shadowSheets), sheetsOf(document)];
    const [htmlAttributes, bodyAttributes] = [attributesOf(document.documentElement), attributesOf(document.body)];
    const readStyles = () => {
      const ofShadowRoots = [];
      for (let index = 0, room = MAX_STYLE_CHARS; index < shadowSheets.length; index++)
        room -= (ofShadowRoots[index] = readRules(shadowSheets[index], room)).length;
      return { ofDocument: readRules(sheets, MAX_STYLE_CHARS), ofShadowRoots, htmlAttributes, bodyAttributes };
    };
    return { markup, readStyles };
  } catch {
    // A spec has replaced something that this needs.
    return undefined;
  }
};
