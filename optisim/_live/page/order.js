/** Which stage may follow which, so that a new one finds its place. The engine has the last word. */

/** @typedef {{title: string, takes: string[], gives: string, types: string[]}} Kind */

/** @type {(title: string, takes: string, gives: string, types: string) => Kind} */
const kind = (title, takes, gives, types) => ({
  title,
  takes: takes.split(" "),
  gives,
  types: types.split(/\s+/),
});

export const KINDS = [
  kind("Darkroom", "picture film", "exposure", "contact_print"),
  kind("Darkroom", "exposure", "film", "film light_valve"),
  kind("Darkroom", "film", "film", "bleach"),
  kind("Darkroom", "picture", "film", "halftone"),
  kind(
    "Sources",
    "picture film",
    "light",
    "laser lamp point_source hermite_gauss laguerre_gauss bessel_beam airy_beam field",
  ),
  kind(
    "Lenses and space",
    "light",
    "light",
    `lens thin_lens propagate cylindrical_lens lenslet_array objective wedge axicon
    interferometer`,
  ),
  kind(
    "Stops and filters",
    "light",
    "light",
    "pinhole slit orders aperture knife_edge high_pass notch phase_contrast",
  ),
  kind(
    "Plates",
    "light",
    "light",
    "mask grating vortex polarizer waveplate aberration diffuser dust turbulence",
  ),
  kind("Detectors", "light", "picture", "detector camera through_focus"),
  kind("Detectors", "exposure", "picture", "converter"),
  kind("Detectors", "film picture", "picture", "paper"),
];

/** A user's stage is an element in the light, or a film. */
export const OWN = kind("Your own", "light exposure", "light", "");

/** @param {string} type */
export function kindOf(type) {
  return KINDS.find((own) => own.types.includes(type)) ?? OWN;
}

/**
 * An exposure cannot stand alone. Where none is at hand these come with a partner, and the two fit
 * as one.
 * @type {Record<string, {kind: Kind, types: string[]}>}
 */
const PAIRS = {
  contact_print: {
    kind: kind("Darkroom", "picture film", "film", ""),
    types: ["contact_print", "film"],
  },
  film: { kind: kind("Darkroom", "picture film", "film", ""), types: ["contact_print", "film"] },
  converter: { kind: kindOf("paper"), types: ["contact_print", "converter"] },
};

/**
 * Where a stage fits among others: in the gap nearest to the wanted one, alone or with a partner,
 * or else in the place of the nearest stage that does the same job, as one source does another's.
 * @param {string[]} types of the stages, in order
 * @param {string} type of the new one
 * @param {number} wanted the index that it would like
 * @returns {{index: number, replaces: boolean, added: string[]}}
 */
export function fit(types, type, wanted) {
  const kinds = types.map(kindOf);
  /** @type {(kind: Kind, plane: string) => string} */
  const behind = (kind, plane) => (kind === OWN && plane === "exposure" ? "film" : kind.gives);
  const planes = ["picture"];
  for (const [index, other] of kinds.entries()) planes.push(behind(other, planes[index]));
  const aim = type === "objective" ? types.length : wanted; // no lens may follow one
  const nearest = [...planes.keys()].sort((a, b) => Math.abs(a - aim) - Math.abs(b - aim));
  const isEnded = kinds.at(-1)?.title === "Detectors";

  /** @param {Kind} own @param {boolean} replaces */
  const place = (own, replaces) =>
    nearest.find((index) => {
      const next = kinds[index + Number(replaces)];
      const leads =
        next?.takes.includes(behind(own, planes[index])) ?? (!isEnded || own.title === "Detectors");
      const isTwin = kinds[index]?.gives === own.gives;
      return own.takes.includes(planes[index]) && leads && (!replaces || isTwin);
    });

  const [own, pair] = [kindOf(type), PAIRS[type]];
  const ways = [
    { index: place(own, false), replaces: false, added: [type] },
    { index: pair && place(pair.kind, false), replaces: false, added: pair?.types },
    { index: place(own, true), replaces: true, added: [type] },
  ];
  const way = ways.find(({ index }) => index !== undefined) ?? ways[0];
  return { ...way, index: way.index ?? wanted };
}
