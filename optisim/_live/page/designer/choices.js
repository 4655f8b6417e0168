/** The designer's small controls. */

import { h } from "../dom.js";

/** Films by the words in which the server describes one. @type {Record<string, object>} */
export const FILMS = {
  ideal: {},
  "γ 30": { gamma: 30 },
  "γ 8": { gamma: 8 },
  "γ 4, saturating at 3": { gamma: 4, d_sat: 3 },
  "γ 2, saturating at 2": { gamma: 2, d_sat: 2 },
};

/** A labelled list to choose from. */
export class Choice {
  #options;

  /** @param {string} name @param {string[]} options @param {() => void} changed */
  constructor(name, options, changed) {
    this.#options = options;
    this.select = h("select", { "aria-label": name, onchange: changed });
    this.element = h("label", null, h("span", null, name), this.select);
    this.show(options[0] ?? "");
  }

  get value() {
    return this.select.value;
  }

  /** A value that is not among the options joins them for now. @param {string} value */
  show(value, options = this.#options) {
    const all = options.includes(value) ? options : [...options, value];
    if (all.join() !== [...this.select.options].map((own) => own.value).join()) {
      this.select.replaceChildren(...all.map((own) => new Option(own, own)));
    }
    this.select.value = value;
  }
}

/** Marks the one button of a group that has this value. @param {Element} group @param {unknown} value */
export function press(group, value) {
  for (const button of group.querySelectorAll("button")) {
    button.setAttribute("aria-pressed", String(button.value === value));
  }
}

/** @param {string} label @param {string[]} names @param {(name: string) => void} pressed */
export function buttons(label, names, pressed) {
  const each = names.map((name) => {
    return h("button", { type: "button", value: name, onclick: () => pressed(name) }, name);
  });
  return h("div", { class: "buttons", role: "group", "aria-label": label }, each);
}
