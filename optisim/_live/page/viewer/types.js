/**
 * What the viewer and `views.py` tell each other. Lengths are in metres, with y upward.
 *
 * @typedef {[number, number]} Point
 * @typedef {[number, number, number, number]} Box left, right, bottom and top
 * @typedef {{data: Float32Array | Uint8Array, shape: number[]}} Pixels top row first
 *
 * @typedef {object} View
 * @property {string | null} label of a stage, or null for the output
 * @property {boolean} stops without a label, the plane of the stops in the output's place
 * @property {string | null} part of the output
 * @property {number | null} plane of a stack
 * @property {Box | null} box or null for the whole
 * @property {number} pixels
 *
 * @typedef {object} Fourier
 * @property {Point} origin where frequency 0 lies
 * @property {number} reach the metres for each cycle per metre
 * @property {Point[]} steps from order to order, along none, one or two axes
 *
 * @typedef {object} Stop as it lies in its own channel's plane
 * @property {string} label
 * @property {string} colour
 * @property {boolean} own whether that is the plane which is shown
 * @property {Fourier | null} fourier
 * @property {"ellipse" | "rectangle" | "polygon" | "edge"} shape
 * @property {"order" | "orders" | "position" | "offset" | null} moves the key that places it
 * @property {boolean} free whether it may lie between orders
 * @property {Point[]} centres
 * @property {string[]} keys of its sizes
 * @property {(number | null)[]} sizes one for both axes, or two; null is endless
 * @property {number} angle
 * @property {boolean} opaque
 * @property {boolean} mirror
 * @property {number | null} [inner] the diameter within a ring
 * @property {Point[]} [corners] from the centre
 *
 * @typedef {{name: string, values: Pixels, colour: string | null}} Layer
 *
 * @typedef {object} Picture
 * @property {Layer[]} layers
 * @property {Pixels} [rgb] if the layers are composed
 * @property {Box} box of the pixels
 * @property {"seen" | "fourier" | "exposure" | "steps" | "phase"} scale
 * @property {string[]} palette
 * @property {number} [highest] code
 *
 * @typedef {object} Setting
 * @property {View} asked
 * @property {string | null} label
 * @property {Box} [home] the whole plane
 * @property {string} [key] equal for equal pictures, where it is given
 * @property {string} [note]
 * @property {string} [missing] why there is no picture
 * @property {boolean} [draft]
 * @property {Fourier | null} [fourier]
 * @property {Stop[]} [stops]
 * @property {string[]} [parts]
 * @property {string} [part]
 * @property {number[]} [z] of a stack's planes
 * @property {number} [plane]
 * @property {[string, string]} [axes] of a section, which have scales of their own
 *
 * @typedef {Setting & Partial<Picture>} Shown
 * @typedef {import("../store.js").Store} Store
 * @typedef {{move: (to: Point) => void, end?: (moved: boolean) => void}} Drag on the screen
 */

export {};
