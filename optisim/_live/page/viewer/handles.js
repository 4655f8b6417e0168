/** The stops on a plane: drawn over its picture, and moved and sized by pointer and keys. */

import { ARROWS } from "./gestures.js";
import { current, moving, orderAt, placeOf, sizing } from "./stops.js";
import { set, svg } from "./svg.js";
import { length } from "./units.js";

/** @import {Drag, Fourier, Point, Shown, Stop, Store} from "./types.js" */
/** @import {Frame} from "./frame.js" */

/** In pixels: beyond any screen; the least radius that a finger can hit; a step of the keys. */
const [FAR, LEAST, NUDGE] = [1e4, 13, 4];
/** @type {Record<string, [number, number]>} which size a key changes, and by what factor */
const GROWTH = {
  "+": [0, 1.2],
  "=": [0, 1.2],
  "-": [0, 1 / 1.2],
  PageUp: [1, 1.2],
  PageDown: [1, 1 / 1.2],
};
const HELP =
  "Arrows move it, with Shift finely; plus and minus size it, and Page Up and Down its height.";

/** One stop, on the screen. Another channel's lies where its frequencies do in this one. */
class Placed {
  /** @param {Stop} stop @param {Fourier | null | undefined} here @param {Frame} frame */
  constructor(stop, here, frame) {
    const there = stop.own ? null : stop.fourier;
    const times = here && there ? here.reach / there.reach : 1;
    const [from, to] =
      here && there
        ? [there.origin, here.origin]
        : [
            [0, 0],
            [0, 0],
          ];
    this.stop = stop;
    this.pixel = frame.pixel[0] / Math.abs(times);
    /** @type {(place: Point) => Point} */
    this.onScreen = ([x, y]) =>
      frame.onScreen([to[0] + (x - from[0]) * times, to[1] + (y - from[1]) * times]);
    /** @type {(point: Point) => Point} */
    this.inPlane = (point) => {
      const [x, y] = frame.inPlane(point);
      return [from[0] + (x - to[0]) / times, from[1] + (y - to[1]) / times];
    };
    const halves = stop.sizes.map((size) =>
      Math.min(size === null ? FAR : size / 2 / this.pixel, 100 * FAR),
    );
    /** @type {Point} */
    this.radii = [halves[0] ?? FAR, halves[1] ?? halves[0] ?? FAR];
  }

  /** Along the stop's own axes from a centre. @param {Point} centre @param {Point} by @returns {Point} */
  from(centre, [u, v]) {
    const [[x, y], cos, sin] = [
      this.onScreen(centre),
      Math.cos(this.stop.angle),
      Math.sin(this.stop.angle),
    ];
    return [x + u * cos - v * sin, y - u * sin - v * cos];
  }

  /** A path. @param {Point} centre */
  outline(centre) {
    const [{ shape, corners, inner, angle }, [a, b]] = [this.stop, this.radii];
    /** @param {number[][]} points */
    const polygon = (points) => `M${points.map(([u, v]) => this.from(centre, [u, v])).join("L")}Z`;
    /** @param {number} u @param {number} v */
    const oval = (u, v) => {
      const arc = `A${u} ${v} ${(-angle * 180) / Math.PI} 0 0`;
      const [right, left] = [this.from(centre, [u, 0]), this.from(centre, [-u, 0])];
      return `M${right}${arc} ${left}${arc} ${right}Z`;
    };
    if (corners) return polygon(corners.map(([x, y]) => [x / this.pixel, y / this.pixel]));
    if (shape === "edge")
      return polygon([
        [0, b],
        [-a, b],
        [-a, -b],
        [0, -b],
      ]);
    if (shape === "rectangle")
      return polygon([
        [a, b],
        [-a, b],
        [-a, -b],
        [a, -b],
      ]);
    return oval(a, b) + (inner ? oval(inner / 2 / this.pixel, inner / 2 / this.pixel) : "");
  }

  /** The direction in which a size's grip lies. @param {number} which @returns {Point} */
  bearing(which) {
    if (this.stop.keys.length === 1) return [Math.SQRT1_2, Math.SQRT1_2];
    return which ? [0, 1] : [1, 0];
  }

  /** @param {Point} centre */
  describe(centre) {
    const { fourier, moves } = this.stop;
    if (fourier?.steps.length && moves?.startsWith("order")) {
      const order = orderAt(fourier, centre);
      const [x, y] = placeOf(fourier, order);
      if (Math.hypot(x - centre[0], y - centre[1]) < this.pixel / 100) return `order ${order}`;
    }
    return centre.map((metres) => length(metres, this.pixel)).join(", ");
  }
}

export class Handles {
  element = svg("g");
  #store;
  /** What was last drawn. */
  #state = "";
  #blocked = svg("g", { class: "shadow" });
  /** @type {Map<string, {group: SVGElement, placed: Placed, which: number}>} by label and centre */
  #drawn = new Map();

  /** @param {Store} store */
  constructor(store) {
    this.#store = store;
    this.element.append(this.#blocked);
  }

  /** @param {Shown} shown @param {Frame} frame */
  draw({ stops = [], fourier }, frame) {
    const state = JSON.stringify([
      frame,
      fourier,
      stops,
      stops.map(({ label }) => this.#store.stage(label)),
    ]);
    if (state === this.#state) return;
    this.#state = state;
    const stale = new Set(this.#drawn.keys());
    const shadows = [];
    for (const given of [...stops].sort((a, b) => Number(a.own) - Number(b.own))) {
      const table = this.#store.stage(given.label);
      if (!table) continue;
      const placed = new Placed(current(given, table), fourier, frame);
      const { centres, mirror, opaque, own, label } = placed.stop;
      const twin = mirror ? placed.outline([-centres[0][0], -centres[0][1]]) : "";
      const sheet = opaque ? twin : `M0 0H${frame.side}V${frame.side}H0Z`;
      if (own)
        shadows.push(svg("path", { d: sheet + centres.map((c) => placed.outline(c)).join("") }));
      for (const which of centres.keys()) {
        const id = `${label} ${which} ${own}`;
        const group = this.#drawn.get(id)?.group ?? this.#added(id, label, own);
        this.#drawn.set(id, { group, placed, which });
        stale.delete(id);
        this.#fill(group, placed, which, twin, stops.length > 1);
      }
    }
    this.#blocked.replaceChildren(...shadows);
    for (const id of stale) {
      this.#drawn.get(id)?.group.remove();
      this.#drawn.delete(id);
    }
  }

  /** @param {string} id @param {string} label @param {boolean} own */
  #added(id, label, own) {
    const group = svg("g", {
      class: "handle",
      tabindex: 0,
      role: "button",
      "data-stop": label,
      "data-handle": id,
    });
    set(group, { "aria-roledescription": "stop", "aria-description": HELP });
    group.append(
      svg("circle", { class: "hold", r: LEAST }),
      svg("path", { class: "rim" }),
      svg("path", { class: "rim twin" }),
      svg("text"),
      ...[0, 1].map((n) => svg("circle", { class: "grip", r: 4.5, "data-grip": n })),
    );
    group.addEventListener("keydown", (event) => this.#pressed(id, event));
    group.addEventListener("keyup", () => this.#store.settle());
    if (own) this.element.append(group);
    else this.#blocked.after(group);
    return group;
  }

  /**
   * @param {SVGElement} group @param {Placed} placed @param {number} which
   * @param {string} twin @param {boolean} several
   */
  #fill(group, placed, which, twin, several) {
    const { stop, radii } = placed;
    const centre = stop.centres[which];
    const [cx, cy] = placed.onScreen(centre);
    const [hold, rim, mirrored, text, ...grips] = /** @type {SVGElement[]} */ ([...group.children]);
    for (const [n, grip] of grips.entries()) {
      const [out, [u, v]] = [Math.max(radii[n], LEAST + 4), placed.bearing(n)];
      const [x, y] = placed.from(centre, [u * out, v * out]);
      set(grip, { cx: x, cy: y, display: stop.sizes[n] ? "inline" : "none" });
    }
    const name = several && stop.label.includes(".") ? stop.label.split(".")[0] : stop.label;
    const y = Math.max(cy - (radii[1] < FAR ? Math.max(radii[1], LEAST) : FAR) - 9, 16);
    group.style.color = several ? stop.colour : "";
    set(group, {
      "aria-label": `${stop.label}, ${placed.describe(centre)}`,
      "data-moves": stop.moves ?? "",
    });
    set(hold, { cx, cy });
    set(rim, { d: placed.outline(centre) });
    set(mirrored, { d: twin });
    set(text, { x: cx, y }).textContent = stop.own || radii[0] > LEAST + 4 ? name : "";
  }

  /**
   * The drag that begins on an element, if that is part of a stop.
   * @param {Element} target @param {Point} start
   * @returns {Drag | null}
   */
  grab(target, start) {
    const found = this.#drawn.get(
      target.closest("[data-handle]")?.getAttribute("data-handle") ?? "",
    );
    if (!found) return null;
    const { placed, which, group } = found;
    const [{ stop, pixel }, grip] = [placed, target.getAttribute("data-grip")];
    if (!grip && !stop.moves) return null;
    const centre = stop.centres[which];
    const [x, y] = placed.onScreen(centre);
    group.focus({ preventScroll: true });
    /** @param {Point} to */
    const changes = (to) => {
      const [right, down] = [to[0] - start[0], to[1] - start[1]];
      if (!grip) return moving(stop, which, placed.inPlane([x + right, y + down]), pixel, true);
      const [u, v] = placed.from(centre, placed.bearing(Number(grip)));
      const outward = right * (u - x) + down * (v - y);
      return sizing(
        stop,
        Number(grip),
        (stop.sizes[Number(grip)] ?? 0) + 2 * outward * pixel,
        pixel,
      );
    };
    return {
      move: (to) => this.#store.set(stop.label, changes(to), { dragging: true }),
      end: (moved) => (moved ? this.#store.settle() : this.#store.select(stop.label)),
    };
  }

  /** @param {string} id @param {KeyboardEvent} event */
  #pressed(id, event) {
    const found = this.#drawn.get(id);
    if (!found || event.ctrlKey || event.metaKey || event.altKey) return;
    const [{ stop, pixel }, arrow, growth] = [found.placed, ARROWS[event.key], GROWTH[event.key]];
    const size = growth && stop.sizes[growth[0]];
    if (arrow) {
      const place = stepped(stop, stop.centres[found.which], arrow, pixel, event.shiftKey);
      this.#store.set(stop.label, moving(stop, found.which, place, pixel, false), {
        dragging: true,
      });
    } else if (size) {
      this.#store.set(stop.label, sizing(stop, growth[0], size * growth[1], pixel), {
        dragging: true,
      });
    } else if (event.key === "Enter") this.#store.select(stop.label);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }
}

/**
 * The next order in an arrow's direction, or else a few pixels on.
 * @param {Stop} stop @param {Point} centre @param {Point} arrow on the screen
 * @param {number} pixel @param {boolean} finely
 * @returns {Point}
 */
function stepped({ fourier, moves }, centre, [right, down], pixel, finely) {
  /** @param {Point} step */
  const along = (step) => (step[0] * right - step[1] * down) / Math.hypot(...step);
  const steps = !finely && moves?.startsWith("order") ? (fourier?.steps ?? []) : [];
  // At 45 degrees both axes are as near; then left and right take the first, up and down the second.
  const ranked = right ? [...steps] : [...steps].reverse();
  const step = ranked.find((own) => Math.abs(along(own)) > 0.7) ?? ranked[0];
  if (!fourier || !step || Math.abs(along(step)) < 0.5) {
    return [centre[0] + right * NUDGE * pixel, centre[1] - down * NUDGE * pixel];
  }
  const [[x, y], sign] = [placeOf(fourier, orderAt(fourier, centre)), Math.sign(along(step))];
  return [x + sign * step[0], y + sign * step[1]];
}
