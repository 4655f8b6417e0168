/** The scale bar, and the numbers of the orders. */

import { placeOf } from "./stops.js";
import { svg } from "./svg.js";
import { length, roundBelow } from "./units.js";

/** @import {Fourier, Shown} from "./types.js" */
/** @import {Frame} from "./frame.js" */

const HIGHEST = 12;
/** The pixels that an order's number needs. */
const ROOM = 22;

/** @param {Shown} shown @param {Frame} frame */
export function marksOf({ axes, fourier }, frame) {
  const bottom = frame.side - 12;
  const bars = frame.pixel.slice(0, axes ? 2 : 1).flatMap((pixel, upright) => {
    const metres = roundBelow((pixel * frame.side) / 4);
    const [pixels, text] = [
      metres / pixel,
      `${axes ? `${axes[upright]}: ` : ""}${length(metres, metres / 10)}`,
    ];
    const place = upright
      ? { x: 20, y: bottom - pixels + 8 }
      : { x: axes ? 20 : 12, y: bottom - 7 };
    const d = upright ? `M12 ${bottom}v${-pixels}` : `M12 ${bottom}h${pixels}`;
    return [
      svg("path", { class: "bar under", d }),
      svg("path", { class: "bar", d }),
      svg("text", { class: "size", ...place }, text),
    ];
  });
  return [...(fourier ? numbers(fourier, frame) : []), ...bars];
}

/** Along each axis of the screen. @param {Fourier} fourier @param {Frame} frame */
function numbers(fourier, frame) {
  return fourier.steps.flatMap((step, axis) => {
    const apart = Math.hypot(...step) / frame.pixel[0];
    const out = fourier.steps.length > 1 ? 14 : Math.min(apart / 2, 30) + 14;
    const flat = Math.abs(step[0]) >= Math.abs(step[1]);
    const orders = Array.from(
      { length: apart < ROOM ? 0 : 2 * HIGHEST + 1 },
      (_, n) => n - HIGHEST,
    );
    return orders
      .filter((n) => n || !axis)
      .map((n) => {
        const [x, y] = frame.onScreen(placeOf(fourier, axis ? [0, n] : n));
        const place = flat ? { x, y: y + out + 4 } : { x: x + out, y: y + 4 };
        return svg(
          "text",
          { class: "order", "data-order": axis ? `0,${n}` : n, ...place },
          String(n).replace("-", "−"),
        );
      });
  });
}
