/** Keys that exclude each other. Setting one removes the rest, with what goes with them. */

import { isTable } from "../tables.js";

const SPACING = ["period", "ruling"];
const PLACE = ["order", "position"];
const DESIGN = "method bars lines relative max_density density_step symmetric";

/** @type {Record<string, string[][]>} by the table's title in the schema */
const RIVALS = {
  Input: [["image", "sample", "pattern pixels"]],
  Screen: [
    SPACING,
    ["bars", "lines"],
    ["densities widths", "cell", "shape density_range steps", `target ${DESIGN}`],
  ],
  Target: [["file", "input output", "family range edges falling"]],
  Crossed: [SPACING],
  Halftone: [SPACING],
  Film: [
    ["gamma", "curve select smooth"],
    ["d_sat", "curve select smooth"],
  ],
  Pinhole: [PLACE],
  Slit: [PLACE],
  Lamp: [["temperature", "spectrum"]],
};

/**
 * @param {string} title
 * @param {unknown} table
 * @param {string} key
 * @param {unknown} value `undefined` removes the key
 */
export function withKey(title, table, key, value) {
  const changed = { ...(isTable(table) ? table : {}), [key]: value };
  if (value === undefined) delete changed[key];
  for (const group of (value !== undefined && RIVALS[title]) || []) {
    const sides = group.map((side) => side.split(" "));
    if (!sides.some(([first]) => first === key)) continue;
    for (const rival of sides.filter(([first]) => first !== key).flat()) delete changed[rival];
  }
  return changed;
}
