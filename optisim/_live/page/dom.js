/** Makes elements. Text goes in as text, never as markup. */

/** @typedef {Node | string | number | null | undefined | false} Child */

/**
 * An attribute whose value is a function, such as `onclick`, becomes a listener. One that is
 * `false`, `null` or `undefined` is left out, and so is such a child.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown> | null} [attributes]
 * @param {...(Child | Child[])} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") {
      element.addEventListener(name.slice(2).toLowerCase(), /** @type {EventListener} */ (value));
    } else if (name === "style" && typeof value === "string") {
      element.style.cssText = value; // the content security policy refuses the attribute
    } else if (isGiven(value)) {
      element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : String(value));
    }
  }
  fill(element, ...children);
  return element;
}

/**
 * Replaces the children of an element.
 * @param {Element} element
 * @param {...(Child | Child[])} children
 */
export function fill(element, ...children) {
  const given = children.flat().filter(isGiven);
  element.replaceChildren(...given.map((child) => (child instanceof Node ? child : String(child))));
}

/** @param {unknown} value */
function isGiven(value) {
  return value !== false && value !== null && value !== undefined;
}

/**
 * An element of index.html.
 * @param {string} id
 */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Rebuilds what is within an element. The focus passes to the new element with the same `data-id`.
 * @param {Element} element
 * @param {() => void} rebuild
 */
export function keepingFocus(element, rebuild) {
  const active = document.activeElement;
  const id = element.contains(active) ? active?.getAttribute("data-id") : null;
  rebuild();
  const heir = id ? element.querySelector(`[data-id="${CSS.escape(id)}"]`) : null;
  if (heir instanceof HTMLElement || heir instanceof SVGElement) {
    heir.focus({ preventScroll: true });
  }
}

/**
 * A button. One that is `off` stays in the order of the Tab key, so that it never drops the focus.
 * @param {string} text
 * @param {() => unknown} action
 * @param {{name?: string, id?: string, off?: boolean}} [more] `name` explains a bare sign
 */
export function button(text, action, { name, id = name ?? text, off = false } = {}) {
  const attributes = { type: "button", title: name, "aria-label": name, "data-id": id };
  const element = h("button", { ...attributes, "aria-disabled": String(off) }, text);
  element.onclick = () => element.ariaDisabled === "true" || action();
  return element;
}
