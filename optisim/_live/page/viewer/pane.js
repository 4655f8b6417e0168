/** One plane on the page: its tools, its window, and what the pointer does there. */

import { fill, h } from "../dom.js";
import { Frame } from "./frame.js";
import { listen } from "./gestures.js";
import { Handles } from "./handles.js";
import { marksOf } from "./marks.js";
import { profile, reading } from "./probe.js";
import { Screen } from "./screen.js";
import { svg } from "./svg.js";
import { length } from "./units.js";

/** @import {Box, Drag, Point, Shown, Store, View} from "./types.js" */

/** A window that has been still for so long is asked for. */
const REST_MS = 120;
const MOST_PIXELS = 1024;

export class Pane {
  /** @type {Shown | null} */
  shown = null;
  /** @type {Box | null} the window, unless it is the whole */
  #box = null;
  /** @type {Box | null} the whole, as it was when a stop was grabbed */
  #pinned = null;
  /** @type {[Point, Point] | null} of the profile */
  #line = null;
  /** @type {Point | null} on the screen */
  #pointer = null;
  /** @type {boolean | null} unless it is as the plane suggests */
  #log = null;
  /** @type {{part: string | null, plane: number | null}} */
  #chosen = { part: null, plane: null };
  /** @type {unknown} those that the picture is of */
  #tables = null;
  /** What the marks were drawn for. */
  #marked = "";
  #side = 512;
  #rest = 0;
  #ask;
  #handles;
  #screen = new Screen();
  #marks = svg("g", { class: "marks" });
  #title = h("h2");
  #badge = h("span", { class: "badge", hidden: true });
  #missing = h("p", { class: "missing", hidden: true });
  #readout = h("p", { class: "readout" });
  #chart = h("figure", { class: "profile", hidden: true });
  #parts = h("select", {
    "aria-label": "Part of the output",
    hidden: true,
    onchange: () => this.#choose(),
  });
  #plane = h("input", {
    type: "range",
    min: 0,
    "aria-label": "Plane of the stack",
    oninput: () => this.#choose(),
  });
  #z = h("output");
  #stack = h("label", { class: "planes", hidden: true }, this.#plane, this.#z);
  #logButton = tool("log", "Logarithmic scale", () => {
    this.#log = !this.#isLog;
    if (this.shown) this.show(this.shown, null);
  });
  #lineButton = tool("profile", "Profile along a line", () => {
    const { side } = this.#frame;
    this.#line = this.#line
      ? null
      : [
          this.#frame.inPlane([0.05 * side, side / 2]),
          this.#frame.inPlane([0.95 * side, side / 2]),
        ];
    this.draw();
  });

  /** @param {string} name @param {Store} store @param {() => void} ask for the views anew */
  constructor(name, store, ask) {
    this.#ask = ask;
    this.#handles = new Handles(store);
    const [screen, zoom] = [
      this.#screen,
      (/** @type {number} */ times) => this.#move(times, this.#frame.middle, this.#frame.middle),
    ];
    const tools = [
      this.#logButton,
      this.#lineButton,
      tool("−", "Zoom out", () => zoom(0.5)),
      tool("+", "Zoom in", () => zoom(2)),
      tool("fit", "Show the whole", () => this.#look(null)),
    ];
    screen.overlay.append(this.#marks, this.#handles.element);
    screen.element.append(this.#missing, this.#badge);
    const head = h(
      "div",
      { class: "head" },
      this.#title,
      this.#parts,
      h("div", { class: "tools" }, tools),
    );
    this.element = h(
      "div",
      { class: "pane", "data-pane": name },
      head,
      screen.element,
      this.#stack,
      screen.legend,
      this.#chart,
      this.#readout,
    );
    listen(screen.element, {
      move: (times, from, to) => this.#move(times, from, to),
      grab: (element, at, shift) => this.#grab(element, at, shift),
      reset: () => this.#look(null),
      point: (at) => {
        this.#pointer = at;
        this.#read();
      },
    });
    new ResizeObserver(() => {
      this.#side = screen.element.clientWidth || this.#side;
      this.#look(this.#box);
    }).observe(screen.element);
  }

  /** @returns {Omit<View, "label" | "stops">} */
  get view() {
    const pixels = Math.min(Math.max(Math.round(this.#side * devicePixelRatio), 16), MOST_PIXELS);
    return { ...this.#chosen, box: this.#box, pixels };
  }

  /** What was chosen here, as JSON. */
  get setting() {
    return { box: this.#box, line: this.#line, log: this.#log, chosen: this.#chosen };
  }

  set setting({ box, line, log, chosen }) {
    [this.#box, this.#line, this.#log, this.#chosen] = [box, line, log, chosen];
  }

  /** @param {string} part of the output */
  turnTo(part) {
    if (part === (this.#chosen.part ?? this.shown?.part)) return;
    this.forget();
    this.#chosen = { part, plane: null };
  }

  /** Forgets what was chosen for another plane. */
  forget() {
    [this.#box, this.#line, this.#log] = [null, null, null];
    this.#chosen = { part: null, plane: null };
  }

  /** @param {Shown} shown @param {unknown} tables */
  show(shown, tables) {
    const before = this.shown;
    const alike =
      before?.label === shown.label && before.part === shown.part && before.plane === shown.plane;
    this.shown = { home: before?.home, parts: before?.parts, part: before?.part, ...shown };
    this.#screen.paint(shown, this.#isLog, alike && tables === this.#tables);
    this.#tables = tables;
    const { label, parts = [], part, z, plane = 0, missing, rgb, scale } = this.shown;
    const kind = this.shown.fourier ? "Fourier plane" : "Plane";
    const title = label === null ? "Output" : label === "input" ? "Input" : `${kind} at ${label}`;
    this.#title.textContent = this.#title.title = title;
    this.#screen.element.ariaLabel = title;
    if (String(parts) !== String(before?.parts))
      fill(
        this.#parts,
        parts.map((name) => h("option", null, name)),
      );
    this.#parts.hidden = parts.length < 2;
    this.#parts.value = part ?? "";
    this.#stack.hidden = !z;
    if (z) {
      this.#plane.max = String(z.length - 1);
      this.#plane.value = String(this.#chosen.plane ?? plane);
      this.#z.value = `z ${length(z[plane], (z[1] - z[0]) / 10)}`;
    }
    [this.#missing.hidden, this.#missing.textContent] = [!missing, missing ?? ""];
    this.#logButton.hidden = Boolean(rgb) || scale === "steps" || scale === "phase";
    this.draw();
  }

  draw() {
    if (!this.shown) return;
    const [shown, frame, line] = [this.shown, this.#frame, this.#line];
    const waiting = String(shown.asked.box) !== String(this.#box);
    this.#screen.draw(frame, waiting);
    const marked = JSON.stringify([frame, shown.fourier, shown.axes, line]);
    if (marked !== this.#marked) {
      const ends = line?.map((end) => frame.onScreen(end));
      const drawn = ends ? [svg("path", { class: "line", d: `M${ends.join("L")}` })] : [];
      this.#marks.replaceChildren(...(shown.home ? marksOf(shown, frame) : []), ...drawn);
      this.#marked = marked;
    }
    this.#badge.hidden = !(waiting || shown.draft);
    this.#badge.textContent = waiting ? "resolving…" : "draft";
    this.#logButton.ariaPressed = String(this.#isLog);
    this.#lineButton.ariaPressed = String(Boolean(line));
    this.#chart.hidden = !line;
    fill(this.#chart, line ? profile(shown, line, this.#isLog) : []);
    this.element.dataset.state = waiting ? "waiting" : shown.draft ? "draft" : "refined";
    this.drawStops();
    this.#read();
  }

  drawStops() {
    if (this.shown) this.#handles.draw(this.shown, this.#frame);
  }

  get #isLog() {
    const { scale, rgb } = this.shown ?? {};
    if (rgb || scale === "steps" || scale === "phase") return false;
    return this.#log ?? scale !== "seen";
  }

  /** @returns {Box} */
  get #home() {
    const home = this.#pinned ?? this.shown?.home ?? [-1, 1, -1, 1];
    return this.shown?.axes ? home : Frame.squared(home);
  }

  get #frame() {
    return new Frame(this.#box ?? this.#home, this.#side);
  }

  #read() {
    const [shown, frame] = [this.shown, this.#frame];
    if (!shown?.home) return;
    const hint = this.#line
      ? "Drag a new line on the picture."
      : shown.stops?.length
        ? "Drag a stop, or its dot to size it."
        : "";
    const idle = [hint, shown.note].filter(Boolean).join(" ");
    this.#readout.textContent = this.#pointer
      ? reading(shown, frame.inPlane(this.#pointer), frame.pixel)
      : idle;
    this.#readout.classList.toggle("idle", !this.#pointer);
  }

  #choose() {
    const [part, same] = [
      this.#parts.value || null,
      this.#parts.value === (this.shown?.part ?? ""),
    ];
    if (!same && !this.shown?.parts?.[0].match(/^(Colour|Code)/)) this.forget();
    this.#chosen = { part, plane: same && this.shown?.z ? this.#plane.valueAsNumber : null };
    this.#ask();
  }

  /** @param {number} times @param {Point} from @param {Point} to */
  #move(times, from, to) {
    if (this.shown?.home) this.#look(this.#frame.moved(times, from, to, this.#home));
  }

  /** @param {Box | null} box */
  #look(box) {
    this.#box = box;
    this.draw();
    clearTimeout(this.#rest);
    this.#rest = setTimeout(this.#ask, REST_MS);
  }

  /** @param {Element} element @param {Point} at @param {boolean} shift @returns {Drag | null} */
  #grab(element, at, shift) {
    const stop = shift ? null : this.#handles.grab(element, at);
    if (stop) {
      this.#pinned = this.shown?.home ?? null;
      const end = (/** @type {boolean} */ moved) => {
        this.#pinned = null;
        stop.end?.(moved);
        this.draw();
      };
      return { move: stop.move, end };
    }
    if (!shift && !this.#line) return null;
    return {
      move: (to) => {
        this.#line = [this.#frame.inPlane(at), this.#frame.inPlane(to)];
        this.draw();
      },
    };
  }
}

/** @param {string} text @param {string} name @param {() => void} onclick */
function tool(text, name, onclick) {
  return h("button", { type: "button", title: name, "aria-label": name, onclick }, text);
}
