/** Lengths and numbers, for people and for scenarios. */

/** @type {[string, number][]} */
const UNITS = [
  ["m", 1],
  ["mm", 1e-3],
  ["µm", 1e-6],
  ["nm", 1e-9],
];
const METRES = new Map([...UNITS, ["um", 1e-6], ["cm", 1e-2], ["in", 0.0254]]);

/** @param {number} metres */
const unitFor = (metres) => UNITS.find(([, size]) => Math.abs(metres) >= size) ?? ["nm", 1e-9];

/**
 * The metres of a text such as "2 mm", or null where only the engine can tell.
 * @param {unknown} text
 */
export function metresOf(text) {
  const [, digits, unit] = /^\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(\S+)\s*$/i.exec(String(text)) ?? [];
  const metres = Number(digits) * (METRES.get(unit ?? "") ?? Number.NaN);
  return Number.isFinite(metres) ? metres : null;
}

/**
 * With the digits that a pixel of this size can tell apart.
 * @param {number} metres @param {number} pixel
 */
export function length(metres, pixel) {
  const [unit, size] = unitFor(Math.max(Math.abs(metres), 10 * pixel));
  const digits = Math.min(Math.max(Math.ceil(-Math.log10(pixel / size)), 0), 12);
  return `${Number((metres / size).toFixed(digits))} ${unit}`;
}

/** The same, as a scenario writes it. @param {number} metres @param {number} pixel */
export const written = (metres, pixel) => length(metres, pixel).replace("µ", "u");

/** @param {number} value */
export function number(value) {
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e5);
  return plain
    ? String(Number(value.toPrecision(3)))
    : value.toExponential(2).replace(/\.?0*e\+?/, "e");
}

/** The greatest of 1, 2 and 5 times a power of ten that is no more than this. @param {number} most */
export function roundBelow(most) {
  const decade = 10 ** Math.floor(Math.log10(most));
  return decade * ([5, 2].find((times) => times * decade <= most) ?? 1);
}
