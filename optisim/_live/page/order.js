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
 * Where a stage fits among others: in the gap nearest to the wanted one, or else in the place of
 * the nearest stage that does the same job, as one source does another's.
 * @param {string[]} types of the stages, in order
 * @param {string} type of the new one
 * @param {number} wanted the index that it would like
 * @param {string} [first] what enters the first stage
 */
export function fit(types, type, wanted, first = "picture") {
  const [own, kinds] = [kindOf(type), types.map(kindOf)];
  const planes = [first];
  /** @type {(kind: Kind, plane: string) => string} */
  const behind = (kind, plane) => (kind === OWN && plane === "exposure" ? "film" : kind.gives);
  for (const [index, other] of kinds.entries()) planes.push(behind(other, planes[index]));
  const nearest = [...planes.keys()].sort((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted));
  const takers = nearest.filter((index) => own.takes.includes(planes[index]));
  const leads = (/** @type {number} */ index, /** @type {number} */ next) =>
    kinds[next]?.takes.includes(behind(own, planes[index])) ??
    (kinds.at(-1)?.title !== "Detectors" || own.title === "Detectors");
  const gap = takers.find((index) => leads(index, index));
  if (gap !== undefined) return { index: gap, replaces: false };
  const twin = takers.find((index) => kinds[index]?.gives === own.gives && leads(index, index + 1));
  return { index: twin ?? wanted, replaces: twin !== undefined };
}
