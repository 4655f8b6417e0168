/** A square screen with a picture on it, its colour bar, and a drawing over it. */

import { fill, h } from "../dom.js";
import { gradientOf, painted, peakOf, scaleOf } from "./shading.js";
import { svg } from "./svg.js";

/** @import {Box, Picture, Shown} from "./types.js" */
/** @import {Frame} from "./frame.js" */
/** @typedef {{canvas: OffscreenCanvas, box: Box, peak: number}} Painting */

const HELP = "Arrows pan, plus and minus zoom, and 0 shows the whole.";

export class Screen {
  canvas = h("canvas");
  overlay = svg("svg");
  element = h(
    "div",
    { class: "screen", tabindex: 0, role: "group", "aria-description": HELP },
    this.canvas,
    this.overlay,
  );
  legend = h("div", { class: "legend" });
  /** @type {Painting | null} */
  #latest = null;
  /** @type {Painting | null} the whole plane, which fills in around a window until the next comes */
  #whole = null;
  /** What is painted, and how it was last drawn, so that neither is done twice. */
  #done = { picture: "", frame: "" };

  /** @param {Shown} shown @param {boolean} log @param {boolean} unchanged whether only the window is new */
  paint(shown, log, unchanged) {
    const key = shown.key ? `${shown.key} ${log}` : "";
    if (key && key === this.#done.picture) return;
    this.#done = { picture: key, frame: "" };
    this.#latest = null;
    if (!unchanged) this.#whole = null;
    if (!shown.layers) return fill(this.legend);
    const picture = /** @type {Picture} */ (shown);
    const peak = Math.max(peakOf(picture), shown.asked.box && !log ? (this.#whole?.peak ?? 0) : 0);
    const scale = scaleOf(picture, peak, log);
    this.#latest = { canvas: painted(picture, scale), box: picture.box, peak };
    if (!shown.asked.box) this.#whole = this.#latest;
    if (picture.rgb) {
      const keys = picture.layers.map(({ name, colour }) =>
        h("span", { class: "channel" }, h("i", { style: `background: ${colour}` }), name),
      );
      return fill(this.legend, keys);
    }
    const ticks = scale.ticks.map(([at, text]) =>
      h("span", { style: `left: ${100 * at}%; translate: ${-100 * at}%` }, text),
    );
    const bar = h(
      "div",
      { class: "colours", style: `background: ${gradientOf(picture.palette, scale)}` },
      ticks,
    );
    fill(this.legend, h("span", null, picture.layers[0].name), bar);
  }

  /** @param {Frame} frame @param {boolean} waiting for the picture of this window */
  draw(frame, waiting) {
    const side = Math.round(frame.side * devicePixelRatio);
    const key = `${frame.box} ${side} ${waiting}`;
    if (key === this.#done.frame) return;
    this.#done.frame = key;
    if (this.canvas.width !== side || this.canvas.height !== side)
      this.canvas.width = this.canvas.height = side;
    const context = this.canvas.getContext("2d");
    if (!context) return;
    context.setTransform(side / frame.side, 0, 0, side / frame.side, 0, 0);
    context.clearRect(0, 0, frame.side, frame.side);
    for (const painting of [waiting ? this.#whole : null, this.#latest]) {
      if (!painting) continue;
      const [left, right, bottom, top] = painting.box;
      const [[x, y], [u, v]] = [frame.onScreen([left, top]), frame.onScreen([right, bottom])];
      context.imageSmoothingEnabled = u - x < 4 * painting.canvas.width;
      context.drawImage(painting.canvas, x, y, u - x, v - y);
    }
  }
}
