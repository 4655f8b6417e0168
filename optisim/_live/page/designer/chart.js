/** A chart as the report draws it. Places are per cent of the plot, so that it fits any width. */

import { fill, h } from "../dom.js";

/** @typedef {{meaning: string, marks: [number, string][]}} Ruler */

/**
 * @param {string} tag
 * @param {Record<string, string | number>} [attributes]
 * @param {...(Node | string)} children
 */
export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

export class Chart {
  #grid = svg("g", { "aria-hidden": "true" });
  #up = h("div", { class: "meaning" });
  #across = h("div", { class: "meaning across" });
  #traces = svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" });

  /** @param {string} label @param {string} role */
  constructor(label, role) {
    const attributes = { class: "plot", role, "aria-label": label };
    this.plot = svg("svg", attributes, this.#grid, this.#traces);
    this.frame = h("div", { class: "frame" }, this.plot);
    this.element = h("figure", { class: "chart" }, this.#up, this.frame, this.#across);
  }

  /** @param {Ruler} x @param {Ruler} y */
  rule(x, y) {
    fill(this.#up, y.meaning);
    fill(this.#across, x.meaning);
    const across = x.marks.flatMap(([at, text]) => [
      svg("line", { x1: `${at}%`, x2: `${at}%`, y2: "100%" }),
      svg("text", { x: `${at}%`, y: "100%", dy: 17 }, text),
    ]);
    const up = y.marks.flatMap(([at, text]) => [
      svg("line", { x2: "100%", y1: `${100 - at}%`, y2: `${100 - at}%` }),
      svg("text", { class: "y", x: -7, y: `${100 - at}%`, dy: 4 }, text),
    ]);
    fill(this.#grid, across, up);
  }

  /**
   * Adds a line, and gives the function that sets its places from the top left corner.
   * @param {string} style
   * @returns {(places: number[][]) => void}
   */
  trace(style) {
    const line = svg("polyline", { class: style });
    this.#traces.append(line);
    return (places) => line.setAttribute("points", places.join(" "));
  }
}

/** An entry of a chart's key. @param {string} style @param {string} name */
export function entry(style, name) {
  const path = svg("path", { class: style, d: "M0 5H22" });
  return h("span", null, svg("svg", { width: 22, height: 10, "aria-hidden": "true" }, path), name);
}
