/** The swatches of colour maps, and a bench's simulated colours beside the wanted ones. */

import { h } from "../dom.js";
import { figure } from "./curve.js";

/**
 * @typedef {object} Colours
 * @property {number} decades
 * @property {string[]} simulated
 * @property {string} [name] of the map, if the bench has one
 * @property {string[]} [wanted]
 */

/** @param {string[]} colours */
function strip(colours) {
  return h("span", { class: "strip", style: `background: linear-gradient(90deg, ${colours})` });
}

/** @param {Record<string, string[]>} maps @param {(name: string) => void} pick */
export function swatches(maps, pick) {
  return Object.entries(maps).map(([name, colours]) => {
    const keys = { type: "button", value: name, "aria-pressed": "false" };
    return h("button", { ...keys, onclick: () => pick(name) }, strip(colours), name);
  });
}

/** @param {Colours} colours */
export function comparison({ decades, simulated, name, wanted }) {
  const ends = [figure(10 ** -decades), "transmittance of the picture", "1"];
  return h(
    "figure",
    { class: "chart comparison" },
    wanted && [h("div", null, `wanted: ${name}`), strip(wanted)],
    strip(simulated),
    h("div", null, "simulated"),
    h("div", { class: "ends" }, ...ends.map((text) => h("span", null, text))),
  );
}
