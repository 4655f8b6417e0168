/** Where the tables put a stop, and the keys that put it elsewhere. Lengths are its own plane's. */

import { metresOf, written } from "./units.js";

/** @import {Fourier, Point, Stop} from "./types.js" */
/** @typedef {Record<string, any>} Table */

/** How near an order draws a stop in: in pixels, and at most in steps between orders. */
const SNAP_PIXELS = 14;
const SNAP_STEPS = 0.3;

/** @param {Fourier} fourier @param {number | number[]} order @returns {Point} */
export function placeOf({ origin, steps }, order) {
  const counts = [order].flat();
  /** @param {0 | 1} axis */
  const along = (axis) =>
    steps.reduce((sum, step, n) => sum + step[axis] * (counts[n] ?? 0), origin[axis]);
  return [along(0), along(1)];
}

/** The nearest, as one number or two. @param {Fourier} fourier @param {Point} place */
export function orderAt({ origin, steps: [u, v] }, place) {
  const [x, y] = [place[0] - origin[0], place[1] - origin[1]];
  const other = v ?? [-u[1], u[0]];
  const area = u[0] * other[1] - u[1] * other[0];
  const n = Math.round((x * other[1] - y * other[0]) / area) || 0;
  return v ? [n, Math.round((y * u[0] - x * u[1]) / area) || 0] : n;
}

/**
 * The stop as the tables have it now, which is ahead of the engine's answer.
 * @param {Stop} stop @param {Table} table
 * @returns {Stop}
 */
export function current(stop, table) {
  const sizes = stop.keys.map((key, n) => metresOf(table[key]) ?? stop.sizes[n]);
  const grown = (sizes[0] ?? 1) / (stop.sizes[0] ?? 1);
  /** @type {Point[] | undefined} */
  const corners = stop.corners?.map(([x, y]) => [x * grown, y * grown]);
  const centres = centresIn(stop, table);
  const known = centres?.flat().every(Number.isFinite);
  return { ...stop, sizes, corners, centres: centres && known ? centres : stop.centres };
}

/** @param {Stop} stop @param {Table} table @returns {Point[] | null} */
function centresIn({ fourier, moves, angle }, table) {
  const orders = moves === "orders" ? table.orders : "order" in table ? [table.order] : null;
  if (fourier && Array.isArray(orders)) return orders.map((order) => placeOf(fourier, order));
  if (fourier && moves === "offset") {
    const [offset, [x, y]] = [metresOf(table.offset) ?? Number.NaN, fourier.origin];
    return [[x + offset * Math.cos(angle), y + offset * Math.sin(angle)]];
  }
  if (!Array.isArray(table.position)) return null;
  return [[metresOf(table.position[0]) ?? Number.NaN, metresOf(table.position[1]) ?? Number.NaN]];
}

/**
 * The keys that put one of a stop's centres at a place, or on an order near it.
 * @param {Stop} stop @param {number} which @param {Point} place
 * @param {number} pixel in metres @param {boolean} snap
 * @returns {Table}
 */
export function moving(stop, which, place, pixel, snap) {
  const { fourier, moves, angle, free } = stop;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  /** @param {Point} from */
  const across = (from) => (place[0] - from[0]) * cos + (place[1] - from[1]) * sin;
  if (fourier && moves === "offset") return { offset: written(across(fourier.origin), pixel) };
  const endless = stop.sizes[1] === null;
  if (fourier?.steps.length && (moves === "order" || moves === "orders")) {
    const order = orderAt(fourier, place);
    if (moves === "orders") {
      const orders = stop.centres.map((centre) => orderAt(fourier, centre));
      const taken = orders.some((other) => String(other) === String(order));
      return taken ? {} : { orders: orders.map((own, n) => (n === which ? order : own)) };
    }
    const near = placeOf(fourier, order);
    const apart = endless
      ? Math.abs(across(near))
      : Math.hypot(place[0] - near[0], place[1] - near[1]);
    const reach = Math.min(SNAP_PIXELS * pixel, SNAP_STEPS * Math.hypot(...fourier.steps[0]));
    if (!free || apart < (snap ? reach : pixel / 2)) return { order, position: undefined };
  }
  const centre = endless ? [across([0, 0]) * cos, across([0, 0]) * sin] : place;
  const onAxis = snap && Math.hypot(...centre) < (SNAP_PIXELS / 3) * pixel;
  const position = centre.map((metres) => written(onAxis ? 0 : metres, pixel));
  return moves === "order" ? { position, order: undefined } : moves ? { position } : {};
}

/**
 * The key that gives a stop a size.
 * @param {Stop} stop @param {number} which @param {number} metres @param {number} pixel
 */
export function sizing({ keys, inner }, which, metres, pixel) {
  const size = Math.max(metres, (inner ?? 0) + pixel / 4);
  return { [keys[which]]: written(size, Math.min(pixel, size / 50)) };
}
