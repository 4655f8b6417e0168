"""Film."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, model_serializer, model_validator

from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.model import Angle, File, Finite, Length, Number, Seed
from optisim._core.stage import Stage
from optisim._core.taped import number
from optisim._engine.film.emulsion import grainy, spread
from optisim._engine.film.sheets import THRESHOLD, Exposure, Sheet, Transparency
from optisim._stages.darkroom.measured_curve import Curve, read_curve
from optisim._stages.darkroom.smooth_curve import Fit, fitted, image_density

MODEL_KEYS = ("gamma", "d_sat", "toe", "shoulder", "polarity")
CURVE_KEYS = ("curve", "select", "smooth")
"""These take the place of the model's."""

Name = Annotated[
    str,
    BeforeValidator(
        lambda v: str(v) if isinstance(v, int | float) else v, json_schema_input_type=str | float
    ),
]
Decades = Annotated[Finite, Field(ge=0, le=100)]


class Film(Stage):
    """Develops an exposure E along an H&D curve.

    Negative film has D = fog + clip(gamma × log10 E, 0, d_sat) (Dashiell 1976, figure 4-2).
    Positive film has −gamma in its place. Ideal negative film is opaque where E ≥ 1, and ideal
    positive film is clear there. `toe` and `shoulder` round the corners, and a measured `curve`
    replaces the whole model.
    """

    type = "film"
    _positional = ("gamma",)
    _accepts = (Exposure,)

    gamma: Annotated[Number, Field(gt=0)] = Field(default=math.inf, kw_only=False)
    """The slope of density against log10 exposure; `inf` is a sharp threshold."""
    d_sat: Annotated[Number, Field(gt=0)] = math.inf
    """The saturation density, above fog; `inf` is opaque."""
    fog: Annotated[Finite, Field(ge=0)] = 0.0
    """The density of the clearest film. It adds to a `curve`."""
    polarity: Literal["negative", "positive"] = "negative"
    """Negative film darkens with exposure, and positive film clears."""
    toe: Decades | None = None
    """Rounds the corner at fog over about this many decades of exposure to either side."""
    shoulder: Decades | None = None
    """The same for the corner at saturation."""
    curve: File | None = None
    """A table of log10 exposure and density, in place of `gamma` and `d_sat`. Exposure is then
    in the file's own unit. Beyond its ends the curve is held level, with a warning."""
    select: Name | None = None
    """Which of the file's curves: a column's heading, or a value in its column `curve`."""
    smooth: bool | None = None
    """Use the toe-and-shoulder model that fits `curve` best, in place of its points."""
    relief: Angle | None = None
    """The delay that the gelatin's relief adds per unit of density, such as "20 deg"."""
    spread: Length | None = None
    """The emulsion spreads a line of light as exp(−|x| / spread). Frieser's k is 4.6 times it."""
    grain: Annotated[Finite, Field(ge=0, le=1)] | None = None
    """The RMS of log10 exposure that grain adds, as read through an aperture of 48 µm."""
    grain_size: Length | None = None
    """The size of the grain's clumps. By default "10 um"."""
    seed: Seed | None = None
    """Of the grain. By default 0."""

    _curve: Curve | None = PrivateAttr(None)
    _fit: Fit | None = PrivateAttr(None)

    @model_validator(mode="before")
    @classmethod
    def _grain_defaults(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("grain") is not None:
            given = {key: value for key, value in keys.items() if value is not None}
            return {"grain_size": "10 um", "seed": 0} | given
        return keys

    @model_validator(mode="after")
    def _build(self) -> Self:
        self._only_with(select="curve", smooth="curve", grain_size="grain", seed="grain")
        if self.curve is not None:
            for key in MODEL_KEYS:
                if getattr(self, key) != Film.model_fields[key].default:
                    raise InputError(f"curve and {key} exclude each other; keep one of them")
            with located("curve"):
                self._curve = read_curve(self.curve, self.select)
            with located(f"smooth: {self.curve}"):
                self._fit = fitted(self._curve) if self.smooth else None
        if (self.toe or self.shoulder) and math.isinf(self.gamma):
            raise InputError("a sharp threshold has no toe or shoulder; give a finite gamma")
        if self.shoulder and math.isinf(self.d_sat):
            raise InputError("film that never saturates has no shoulder; give a finite d_sat")
        return self

    @model_serializer(mode="wrap")
    def _without_unused(self, dump: Any):  # type: ignore[no-untyped-def]
        return {k: v for k, v in dump(self).items() if not (self.curve and k in MODEL_KEYS)}

    def _image_density(self, exposure: Array) -> Array:
        if curve := self._curve:
            logs = np.clip(np.log10(exposure), curve.logs[0], curve.logs[-1])
            return (self._fit or curve)(logs)
        negative = self.polarity == "negative"
        if math.isinf(self.gamma):
            return np.where((exposure >= THRESHOLD) == negative, self.d_sat, 0.0)
        logs = np.log10(exposure) if negative else -np.log10(exposure)
        return image_density(logs, self.gamma, self.d_sat, self.toe or 0, self.shoulder or 0)

    def _developed(self, contrast: float) -> "Film":
        """With so many times the gamma. A measured curve's densities grow from its fog."""
        if (curve := self._curve) is None:
            return self.model_copy(update={"gamma": self.gamma * contrast})
        film, fog = self.model_copy(), min(curve.densities)
        densities = tuple(fog + contrast * (density - fog) for density in curve.densities)
        film._curve = replace(curve, densities=densities)
        film._fit = self._fit and fitted(film._curve)
        return film

    @property
    def _depth(self) -> float:
        """From the clearest film to the densest."""
        if self._curve is None:
            return self.d_sat
        return float(np.ptp(self._image_density(10 ** np.array(self._curve.logs))))

    @property
    def _lowest(self) -> float:
        """A log exposure below which the film no longer changes."""
        if self._curve is not None:
            return self._curve.logs[0]
        if self.polarity == "negative" or math.isinf(self.gamma):
            return -0.5 - 5 * (self.toe or 0)
        return -0.5 - 5 * (self.shoulder or 0) - min(self.d_sat, 6) / self.gamma

    def _absorbed(self, exposure: Sheet) -> Sheet:
        if self.spread:
            exposure = spread(exposure, number(self.spread))
        if self.grain and self.grain_size:
            exposure = grainy(exposure, self.grain, float(self.grain_size), self.seed or 0)
        return exposure

    def _apply(self, plane: Exposure, label: str) -> Transparency:
        key = (*(getattr(self, key) for key in MODEL_KEYS), self.fog, self._curve, self._fit)
        exposure, depth = self._absorbed(plane.exposure), self._depth
        density = exposure.then(lambda e: self.fog + self._image_density(e), key)
        silver = None
        if math.isfinite(depth):
            silver = density.then(lambda d: d / depth, "silver")
        elif math.isinf(self.gamma):
            silver = density.then(lambda d: np.isinf(d) * 1.0, "silver")
        film = Transparency.absorbing(density, silver)
        if not self.relief:
            return film
        rate = -math.log(10) / 2 + 1j * self.relief
        amplitude = density.then(lambda d: np.exp(rate * np.minimum(d, 1e3)), ("relief", rate))
        return replace(film, amplitude=amplitude)

    def _notes(self, plane: Exposure) -> Iterator[str]:
        if self._curve is None or self.curve is None:
            return
        sheet, ends = plane.exposure, 10 ** np.array(self._curve.logs)[[0, -1]]
        exposures = sheet.extent
        beyond = exposures.min() < ends[0] * (1 - 1e-5), exposures.max() > ends[1] * (1 + 1e-5)
        held = self.fog + self._image_density(ends)
        for at, side in enumerate(("below", "above")):
            if beyond[at]:
                yield (
                    f"exposures go beyond the curve in {self.curve.name}, {side} {ends[at]:.4g}; "
                    f"it is held level there, at the density {held[at]:.3g}. Change the exposure, "
                    "or extend the curve"
                )
