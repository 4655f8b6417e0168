"""A model of a halftone's reflectance, and the curve that undoes its dot gain."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from optisim import theory
from optisim._core.arguments import bounded
from optisim._core.errors import InputError, suggest
from optisim._core.grid import Array
from optisim._core.lab import to_lab
from optisim._printing.reflectance.curve import with_gain
from optisim.theory import _reflectance

MODELS: dict[str, tuple[Callable[..., Array], tuple[str, ...]]] = {
    "am": (theory.am_reflectance, ("w",)),
    "fm": (theory.fm_reflectance, ("w", "b")),
    "yule-nielsen": (theory.yule_nielsen, ("n",)),
    "murray-davies": (theory.murray_davies, ()),
}
_CROSSINGS: dict[str, Callable[..., Array]] = {
    "am": _reflectance.am_crossing,
    "fm": _reflectance.fm_crossing,
    "murray-davies": np.zeros_like,
}
_SPECK = 1e-9
"""The coverage whose ink stands for that of a vanishing dot."""
BOUNDS = {"w": (0.0, 1.0), "b": (0.05, 20.0), "n": (1.0, 100.0), "dot_spread": (-0.25, 0.25)}
BRIGHTEST = 2.0
"""Paper with optical brighteners returns more than 1 in the blue."""
MEASURED = "measured"
"""In place of a model: the ramp itself."""
TONE_VALUE = "tone value"
"""The band of a ramp that gives tone values alone; it has paper of 1 and a solid of 0."""
AIMS = ("reflectance", "lightness")
_MOST_GAIN = 0.49


def model_name(given: object, *others: str) -> str:
    name, known = str(given).strip().casefold().replace("_", "-"), [*MODELS, *others]
    if name == MEASURED and name not in known:
        raise InputError(f"model: {MEASURED} is a ramp itself; give a file of measurements")
    if name not in known:
        raise InputError(f"model: there is no '{given}'; {suggest(name, known)}")
    return name


def fractions(name: str, given: ArrayLike, most: float = 1.0) -> Array:
    """Numbers from 0 to `most`, give or take rounding."""
    try:
        values = np.asarray(given, float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: these are not numbers; give fractions from 0 to 1") from None
    if not (inside := (values >= -1e-6) & (values <= most + 1e-6)).all():
        raise InputError(
            f"{name}: {values[~inside][0]:g} is out of range; give fractions from 0 to 1"
        )
    return np.asarray(np.clip(values, 0, most))


def grown(coverage: Array, gain: float) -> Array:
    """Coverage after a parabolic gain, which is `gain` at one half."""
    return coverage + 4 * gain * coverage * (1 - coverage)


def apparent(reflectance: Array, paper: Array, solid: Array) -> Array:
    """Murray-Davies solved for the coverage; over a spectrum, by least squares."""
    depth = paper - solid
    return np.asarray(np.dot(paper - reflectance, depth) / np.dot(depth, depth))


def evaluate(
    model: str, coverage: Array, paper: Array, solid: Array, parameters: Mapping[str, float]
) -> Array:
    formula, names = MODELS[model]
    inked = grown(coverage, parameters.get("dot_spread", 0))
    return formula(
        inked[..., None] if paper.ndim else inked, paper, solid, *map(parameters.get, names)
    )


def evaluate_peaks(
    model: str, coverage: Array, paper: Array, solid: Array, parameters: Mapping[str, float]
) -> Array:
    if model not in _CROSSINGS:
        raise InputError(
            f"model: {model} gives only the mean of paper and ink, and no peaks; use am or fm"
        )
    inked = np.maximum(grown(coverage, parameters.get("dot_spread", 0)), _SPECK)
    inked = inked[..., None] if paper.ndim else inked
    crossing = _CROSSINGS[model](inked, *map(parameters.get, MODELS[model][1]))
    return _reflectance.paper_and_ink(inked, paper, solid, crossing)


class ReflectanceModel:
    """One ink on one paper.

    `model` is "am" (which needs `w`), "fm" (`w` and `b`), "yule-nielsen" (`n`) or
    "murray-davies". `paper` and `solid` are reflectances, or spectra of them. `dot_spread` is the
    coverage that a 50% dot gains mechanically.
    """

    model: str
    parameters: dict[str, float]
    """Those of `w`, `b`, `n` and `dot_spread` that it has."""
    paper: Array
    solid: Array

    def __init__(
        self,
        model: str = "am",
        *,
        solid: ArrayLike,
        paper: ArrayLike = 1.0,
        w: float | None = None,
        b: float | None = None,
        n: float | None = None,
        dot_spread: float | None = None,
    ) -> None:
        self.model = model_name(model)
        self.parameters = {}
        needed = MODELS[self.model][1]
        for name, value in {"w": w, "b": b, "n": n, "dot_spread": dot_spread}.items():
            if value is None and name in needed:
                least, most = BOUNDS[name]
                raise InputError(
                    f"{name}: the model {self.model} needs it; give from {least:g} to {most:g}"
                )
            if value is not None and name not in (*needed, "dot_spread"):
                raise InputError(f"{name}: the model {self.model} has none; leave it out")
            if value is not None:
                self.parameters[name] = bounded(name, value, *BOUNDS[name])
        ends = fractions("paper", paper, BRIGHTEST), fractions("solid", solid, BRIGHTEST)
        if len({end.shape for end in ends} - {()}) > 1 or any(end.ndim > 1 for end in ends):
            raise InputError("paper, solid: their shapes differ; give numbers, or equal spectra")
        self.paper, self.solid = (end.copy()[()] for end in np.broadcast_arrays(*ends))
        if not np.sum(self.solid) < np.sum(self.paper):
            raise InputError(
                "solid: it is no darker than the paper; give reflectances and not densities, "
                "and the coverage of ink and not of paper"
            )

    def __repr__(self) -> str:
        keys = "".join(f", {name}={value:.4g}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({self.model!r}{keys})"

    def predict(self, coverage: ArrayLike) -> Array:
        """The reflectance at each coverage on the plate; spectra add a last axis."""
        inked = fractions("coverage", coverage)
        return evaluate(self.model, inked, self.paper, self.solid, self.parameters)

    def predict_peaks(self, coverage: ArrayLike) -> Array:
        """The reflectance of the paper between the dots, and that of the ink: a row for each."""
        inked = fractions("coverage", coverage)
        return evaluate_peaks(self.model, inked, self.paper, self.solid, self.parameters)

    def dot_gain(self, coverage: ArrayLike) -> Array:
        """The coverage that Murray-Davies would infer from the print, less that on the plate."""
        return np.asarray(self._apparent(self.predict(coverage)) - fractions("coverage", coverage))

    def compensate(
        self, coverage: ArrayLike, gain: float = 0.0, *, aim: "str | ReflectanceModel" = AIMS[0]
    ) -> Array:
        """What to put on the plate, so that the print seems to have this coverage.

        `aim` is what is to be linear in the coverage, "reflectance" or "lightness" (L*), or else
        another print, whose dot gain this one is to have. With "reflectance", `gain` is the dot
        gain to keep at 50%, as printing standards ask.
        """
        asked = fractions("coverage", coverage)
        tone, wanted = self._tone(aim), self._wanted(asked, gain, aim)
        low, high = np.zeros_like(wanted), np.ones_like(wanted)
        for _ in range(40):
            middle = (low + high) / 2
            light = tone(middle) < wanted
            low, high = np.where(light, middle, low), np.where(light, high, middle)
        return np.where((asked > 0) & (asked < 1), (low + high) / 2, asked)

    def _wanted(self, asked: Array, gain: float, aim: "str | ReflectanceModel") -> Array:
        plain = gain.item() if isinstance(gain, np.ndarray) and not gain.ndim else gain
        gain = bounded("gain", plain, -_MOST_GAIN, _MOST_GAIN)
        if gain and aim != AIMS[0]:
            raise InputError("gain: it is kept in reflectance, and the aim is another; give one")
        return (
            aim._tone(AIMS[0])(asked)
            if isinstance(aim, ReflectanceModel)
            else with_gain(asked, gain)
        )

    def _tone(self, aim: "str | ReflectanceModel") -> Callable[[Array], Array]:
        """Of a coverage, from 0 on paper to 1 on the solid, in the measure that the aim has."""
        if not isinstance(aim, ReflectanceModel) and (not isinstance(aim, str) or aim not in AIMS):
            raise InputError(f"aim: there is no {aim!r}; {suggest(str(aim), AIMS)}, or give a fit")
        if aim != "lightness":
            return lambda coverage: self._apparent(self.predict(coverage))
        weights = self._luminosity()

        def lightness(coverage: Array) -> Array:
            luminance = np.dot(self.predict(coverage), weights)
            return to_lab(np.stack([luminance] * 3, axis=-1))[..., 0]

        paper, solid = lightness(np.array([0.0, 1.0]))
        if paper - solid < 1:
            raise InputError("aim: the solid is as light as the paper; aim at reflectance")
        return lambda coverage: (paper - lightness(coverage)) / (paper - solid)

    def _luminosity(self) -> Array:
        """The weights that make CIE Y of what `predict` gives."""
        if np.ndim(self.paper):
            raise InputError(
                "aim: these spectra give no L*, which needs their wavelengths from 420 to 680 nm; "
                "aim at reflectance"
            )
        return np.array(1.0)

    def _apparent(self, reflectance: Array) -> Array:
        return apparent(reflectance, self.paper, self.solid)
