/** The window of a plane that is on a square screen. */

/** @import {Box, Point} from "./types.js" */

const DEEPEST = 1e-6;
const WIDEST = 4;

export class Frame {
  /** @param {Box} box @param {number} side of the screen, in CSS pixels */
  constructor(box, side) {
    this.box = box;
    this.side = side;
    /** @type {Point} the metres of a pixel */
    this.pixel = [(box[1] - box[0]) / side, (box[3] - box[2]) / side];
  }

  /** The least square about a box. @param {Box} box @returns {Box} */
  static squared([left, right, bottom, top]) {
    const half = Math.max(right - left, top - bottom) / 2;
    const [x, y] = [(left + right) / 2, (bottom + top) / 2];
    return [x - half, x + half, y - half, y + half];
  }

  /** @param {Point} place @returns {Point} */
  onScreen([x, y]) {
    return [(x - this.box[0]) / this.pixel[0], (this.box[3] - y) / this.pixel[1]];
  }

  /** @param {Point} point @returns {Point} */
  inPlane([right, down]) {
    return [this.box[0] + right * this.pixel[0], this.box[3] - down * this.pixel[1]];
  }

  /** @returns {Point} */
  get middle() {
    return [this.side / 2, this.side / 2];
  }

  /**
   * Magnified, with what was at one point of the screen at another. Its middle stays near home.
   * @param {number} times @param {Point} from @param {Point} to @param {Box} home
   * @returns {Box}
   */
  moved(times, from, to, home) {
    const share = (this.box[1] - this.box[0]) / (home[1] - home[0]);
    const side = (this.side * Math.min(Math.max(share / times, DEEPEST), WIDEST)) / share;
    const [x, y] = this.inPlane(from);
    const [wide, high] = [this.pixel[0] * side, this.pixel[1] * side];
    /** @param {number} middle @param {number} low @param {number} high */
    const near = (middle, low, high) =>
      Math.min(Math.max(middle, 1.5 * low - high / 2), 1.5 * high - low / 2);
    const u = near(x + wide * (0.5 - to[0] / this.side), home[0], home[1]);
    const v = near(y - high * (0.5 - to[1] / this.side), home[2], home[3]);
    return [u - wide / 2, u + wide / 2, v - high / 2, v + high / 2];
  }
}
