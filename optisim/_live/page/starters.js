/** The keys with which a new stage or table begins, so that it works at once. */

import { formOf, forms } from "./controls/schema.js";

/** @typedef {import("./controls/schema.js").Schema} Schema */

export const BARE_ARM = [{ type: "propagate", distance: "0 mm" }];
export const SCREENED = { exposure: 50, screen: { period: "125 um", shape: "line" } };
const RED = "632.8 nm";

/** @type {Record<string, Record<string, unknown>>} by the table's title in the schema */
const STARTERS = {
  Aberration: { diameter: "20 mm", zernike: { 4: 0.25 } },
  AiryBeam: { wavelength: RED, scale: "0.2 mm" },
  Aperture: { diameter: "10 mm" },
  Axicon: { deflection: "0.5 mrad" },
  BesselBeam: { wavelength: RED, cone_angle: "1 mrad", waist: "5 mm" },
  Bleach: { phase: "180 deg" },
  Camera: { electrons: 10_000 },
  Crossed: { angle: "90 deg" },
  CylindricalLens: { focal_length: "5000 mm" },
  Diffuser: { phase: "30 deg", correlation_length: "1 mm" },
  Dust: { diameter: "0.15 mm", coverage: 0.02 },
  Field: { pitch: "8 um", wavelength: RED },
  Grating: { period: "500 um" },
  Halftone: { dpi: 1200, ruling: "100 lpi" },
  HermiteGauss: { wavelength: RED, waist: "5 mm", order: [1, 0] },
  Input: { sample: "portrait" },
  Interferometer: { arms: [BARE_ARM, structuredClone(BARE_ARM)] },
  LaguerreGauss: { wavelength: RED, waist: "5 mm", charge: 1 },
  Laser: { wavelength: RED },
  Lens: { focal_length: "500 mm" },
  LensletArray: { pitch: "1 mm", focal_length: "500 mm" },
  Mask: {
    amplitude: [
      [1, 0],
      [0, 1],
    ],
    width: "10 mm",
  },
  Notch: { position: ["1 mm", "0 mm"], diameter: "0.5 mm" },
  Objective: { na: 0.1, focal_length: "20 mm" },
  Orders: { orders: [0, 1] },
  Paper: { ink_transmittance: 0.1 },
  PointSource: { wavelength: RED, distance: "5000 mm" },
  Propagate: { distance: "10 mm" },
  Screen: SCREENED.screen,
  Shadow: { period: "4 mm", density: 0.5 },
  Target: { family: "log", range: [0.01, 1] },
  ThinLens: { focal_length: "5000 mm" },
  ThroughFocus: { z: ["0 mm", "10 mm"], planes: 11 },
  Turbulence: { fried_parameter: "10 mm", wavelength: RED },
  Vortex: { charge: 1 },
  Waveplate: { retardance: "90 deg" },
  Wedge: { deflection: "1 mrad" },
};

/** @type {Record<string, string>} by the schema's `format` */
const TEXTS = { length: "1 mm", offset: "0 mm", angle: "0 deg", ruling: "100 lpi" };

/**
 * A user's stage gets a plain value for each key that it requires, but a file.
 * @param {Schema} schema of a stage, or of a table within one
 * @returns {Record<string, any>}
 */
export function starter(schema) {
  const known = Object.entries(structuredClone(STARTERS[schema.title] ?? {}));
  /** @type {string[]} */
  const required = schema.required ?? [];
  const entries = [
    ...required.map((key) => [key, plain(schema.properties[key])]),
    ...known.filter(([key]) => key in schema.properties),
  ];
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/**
 * @param {Schema} schema
 * @returns {unknown}
 */
function plain(schema) {
  const [form] = forms(schema);
  if (form.const ?? form.enum) return form.const ?? form.enum[0];
  if (form.properties) return starter(form);
  if (form.type === "array") {
    return Array.from({ length: form.minItems ?? 1 }, () => plain(form.items ?? {}) ?? 1);
  }
  if (form.type === "boolean") return false;
  if (!formOf(form, "number") && !formOf(form, "integer")) return TEXTS[form.format];
  const [low, high] = [
    form.minimum ?? form.exclusiveMinimum,
    form.maximum ?? form.exclusiveMaximum,
  ];
  const middle = ((low ?? high - 2) + (high ?? low + 2)) / 2;
  if (!(low >= 1 || high <= 1)) return 1;
  return form.type === "integer" ? Math.ceil(middle) : middle;
}
