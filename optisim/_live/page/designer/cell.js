/** A screen's cell: its bars as the eye would see them, over its density profile. */

import { h } from "../dom.js";
import { Chart } from "./chart.js";

/**
 * @typedef {import("./chart.js").Ruler} Ruler
 * @typedef {object} Cell
 * @property {number[][]} shades rows of greys from 0 to 255; bars have one row
 * @property {string[]} notes
 * @property {{x: Ruler, y: Ruler, points: number[][]}} [profile]
 */

/** @param {Cell} cell */
export function cellFigure({ shades, notes, profile }) {
  const [width, height] = [shades[0].length, shades.length];
  const label = "The cell, darker where it is denser";
  const look = profile ? "bars" : "tiles";
  const canvas = h("canvas", { width, height, class: look, role: "img", "aria-label": label });
  const greys = new Uint8ClampedArray(shades.flat().flatMap((grey) => [grey, grey, grey, 255]));
  canvas.getContext("2d")?.putImageData(new ImageData(greys, width, height), 0, 0);
  let figure = h("figure", { class: "chart" });
  if (profile) {
    const chart = new Chart("Density across the cell", "img");
    chart.rule(profile.x, profile.y);
    chart.trace("area")(profile.points);
    figure = chart.element;
  }
  figure.classList.add("cell");
  figure.prepend(h("div", { class: "name" }, "The cell"), canvas);
  figure.append(h("figcaption", null, notes.join(" ")));
  return figure;
}
