/**
 * The geometry of a drawn curve. A *curve* is a target: pairs of transmittance and output, joined
 * linearly in the logarithm of the input. *Points* are places on the plot, from 0 to 1 along both
 * axes, and are joined by straight lines. In both, a repeated input is a jump.
 */

/** @typedef {[number, number]} Point */

const PIECES = 400;
/** A curve follows its points this closely, and its points follow a curve less closely. */
const [FINE, COARSE] = [0.001, 0.004];
/** The tremor of a hand, which is left out of a stroke. */
const TREMOR = 0.009;
/** A stroke that comes this near to an end of the axis was meant to reach it. */
const NEARLY = 0.06;

/** @param {number} value */
export const clamp = (value, low = 0, high = 1) => Math.min(Math.max(value, low), high);

/** The axis of the picture's transmittance, from `least` to 1. */
export class Axis {
  /** @param {number} least @param {boolean} logarithmic */
  constructor(least, logarithmic) {
    this.least = least;
    this.logarithmic = logarithmic;
  }

  /** @param {number} input */
  place(input) {
    return this.logarithmic ? 1 - Math.log(input) / Math.log(this.least) : input;
  }

  /** @param {number} place */
  input(place) {
    return this.logarithmic ? this.least ** (1 - place) : place;
  }

  /** @returns {[number, string][]} places in per cent, and their texts */
  get marks() {
    const decades = -Math.log10(this.least);
    let inputs = [0, 0.2, 0.4, 0.6, 0.8, 1];
    if (this.logarithmic && decades > 0.5) {
      const factors = decades < 2.1 ? [1, 0.5, 0.2] : [1];
      const powers = [0, 1, 2, 3, 4, 5].map((n) => 10 ** (-n * Math.ceil(decades / 5)));
      inputs = powers.flatMap((power) => factors.map((factor) => factor * power));
    }
    return inputs
      .filter((input) => this.place(input) > -1e-6)
      .map((input) => [100 * this.place(input), figure(input)]);
  }

  /** As far as it lies on the axis. @param {Point[]} curve @returns {Point[]} */
  placed(curve) {
    return curve
      .filter(([input]) => input > this.least * (1 - 1e-9))
      .map(([input, output]) => [this.place(input), output]);
  }

  /** The fewest points that show a curve. @param {Point[]} curve */
  points(curve) {
    const logs = new Axis(this.least, true);
    const dense = this.logarithmic ? curve : logs.#read(divided(logs.placed(curve)));
    return simplified(this.placed(dense), COARSE);
  }

  /** The curve that some points show. @param {Point[]} points */
  curve(points) {
    if (this.logarithmic) return this.#read(points);
    const logs = new Axis(this.least, true);
    return logs.#read(simplified(logs.placed(divided(points)), FINE));
  }

  /** @param {Point[]} points @returns {Point[]} */
  #read(points) {
    return points.map(([place, output]) => [this.input(place), output]);
  }
}

/** @param {number} value */
export function figure(value, digits = 3) {
  const rounded = Number(value.toPrecision(digits));
  return rounded && rounded < 1e-4 ? rounded.toExponential() : String(rounded);
}

/** The same line in short pieces. @param {Point[]} points @returns {Point[]} */
function divided(points) {
  return points.flatMap(([x, y], n) => {
    const [nextX, nextY] = points[n + 1] ?? [x, y];
    const count = Math.max(Math.ceil((nextX - x) * PIECES), 1);
    return Array.from({ length: count }, (_, k) => {
      return /** @type {Point} */ ([x + ((nextX - x) * k) / count, y + ((nextY - y) * k) / count]);
    });
  });
}

/**
 * Without the points that lie within `tolerance` of the line (Douglas and Peucker 1973).
 * @param {Point[]} points @param {number} tolerance @returns {Point[]}
 */
function simplified(points, tolerance) {
  if (points.length < 3) return points;
  const [[x0, y0], [x1, y1]] = [points[0], points[points.length - 1]];
  const length = Math.hypot(x1 - x0, y1 - y0) || 1;
  const offs = points.map(([x, y]) => Math.abs((x - x0) * (y1 - y0) - (y - y0) * (x1 - x0)));
  const worst = offs.indexOf(Math.max(...offs));
  if (offs[worst] / length <= tolerance) return [points[0], points[points.length - 1]];
  const before = simplified(points.slice(0, worst + 1), tolerance);
  return [...before.slice(0, -1), ...simplified(points.slice(worst), tolerance)];
}

/**
 * The few points of a sampled response, whose steepest parts are taken for jumps.
 * @param {Point[]} points @returns {Point[]}
 */
export function sketched(points) {
  const few = simplified(points, 0.03);
  return few.map(([x, y], n) => [n && x - few[n - 1][0] < 0.01 ? few[n - 1][0] : x, y]);
}

/**
 * Held level out to both ends of the axis.
 * @param {Point[]} points @param {number} start @returns {Point[]}
 */
export function spanning(points, start) {
  const inner = points.filter(([x]) => x > start + 1e-6 && x < 1 - 1e-6);
  return [[start, points[0][1]], ...inner, [1, points[points.length - 1][1]]];
}

/**
 * With the stretch that the hand has just crossed drawn anew, so that going back corrects.
 * @param {Point[]} points @param {Point} from @param {Point} to @returns {Point[]}
 */
export function overdrawn(points, from, to) {
  const [left, right] = from[0] <= to[0] ? [from, to] : [to, from];
  const fresh = left[0] === right[0] ? [to] : [left, right];
  return [
    ...points.filter(([x]) => x < left[0]),
    ...fresh,
    ...points.filter(([x]) => x > right[0]),
  ];
}

/**
 * The points that a stroke leaves.
 * @param {Point[]} line @param {number[]} crossed places along the axis @param {number} start
 */
export function finished(line, crossed, start) {
  const [left, right] = [Math.min(...crossed), Math.max(...crossed)];
  const kept = line.filter(([x]) => {
    return (x >= left || left > start + NEARLY) && (x <= right || right < 1 - NEARLY);
  });
  const ends = [/** @type {Point} */ ([start, kept[0][1]]), ...kept];
  return spanning(simplified([...ends, [1, kept[kept.length - 1][1]]], TREMOR), start);
}

/**
 * A point stays between its neighbours and an end at its end. A jump moves along as one.
 * @param {Point[]} points @param {number} index @param {Point} to @returns {Point[]}
 */
export function moved(points, index, [x, y]) {
  const old = points[index][0];
  const before = points.filter(([own]) => own < old).at(-1);
  const after = points.find(([own]) => own > old);
  const room = before && after && after[0] - before[0] > 0.004;
  const place = room ? clamp(x, before[0] + 0.002, after[0] - 0.002) : old;
  return points.map((own, n) => [own[0] === old ? place : own[0], n === index ? clamp(y) : own[1]]);
}

/** @param {number[]} edges places along the logarithmic axis @param {number[]} outputs */
function stepped(edges, outputs) {
  const places = [0, ...edges.flatMap((edge) => [edge, edge]), 1];
  return places.map((place, n) => /** @type {Point} */ ([place, outputs[n >> 1]]));
}

/** @type {Record<string, (least: number) => Point[]>} curves from the least input */
export const PRESETS = {
  Logarithm: (least) => [
    [least, 0],
    [1, 1],
  ],
  Slice: (least) => new Axis(least, true).curve(stepped([0.5, 0.75], [0, 1, 0])),
  Notch: (least) => new Axis(least, true).curve(stepped([0.5, 0.75], [1, 0, 1])),
  Steps: (least) => new Axis(least, true).curve(stepped([0.25, 0.5, 0.75], [0, 1 / 3, 2 / 3, 1])),
  Negative: (least) =>
    new Axis(least, false).curve([
      [least, 1 - least],
      [1, 0],
    ]),
};
