/** A slider for one number or quantity. One drag, or one held key, is one step of undo. */

import { h } from "../dom.js";
import { store } from "../store.js";
import { rangeOf, shareOf, stepsOf, valueAtShare } from "./ranges.js";
import { written } from "./values.js";

/**
 * @param {string} key
 * @param {string} name for a screen reader
 * @param {(value: number | string) => void} slid
 */
export function slider(key, name, slid) {
  /** @type {import("./ranges.js").Range | null} */
  let range = null;
  /** @type {unknown} the value at which it stands; at first one that no key has */
  let standing = null;
  let keyHeld = false;
  const release = () => {
    keyHeld = false;
    if (store.dragging) store.settle();
  };
  const element = h("input", {
    type: "range",
    min: 0,
    "aria-label": `${name} slider`,
    oninput() {
      if (!range) return;
      const value = valueAtShare(range, element.valueAsNumber / Number(element.max));
      standing = value;
      slid(value);
    },
    onkeydown: () => {
      keyHeld = true;
    },
    onchange: () => keyHeld || release(),
    onkeyup: release,
    onpointerup: release,
    onblur: release,
  });

  /** @param {import("./schema.js").Schema} schema @param {unknown} value */
  function show(schema, value) {
    element.setAttribute("aria-valuetext", written(value) || "not set");
    if (value === standing) return;
    standing = value;
    range = rangeOf(key, schema, value);
    element.hidden = !range;
    if (!range) return;
    element.max = String(stepsOf(range));
    element.valueAsNumber = shareOf(range, value) * stepsOf(range) || 0;
  }
  return { element, show };
}
