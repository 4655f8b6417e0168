/** Reads a picture: at a place, and along a line. */

import { h } from "../dom.js";
import { svg } from "./svg.js";
import { length, number } from "./units.js";

/** @import {Box, Pixels, Point, Shown} from "./types.js" */

const POINTS = 600;

/** That of the pixel at a place, or NaN outside. @param {Pixels} pixels @param {Box} box @param {Point} place */
function valueAt({ data, shape: [rows, columns] }, [left, right, bottom, top], [x, y]) {
  const column = Math.floor(((x - left) / (right - left)) * columns);
  const row = Math.floor(((top - y) / (top - bottom)) * rows);
  const inside = column >= 0 && column < columns && row >= 0 && row < rows;
  return inside ? data[row * columns + column] : Number.NaN;
}

/** The place in one line, and the values in another. @param {Shown} shown @param {Point} place @param {Point} pixel */
export function reading({ layers = [], box, fourier, axes = ["x", "y"] }, place, pixel) {
  const where = place.map((metres, n) => `${axes[n]} ${length(metres, pixel[n])}`);
  if (fourier) {
    const perMillimetre = place.map(
      (metres, n) => (metres - fourier.origin[n]) / fourier.reach / 1e3,
    );
    const digits = Math.min(
      Math.max(Math.ceil(Math.log10((Math.abs(fourier.reach) * 1e3) / pixel[0])), 0),
      9,
    );
    where.push(`(${perMillimetre.map((f) => Number(f.toFixed(digits))).join(", ")}) cycles/mm`);
  }
  const values = layers.flatMap(({ name, values }) => {
    const value = box ? valueAt(values, box, place) : Number.NaN;
    return Number.isNaN(value) ? [] : [`${name} ${number(value)}`];
  });
  return `${where.join("  ")}\n${values.join("  ")}`;
}

/**
 * The chart of the values between two places.
 * @param {Shown} shown @param {[Point, Point]} line @param {boolean} log
 */
export function profile({ layers = [], box }, [from, to], log) {
  if (!box) return [];
  const [right, up] = [to[0] - from[0], to[1] - from[1]];
  const curves = layers.map(({ values }) =>
    Array.from({ length: POINTS + 1 }, (_, n) =>
      valueAt(values, box, [from[0] + (right * n) / POINTS, from[1] + (up * n) / POINTS]),
    ),
  );
  const found = curves.flat().filter(Number.isFinite);
  const high = Math.max(...found, Number.MIN_VALUE * 1e30);
  const low = log ? Math.max(Math.min(...found, high / 10), high * 1e-6) : Math.min(...found, 0);
  /** @param {number} value */
  const height = (value) =>
    log
      ? Math.log(Math.max(value, low) / low) / Math.log(high / low)
      : (value - low) / (high - low);
  const lines = curves.map((curve, n) => {
    const points = curve.flatMap((value, x) =>
      Number.isFinite(value) ? [`${x},${(100 - 100 * height(value)).toFixed(2)}`] : [],
    );
    return svg("polyline", {
      points: points.join(" "),
      stroke: layers[n].colour ?? "currentColor",
    });
  });
  const long = Math.hypot(right, up);
  const plot = {
    viewBox: `0 0 ${POINTS} 100`,
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": "The profile",
  };
  return [
    h(
      "div",
      { class: "up" },
      h("span", null, found.some(Boolean) ? number(high) : "0"),
      h("span", null, number(low)),
    ),
    svg("svg", plot, ...lines),
    h(
      "div",
      { class: "along" },
      h("span", null, "0"),
      h("span", null, length(long, long / 300 || 1)),
    ),
  ];
}
