/** The plot on which a curve is drawn, by pointer or keyboard, under its simulated response. */

import { h } from "../dom.js";
import { Chart, entry, svg } from "./chart.js";
import { Axis, clamp, figure, finished, moved, overdrawn, sketched, spanning } from "./curve.js";

/** @typedef {import("./curve.js").Point} Point */

/** The output at the plot's top, which leaves room for a response that overshoots. */
const TOP = 1.1;
/** In pixels: how near a press takes a point, and how far it moves before it draws. */
const [REACH, TOUCH_REACH, SLOP] = [9, 18, 4];
/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class Pad {
  axis = new Axis(0.01, true);
  /** @type {Point[]} */
  curve = [];
  /** Whether the curve is wanted, and not merely there to start from. */
  wanted = false;
  /** @type {((event: PointerEvent, done: boolean) => void) | null} while a pointer is down */
  gesture = null;

  /** @type {Point[]} */
  #points = [];
  /** @type {Point[]} */
  #response = [];
  #chart = new Chart("Transfer curve", "group");
  #band = this.#chart.trace("band");
  #line = this.#chart.trace("simulated");
  #handles = svg("g");
  #reading = h("span", { class: "reading" });
  #hand;

  /** @param {{began: () => void, drew: (byKey: boolean) => void}} hand */
  constructor(hand) {
    this.#hand = hand;
    const { element, frame, plot } = this.#chart;
    this.element = element;
    element.classList.add("pad");
    plot.append(this.#handles);
    const key = [entry("band", "drawn"), entry("simulated", "simulated"), this.#reading];
    element.prepend(h("span", { class: "hint" }, "Draw here, or drag the points"));
    element.append(h("div", { class: "key" }, key));
    frame.addEventListener("pointerdown", (event) => this.#press(event));
    frame.addEventListener("pointermove", (event) => {
      if (event.isPrimary) this.gesture?.(event, false);
      this.#reading.textContent = this.#words(this.#at(event));
    });
    frame.addEventListener("pointerleave", () => this.#reading.replaceChildren());
    frame.addEventListener("lostpointercapture", (event) => {
      const gesture = this.gesture;
      this.gesture = null;
      gesture?.(event, true);
    });
    frame.addEventListener("dblclick", (event) => this.#remove(this.#nearest(event, REACH), false));
    plot.addEventListener("keydown", (event) => this.#key(event));
  }

  /**
   * A curve that is not `wanted` is one to start from, and gets fewer points.
   * @param {Point[]} curve @param {Axis} axis @param {boolean} wanted
   */
  show(curve, axis, wanted) {
    [this.curve, this.axis, this.wanted] = [curve, axis, wanted];
    const points = axis.points(curve);
    this.#points = spanning(wanted ? points : sketched(points), this.#start);
    /** @type {[number, string][]} */
    const marks = [0, 0.25, 0.5, 0.75, 1].map((output) => [(100 * output) / TOP, String(output)]);
    const across = { meaning: "transmittance of the picture", marks: axis.marks };
    this.#chart.rule(across, { meaning: "output", marks });
    this.#line(axis.placed(this.#response).map(place));
    this.#draw();
  }

  /** The points to start from become the wanted curve. */
  adopt() {
    this.#change(this.#points);
  }

  /** @param {Point[]} response @param {string} [colour] */
  respond(response, colour = "") {
    this.#response = response;
    this.element.style.setProperty("--dot", colour);
    this.#line(this.axis.placed(response).map(place));
  }

  get #start() {
    return this.axis.place(this.axis.least);
  }

  /** @param {Point[]} [line] a stroke that is under way, and has no points yet */
  #draw(line) {
    this.element.classList.toggle("wanted", this.wanted || !!line);
    this.element.classList.toggle("stroking", !!line);
    this.#band((line ?? this.#points).map(place));
    const handles = this.#handles;
    while (handles.children.length > this.#points.length) handles.lastChild?.remove();
    this.#points.forEach((point, n) => {
      const keys = { r: 4.5, tabindex: 0, role: "slider", "aria-valuemin": 0, "aria-valuemax": 1 };
      const handle = handles.children[n] ?? handles.appendChild(svg("circle", keys));
      const [x, y] = place(point);
      handle.setAttribute("cx", `${x}%`);
      handle.setAttribute("cy", `${y}%`);
      handle.setAttribute("aria-label", `Point ${n + 1} of ${this.#points.length}`);
      handle.setAttribute("aria-valuenow", point[1].toFixed(2));
      handle.setAttribute("aria-valuetext", this.#words(point));
    });
  }

  /** @param {Point[]} points */
  #change(points) {
    this.#hand.began();
    [this.#points, this.curve, this.wanted] = [points, this.axis.curve(points), true];
    this.#draw();
  }

  /** @param {Point} point */
  #words([x, y]) {
    return `input ${figure(this.axis.input(x))}, output ${y.toFixed(2)}`;
  }

  /** @param {MouseEvent} event @returns {Point} */
  #at({ clientX, clientY }) {
    const box = this.#chart.plot.getBoundingClientRect();
    const x = clamp((clientX - box.left) / box.width, this.#start);
    return [x, clamp((TOP * (box.bottom - clientY)) / box.height)];
  }

  /** The index of the point within reach, or −1. @param {MouseEvent} event @param {number} reach */
  #nearest({ clientX, clientY }, reach) {
    const { left, top, width, height } = this.#chart.plot.getBoundingClientRect();
    const far = this.#points.map(place).map(([x, y]) => {
      return Math.hypot(left + (x * width) / 100 - clientX, top + (y * height) / 100 - clientY);
    });
    return far.indexOf(Math.min(...far, reach));
  }

  /** A press on a point drags it. Elsewhere it draws, or adds a point. @param {PointerEvent} down */
  #press(down) {
    if (down.button || !down.isPrimary || !this.#points.length) return;
    down.preventDefault();
    this.#chart.frame.setPointerCapture(down.pointerId);
    const held = this.#nearest(down, down.pointerType === "touch" ? TOUCH_REACH : REACH);
    let [last, line, moving] = [this.#at(down), this.#points, false];
    const crossed = [last[0]];
    this.#focus(held);
    this.gesture = (event, done) => {
      if (done) {
        if (held >= 0 && !moving) return;
        if (held < 0 && moving) this.#change(finished(line, crossed, this.#start));
        else if (held < 0) this.#change(spanning(overdrawn(line, last, last), this.#start));
        return this.#hand.drew(false);
      }
      moving ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > SLOP;
      if (!moving) return;
      const now = this.#at(event);
      if (held >= 0) return this.#change(moved(this.#points, held, now));
      this.#hand.began();
      [line, last] = [overdrawn(line, last, now), now];
      crossed.push(now[0]);
      this.#draw(line);
    };
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const index = [...this.#handles.children].indexOf(/** @type {Element} */ (event.target));
    if (index < 0 || event.ctrlKey || event.metaKey || event.altKey) return;
    const [points, arrow] = [this.#points, ARROWS[event.key]];
    const [x, y] = points[index];
    if (arrow) {
      const step = event.shiftKey ? 0.1 : 0.01;
      this.#change(moved(points, index, [x + step * arrow[0], y + step * arrow[1]]));
      this.#focus(index);
      this.#hand.drew(true);
    } else if (event.key === "Enter" || event.key === "Insert") {
      const after = Math.min(index + 1, points.length - 1);
      const [[x0, y0], [x1, y1]] = points.slice(after - 1);
      this.#points = [
        ...points.slice(0, after),
        [(x0 + x1) / 2, (y0 + y1) / 2],
        ...points.slice(after),
      ];
      this.#draw();
      this.#focus(after);
    } else if (event.key === "Delete" || event.key === "Backspace") {
      this.#remove(index, true);
    } else return;
    event.preventDefault();
    event.stopPropagation();
  }

  /** The ends stay. @param {number} index @param {boolean} byKey */
  #remove(index, byKey) {
    if (index < 1 || index >= this.#points.length - 1) return;
    this.#change(this.#points.filter((_, n) => n !== index));
    this.#focus(index - 1);
    this.#hand.drew(byKey);
  }

  /** @param {number} index */
  #focus(index) {
    const handle = this.#handles.children[index];
    if (!(handle instanceof SVGElement)) return;
    handle.focus({ preventScroll: true });
    this.#reading.textContent = this.#words(this.#points[index]);
  }
}

/** Per cent of the plot, from its top left corner. @param {Point} point */
function place([x, y]) {
  return [100 * x, 100 * (1 - clamp(y / TOP))];
}
