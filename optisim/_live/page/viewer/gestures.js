/** What wheel, pointers and keys do to a screen. */

/** @import {Drag, Point} from "./types.js" */

/**
 * @typedef {object} Target
 * @property {(times: number, from: Point, to: Point) => void} move zooms, and brings one point to another
 * @property {(element: Element, at: Point, shift: boolean) => Drag | null} grab in the place of a pan
 * @property {(at: Point | null) => void} point
 * @property {() => void} reset
 */

/** @type {Record<string, Point>} on the screen */
export const ARROWS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
/** @type {Record<string, number>} */
const ZOOMS = { "+": 2, "=": 2, "-": 0.5 };
/** The pixels by which a click may slip. */
const SLIP = 3;

/** @param {HTMLElement} screen @param {Target} target */
export function listen(screen, target) {
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  /** @type {{drag: Drag | null, start: Point, moved: boolean} | null} */
  let held = null;
  /** @param {MouseEvent} event @returns {Point} */
  const pointOf = (event) => {
    const { left, top, width, height } = screen.getBoundingClientRect();
    return [
      Math.min(Math.max(event.clientX - left, 0), width),
      Math.min(Math.max(event.clientY - top, 0), height),
    ];
  };

  screen.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || held?.drag) return;
    const start = pointOf(event);
    const drag = pointers.size
      ? null
      : target.grab(/** @type {Element} */ (event.target), start, event.shiftKey);
    if (drag) event.preventDefault(); // the focus stays with what was grabbed
    held = { drag, start, moved: false };
    pointers.set(event.pointerId, start);
    screen.setPointerCapture(event.pointerId);
    target.point(start);
  });
  screen.addEventListener("pointermove", (event) => {
    const [at, last] = [pointOf(event), pointers.get(event.pointerId)];
    target.point(at);
    if (!last || !held) return;
    held.moved ||= distance(at, held.start) > SLIP;
    if (!held.moved) return;
    pointers.set(event.pointerId, at);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (held.drag) held.drag.move(at);
    else if (other) target.move(distance(at, other) / distance(last, other) || 1, other, other);
    else target.move(1, last, at);
  });
  screen.addEventListener("lostpointercapture", (event) => {
    if (event.target !== screen || !pointers.delete(event.pointerId) || pointers.size) return;
    held?.drag?.end?.(held.moved);
    held = null;
  });
  screen.addEventListener(
    "pointerleave",
    (event) => event.pointerType === "mouse" && target.point(null),
  );
  screen.addEventListener("dblclick", (event) => target.move(4, pointOf(event), pointOf(event)));
  screen.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 32 : 1);
      if (!held?.drag) target.move(2 ** (-pixels / 200), pointOf(event), pointOf(event));
    },
    { passive: false },
  );
  screen.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [half, arrow, zoom] = [screen.clientWidth / 2, ARROWS[event.key], ZOOMS[event.key]];
    const by = half / (event.shiftKey ? 32 : 4);
    if (arrow) target.move(1, [half + by * arrow[0], half + by * arrow[1]], [half, half]);
    else if (zoom) target.move(zoom, [half, half], [half, half]);
    else if (event.key === "0" || event.key === "Home") target.reset();
    else return;
    target.point([half, half]);
    event.preventDefault();
  });
}

/** @param {Point} a @param {Point} b */
function distance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}
