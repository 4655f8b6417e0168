/** How far a slider goes. Anything beyond can be typed, and the slider then widens to it. */

import { split } from "./values.js";

/**
 * @typedef {import("./schema.js").Schema} Schema
 * @typedef {{low: number, high: number, log: boolean, unit: string, whole: boolean}} Range
 */

/** @type {Record<string, number>} in metres, radians and lines per metre */
const SIZES = {
  ...{ km: 1e3, m: 1, cm: 1e-2, mm: 1e-3, um: 1e-6, µm: 1e-6, μm: 1e-6, nm: 1e-9, in: 0.0254 },
  ...{ deg: Math.PI / 180, "°": Math.PI / 180, rad: 1, mrad: 1e-3, urad: 1e-6 },
  ...{ arcmin: Math.PI / 10_800, arcsec: Math.PI / 648_000 },
  ...{ lpi: 1 / 0.0254, lpcm: 100, lpmm: 1000, "lines/mm": 1000 },
};

/**
 * The keys, the ends, the unit, and whether the scale is logarithmic.
 * @type {[string, number, number, string, boolean][]}
 */
const USUAL = [
  ["exposure", 0.1, 1e4, "", true],
  ["gamma", 0.2, 100, "", true],
  ["d_sat max_density", 0.2, 6, "", false],
  ["densities density density_range", 0, 5, "", false],
  ["fog toe shoulder flash bump noise residual", 0, 2, "", false],
  ["tolerance", 1e-4, 0.3, "", true],
  ["order orders charge", -8, 8, "", false],
  ["rings bits film_arm", 0, 12, "", false],
  ["pixels planes", 16, 2048, "", true],
  ["per_cell bars lines steps sides", 2, 256, "", true],
  ["per_pixel points wavelengths dot_size", 1, 32, "", false],
  ["dpi", 150, 4800, "", true],
  ["temperature", 1000, 10_000, "", false],
  ["na", 0.05, 0.95, "", false],
  ["index", 1, 2, "", false],
  ["period pitch", 10, 2000, "um", true],
  ["ruling", 10, 1000, "lpi", true],
  ["wavelength band", 380, 780, "nm", false],
  ["focal_length", 10, 3000, "mm", true],
  ["distance", 0.1, 3000, "mm", true],
  ["spread gap grain_size spot", 0.5, 200, "um", true],
  ["angle", -90, 180, "deg", false],
  ["phase phases retardance bias", 0, 360, "deg", false],
  ["tilt deflection cone_angle size", -10, 10, "mrad", false],
];

/** @type {Record<string, string>} by the schema's `format` */
const UNITS = { length: "mm", offset: "mm", angle: "deg", ruling: "lpi" };

/**
 * @param {string} key
 * @param {Schema} schema of one number or quantity
 * @param {unknown} value
 * @returns {Range | null} none for text, for a seed, and for a unit that is not known here
 */
export function rangeOf(key, schema, value) {
  const [given, whole] = [split(value), schema.type === "integer"];
  const usual = USUAL.find(([keys]) => keys.split(" ").includes(key));
  const isText = schema.type === "string";
  const unit = isText
    ? given?.unit || (UNITS[schema.format] && (usual?.[3] || UNITS[schema.format]))
    : "";
  if (key === "seed" || unit === undefined || (unit && !(unit in SIZES))) return null;
  const least = schema.minimum ?? schema.exclusiveMinimum ?? -Infinity;
  const most = schema.maximum ?? schema.exclusiveMaximum ?? Infinity;
  const number = given?.number ?? 0;
  let { low, high, log } = around(number, schema, least, most);
  if (usual && Boolean(usual[3]) === isText) {
    const size = isText ? SIZES[usual[3]] / SIZES[unit] : 1;
    [low, high, log] = [usual[1] * size, usual[2] * size, usual[4]];
    if (log && number < 0) [low, high] = [-high, -low];
    if (log && given && number === 0) [low, high, log] = [0, high / 10, false];
  }
  if (given) [low, high] = [Math.min(low, number), Math.max(high, number)];
  [low, high] = [Math.max(low, least), Math.min(high, most)];
  const margin = whole ? 1 : (high - low) / 200;
  if (low === schema.exclusiveMinimum) low += margin;
  if (high === schema.exclusiveMaximum) high -= margin;
  return low < high ? { low, high, log: log && low * high > 0, unit, whole } : null;
}

/**
 * For a key with no usual range: its bounds if they are close, or else about its value.
 * @param {number} number
 * @param {Schema} schema
 * @param {number} least
 * @param {number} most
 */
function around(number, schema, least, most) {
  if (most - least <= 20) return { low: least, high: most, log: false };
  if (schema.format === "angle") return { low: -180, high: 180, log: false };
  const positive = schema.format === "length" || schema.exclusiveMinimum === 0;
  if (positive || (number > 0 && schema.format !== "offset" && schema.type !== "integer")) {
    const middle = number > 0 ? number : 1;
    return { low: middle / 30, high: middle * 30, log: true };
  }
  const reach = 2 * Math.abs(number) || 10;
  return { low: -reach, high: reach, log: false };
}

/**
 * The number of a slider's steps.
 * @param {Range} range
 */
export function stepsOf({ low, high, log, whole, unit }) {
  const span = Math.round(high - low);
  return !log && span <= 400 && (whole || (span >= 90 && unit)) ? span : 200;
}

/**
 * @param {Range} range
 * @param {number} share from 0 to 1
 */
export function valueAtShare({ low, high, log, unit, whole }, share) {
  const exact = log ? low * (high / low) ** share : low + share * (high - low);
  const grain = 10 ** Math.floor(Math.log10(log ? Math.abs(exact) / 100 : (high - low) / 200));
  const short = log || !whole ? Math.round(exact / grain) * grain : exact;
  const number = whole ? Math.round(short) : Number(short.toPrecision(8));
  return unit ? `${number} ${unit}` : number;
}

/**
 * @param {Range} range
 * @param {unknown} value
 */
export function shareOf({ low, high, log }, value) {
  const number = split(value)?.number;
  if (number === undefined) return value === "inf" ? 1 : 0.5;
  return log ? Math.log(number / low) / Math.log(high / low) : (number - low) / (high - low);
}
