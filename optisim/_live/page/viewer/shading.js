/** From values to colours, on the scales of the report. */

import { number } from "./units.js";

/** @import {Picture} from "./types.js" */

/**
 * @typedef {object} Scale
 * @property {(value: number) => number} place from a value to a step, from 0 to 1
 * @property {(step: number) => number} shade from a step to a fraction of the palette
 * @property {[number, string][]} ticks fractions of the colour bar, and their values
 * @property {number} [bands] how many colours the bar has, if they do not blend
 */

const DECADES = 6;
const STEPS = 4095;
const MOST_BANDS = 32;

/** @param {number} value */
const same = (value) => value;
/** As a display needs it to give light back in proportion. @param {number} light */
const encoded = (light) =>
  light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055;

/** @param {Picture} picture */
export function peakOf({ layers }) {
  let peak = layers.some(({ name }) => /^(transmittance|reflectance)$/.test(name)) ? 1 : 0;
  for (const { data } of layers.map((layer) => layer.values)) {
    for (let n = 0; n < data.length; n++) if (data[n] > peak) peak = data[n];
  }
  return peak || 1;
}

/**
 * @param {Picture} picture @param {number} peak @param {boolean} log
 * @returns {Scale}
 */
export function scaleOf({ scale, highest = 1, layers }, peak, log) {
  if (scale === "steps") {
    const [count, every] = [highest + 1, Math.ceil((highest + 1) / 9)];
    const named = Array.from({ length: Math.ceil(count / every) }, (_, n) => n * every);
    return {
      place: (code) => code / highest,
      shade: same,
      ticks: named.map((code) => [(code + 0.5) / count, String(code)]),
      bands: count <= MOST_BANDS ? count : undefined,
    };
  }
  if (scale === "phase") {
    const place = (/** @type {number} */ phase) => phase / (2 * Math.PI) + 0.5;
    return {
      place,
      shade: same,
      ticks: [
        [0, "−π"],
        [0.5, "0"],
        [1, "π"],
      ],
    };
  }
  if (log) {
    const top = Math.ceil(Math.log10(peak) - 1e-6);
    const { data } = layers[0].values;
    let least = peak;
    for (let n = 0; n < data.length; n++) if (data[n] < least) least = data[n];
    const needed = top - Math.floor(Math.log10(least) + 1e-6);
    const decades = needed <= 4 ? Math.max(needed, 1) : DECADES;
    const powers = Array.from({ length: decades + 1 }, (_, n) => n).filter(
      (n) => decades < 4 || n % 2 === 0,
    );
    const floor = 10 ** (top - decades);
    return {
      place: (value) => (value > floor ? 1 + (Math.log10(value) - top) / decades : 0),
      shade: same,
      ticks: powers.map((n) => [n / decades, number(10 ** (top - decades + n))]),
    };
  }
  const shade = scale === "seen" ? encoded : same;
  const middle = Number((peak / (scale === "seen" ? 5 : 2)).toPrecision(1));
  return {
    place: (value) => value / peak,
    shade,
    ticks: [
      [0, "0"],
      [shade(middle / peak), number(middle)],
      [1, number(peak)],
    ],
  };
}

/** Red, green and blue at a fraction of a palette. @param {string[]} palette */
function blender(palette) {
  const colours = palette.map((hex) =>
    [1, 3, 5].map((n) => Number.parseInt(hex.slice(n, n + 2), 16)),
  );
  return (/** @type {number} */ fraction) => {
    const at = fraction * (colours.length - 1);
    const low = Math.min(Math.floor(at), colours.length - 2);
    return colours[low].map((part, n) =>
      Math.round(part + (at - low) * (colours[low + 1][n] - part)),
    );
  };
}

/** The colour bar, in CSS. @param {string[]} palette @param {Scale} scale */
export function gradientOf(palette, { bands }) {
  const blend = blender(palette);
  const stops = Array.from({ length: bands ?? 0 }, (_, n) => {
    const count = bands ?? 1;
    return `rgb(${blend(n / (count - 1))}) ${(100 * n) / count}% ${(100 * (n + 1)) / count}%`;
  });
  return `linear-gradient(to right, ${(bands ? stops : palette).join()})`;
}

/** A pixel as a canvas holds it. @param {number} red @param {number} green @param {number} blue */
const word = (red, green, blue) => 0xff000000 | (blue << 16) | (green << 8) | red;

/** @type {Map<string, Uint32Array>} */
const tables = new Map();

/** The pixel for each step. @param {string[]} palette @param {Scale["shade"]} shade */
function tableOf(palette, shade) {
  const [key, blend] = [`${palette} ${shade.name}`, blender(palette)];
  const table =
    tables.get(key) ??
    Uint32Array.from({ length: STEPS + 1 }, (_, step) => {
      const [red, green, blue] = blend(Math.min(shade(step / STEPS), 1));
      return word(red, green, blue);
    });
  tables.set(key, table);
  return table;
}

/** A canvas with one pixel for each of the picture's. @param {Picture} picture @param {Scale} scale */
export function painted({ layers, rgb, palette }, { place, shade }) {
  const { data, shape } = layers[0].values;
  const image = new ImageData(shape[1], shape[0]);
  const words = new Uint32Array(image.data.buffer);
  if (rgb) {
    const bytes = rgb.data;
    for (let n = 0; n < words.length; n++)
      words[n] = word(bytes[3 * n], bytes[3 * n + 1], bytes[3 * n + 2]);
  } else {
    const table = tableOf(palette, shade);
    for (let n = 0; n < words.length; n++) {
      const step = place(data[n]);
      words[n] = table[step > 0 ? Math.min(Math.round(step * STEPS), STEPS) : 0];
    }
  }
  const canvas = new OffscreenCanvas(shape[1], shape[0]);
  canvas.getContext("2d", { willReadFrequently: true })?.putImageData(image, 0, 0);
  return canvas;
}
