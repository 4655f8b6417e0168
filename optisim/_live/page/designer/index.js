/** The designer: draw a curve or pick a colour map, and get the screen and its bench. */

import { post } from "../api.js";
import { fill, h } from "../dom.js";
import { Asker } from "./asker.js";
import { cellFigure } from "./cell.js";
import { buttons, Choice, FILMS, press } from "./choices.js";
import { comparison, swatches } from "./colours.js";
import { Axis, figure, PRESETS } from "./curve.js";
import { Pad } from "./pad.js";
import { Verdict } from "./verdict.js";

/** @typedef {import("../store.js").Store} Store */

const [CURVE, COLOURS] = ["Transfer curve", "Colour map"];
/** Keys come in bursts, which make one design. */
const KEYS_REST_MS = 300;
const HELP =
  "Draw on the plot, or drag a point. A click adds a point, and a double click removes it. " +
  "By keyboard: Tab to a point, move it with the arrows (Shift for long steps), Enter to add " +
  "one, Delete to remove it.";

/** @param {HTMLElement} element @param {Store} store */
export function mount(element, store) {
  new Designer(store).mount(element);
}

class Designer {
  #store;
  #asker = new Asker();
  #verdict = new Verdict();
  #pad = new Pad({
    began: () => this.#begin(),
    drew: (byKey) => this.#design(byKey ? KEYS_REST_MS : 0),
  });
  #kinds = buttons("What to design", [CURVE, COLOURS], (kind) => this.#turnTo(kind));
  #scale = new Choice("Input axis", ["logarithmic", "linear"], () => {
    this.#pad.show(this.#pad.curve, this.#axis(this.#pad.axis.least), this.#pad.wanted);
  });
  #decades = new Choice("Decades", ["1", "1.5", "2", "2.5", "3", "4"], () => this.#stretch());
  #order = new Choice("Order", ["best", "0", "1", "2", "3", "4", "5"], () => this.#design());
  #film = new Choice("Film", Object.keys(FILMS), () => this.#design());
  #channel = new Choice("Channel", [], () => this.#look());
  #swatches = h("div", { class: "swatches", role: "group", "aria-label": "Colour maps" });
  #comparison = h("div");
  #cell = h("div");
  #body = h("div", { class: "designer" });

  #coloured = false;
  /** @type {string | undefined} */
  #map;
  /** @type {any} the last answer */
  #answer = null;
  /** @type {object | null} the tables that are shown, or asked about */
  #tables = null;
  #designing = false;
  #visible = false;

  /** @param {Store} store */
  constructor(store) {
    this.#store = store;
  }

  /** @param {HTMLElement} element */
  mount(element) {
    const presets = buttons("Presets", Object.keys(PRESETS), (name) => {
      const { axis } = this.#pad;
      this.#pad.show(PRESETS[name](axis.least), axis, true);
      this.#design();
    });
    const choices = [this.#scale, this.#decades, this.#order, this.#film, this.#channel];
    const help = h("p", { class: "lead for-curve" }, HELP);
    for (const own of [this.#scale, this.#order]) own.element.classList.add("for-curve");
    this.#kinds.classList.add("kinds");
    this.#channel.element.hidden = true;
    fill(
      this.#body,
      h(
        "div",
        { class: "asked" },
        this.#kinds,
        h("div", { class: "for-curve" }, presets, this.#pad.element),
        h("div", { class: "for-colours" }, this.#swatches, this.#comparison),
        h("div", { class: "choices" }, ...choices.map((own) => own.element)),
      ),
      h("div", { class: "found" }, this.#verdict.element, this.#cell, help),
    );
    element.append(this.#body);
    this.#turnTo(CURVE);
    this.#decades.show("2");
    this.#pad.show(PRESETS.Logarithm(0.01), this.#axis(0.01), false);

    this.#store.on("tables", (tables) => {
      if (tables === this.#tables) return;
      this.#asker.drop();
      this.#tables = null;
      this.#body.classList.add("stale");
    });
    this.#store.on("settled", () => this.#follow());
    new ResizeObserver(() => {
      this.#visible = element.offsetWidth > 0;
      this.#follow();
    }).observe(element);
  }

  /** @param {number} least */
  #axis(least) {
    return new Axis(least, this.#scale.value === "logarithmic");
  }

  /** @param {string} kind */
  #turnTo(kind) {
    this.#coloured = kind === COLOURS;
    press(this.#kinds, kind);
    this.#body.classList.toggle("coloured", this.#coloured);
    if (this.#answer && !this.#body.matches(".stale")) {
      this.#verdict.report({ ...this.#answer, notes: [] }, this.#coloured);
    }
    this.#fetchSwatches();
  }

  async #fetchSwatches() {
    if (!this.#coloured || this.#swatches.children.length) return;
    const asked = { tables: this.#store.tables, swatches: true };
    const answer = await post("api/design", asked).catch((error) => {
      this.#verdict.refuse(error.message, "");
    });
    if (!answer) return;
    const pick = (/** @type {string} */ name) => {
      this.#map = name;
      press(this.#swatches, name);
      this.#design();
    };
    fill(this.#swatches, swatches(answer.swatches, pick));
    press(this.#swatches, this.#map);
  }

  /** A wanted curve keeps its shape over the new range of inputs. */
  #stretch() {
    const [pad, least] = [this.#pad, 10 ** -Number(this.#decades.value)];
    const places = new Axis(pad.axis.least, true).placed(pad.curve);
    const stretched = new Axis(least, true).curve(places);
    const curve = pad.wanted ? stretched : (this.#answer?.response ?? stretched);
    pad.show(curve, this.#axis(least), pad.wanted);
    if (pad.wanted || this.#coloured) this.#design();
  }

  /** What is shown is about to be outdated, and so is any answer on its way. */
  #begin() {
    this.#asker.drop();
    this.#tables = this.#store.tables;
    this.#body.classList.add("stale");
  }

  #design(delay = 0) {
    const [pad, order, tables] = [this.#pad, this.#order.value, this.#store.tables];
    if (this.#coloured && !this.#map) return;
    if (!this.#coloured && !pad.wanted) pad.adopt();
    const wish = this.#coloured
      ? { map: this.#map, decades: Number(this.#decades.value) }
      : { curve: pad.curve, order: order === "best" ? null : Number(order) };
    const chosen = this.#answer && this.#film.value !== this.#answer.film;
    const film = chosen ? FILMS[this.#film.value] : null;
    this.#begin();
    this.#designing = true;
    this.#verdict.working("Designing the cell", () => this.#look());
    const done = (/** @type {any} */ answer) => {
      [this.#tables, this.#designing] = [answer.tables, false];
      this.#show(answer);
      this.#store.replace(answer.tables);
    };
    const failed = (/** @type {Error} */ error) => {
      this.#designing = false;
      this.#verdict.refuse(error.message, "The bench is unchanged.");
    };
    const body = { tables, ...wish, film, channel: this.#channel.value };
    this.#asker.ask({ body, done, failed }, delay);
  }

  /** Keeps up with a bench that is changed elsewhere, while the designer is in view. */
  #follow() {
    if (this.#visible && !this.#tables && !this.#store.dragging) this.#look();
  }

  #look() {
    const notes = this.#designing ? ["The design was stopped before it was done."] : [];
    this.#designing = false;
    this.#begin();
    this.#verdict.working("Simulating the response");
    const done = (/** @type {any} */ answer) => {
      const { target, response, least = 0.01, colours } = answer;
      const curve = target ?? response ?? PRESETS.Logarithm(least);
      if (!this.#pad.gesture) this.#pad.show(curve, this.#axis(least), !!target);
      this.#decades.show(figure(colours?.wanted ? colours.decades : -Math.log10(least)));
      this.#map = colours?.name;
      if (this.#map || target) this.#turnTo(target ? CURVE : COLOURS);
      this.#show({ ...answer, notes });
    };
    const failed = (/** @type {Error} */ error) => this.#verdict.refuse(error.message, "");
    const body = { tables: this.#tables, channel: this.#channel.value };
    this.#asker.ask({ body, done, failed });
  }

  /** @param {any} answer */
  #show(answer) {
    this.#answer = answer;
    this.#body.classList.remove("stale");
    this.#pad.respond(answer.response ?? [], answer.colour);
    this.#film.show(answer.film);
    this.#channel.show(answer.channel, answer.channels);
    this.#channel.element.hidden = answer.channels.length < 2;
    this.#verdict.report(answer, this.#coloured);
    press(this.#swatches, this.#map);
    fill(this.#comparison, answer.colours && comparison(answer.colours));
    fill(this.#cell, answer.cell && cellFigure(answer.cell));
  }
}
