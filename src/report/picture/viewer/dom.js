// Making elements. A string only ever becomes a text node or an attribute's value, never markup.

/** @typedef {Record<string, string | number | boolean>} Attributes */
/** @typedef {Node | string | false} Child */

/**
 * An attribute or a child that is `false` is left out.
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {E}
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false) element.setAttribute(name, String(value));
  }
  for (const child of children) {
    if (child !== false) element.append(child);
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, children = []) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, children = []) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {string} sign
 * @param {string} name
 * @param {string} key Presses it from anywhere on the page.
 * @param {() => void} act
 */
export function button(sign, name, key, act) {
  const attributes = { "aria-label": name, "data-key": key, title: `${name} (${key})` };
  const element = html("button", attributes, [sign]);
  element.addEventListener("click", act);
  return element;
}
