/** Says how a design went, or that it is under way. */

import { fill, h } from "../dom.js";
import { figure } from "./curve.js";

/** @param {string} text */
const sentence = (text) =>
  `${text[0].toUpperCase()}${text.slice(1)}${/[.?]$/.test(text) ? "" : "."}`;

/** @param {number} share */
const percent = (share) => (share < 1e-4 ? "under 0.01%" : `${figure(100 * share, 2)}%`);

export class Verdict {
  element = h("div", { class: "verdict", role: "status" });
  #clock = 0;

  /** A long wait shows its seconds, and can be stopped. @param {string} doing @param {() => void} [stop] */
  working(doing, stop) {
    const [began, seconds] = [Date.now(), h("span", { "aria-hidden": "true" })];
    const button = h("button", { type: "button", hidden: true, onclick: stop }, "Stop");
    const bar = h("progress", { "aria-label": doing });
    this.#say(h("p", { class: "working" }, bar, doing, seconds, button));
    this.#clock = setInterval(() => {
      seconds.textContent = `${Math.round((Date.now() - began) / 1000)} s`;
      button.hidden = !stop;
    }, 1000);
  }

  /** @param {string} message @param {string} outcome */
  refuse(message, outcome) {
    this.#say(h("p", { class: "warning refusal" }, `${sentence(message)} ${outcome}`));
  }

  /** @param {any} answer @param {boolean} coloured whether the colour maps are in view */
  report({ error, peak, colours, cell, warnings, notes = [] }, coloured) {
    /** @type {(Node | string)[]} */
    let figures = cell ? [] : ["The picture on this bench meets no screen yet."];
    if (coloured && colours?.wanted) {
      const mean = h("b", null, `Mean ΔE2000 ${colours.mean.toFixed(1)}`);
      figures = [mean, `, at worst ${colours.worst.toFixed(1)}.`];
    } else if (!coloured && peak !== undefined) {
      const light = `Output 1 is ${percent(peak)} of the beam.`;
      const miss = error && h("b", null, `RMS error ${percent(error.rms)}`);
      figures = miss ? [miss, ` of the ${error.of}. ${light}`] : [light];
    }
    this.#say(
      h("p", { class: "figures" }, figures),
      ...warnings.map((/** @type {string} */ own) => h("p", { class: "warning" }, sentence(own))),
      ...notes.map((/** @type {string} */ own) => h("p", { class: "lead" }, own)),
    );
  }

  /** @param {...Node} children */
  #say(...children) {
    clearInterval(this.#clock);
    fill(this.element, children);
  }
}
