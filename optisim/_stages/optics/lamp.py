"""The lamp: partly coherent light."""

import cmath
import functools
import math
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._core.model import NO_ANGLE, Angle, Count, File, Finite, Length
from optisim._core.units import parse, show_length
from optisim._engine.film.sheets import Transparency
from optisim._engine.light.elements import Wave
from optisim._engine.light.light import MOST_WAVES, LampWaves, Light
from optisim._files.tables import read_table
from optisim._stages.optics.sources import MOST_TILT, Source

_POINTS = 24
_LINE_SPACING = 15e-9
_SECOND_RADIATION_CONSTANT = 1.438777e-2
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def _usual_lines(low: float, high: float) -> int:
    return max(round((high - low) / _LINE_SPACING), 1)


class Lamp(Source):
    """Lights the film with a collimated lamp of total intensity 1: partly coherent light.

    Each wavelength from each point of the lamp is a plane wave of its own, and they add in
    intensity. Stops that are set by order are set for the mean wavelength. Where the lamp far
    overfills the stop, a run finds the same picture through the point-spread function.
    """

    type = "lamp"
    _positional = ("band",)

    band: tuple[Length, Length] = Field(
        default=(parse("400 nm", "length"), parse("700 nm", "length")), kw_only=False
    )
    """The shortest and longest wavelength, as behind a colour filter. They may be equal."""
    temperature: Annotated[Finite, Field(ge=500)] | None = None
    """Of a black body, in kelvin. Without this or `spectrum` the spectrum is flat."""
    spectrum: File | None = None
    """A table with the columns `wavelength` (in nm) and `power` (per nm, on any scale)."""
    size: Angle = NO_ANGLE
    """The angular diameter of the round source: its diameter over the collimator's focal length."""
    wavelengths: Count
    """How many stand for the band at first: by default one for every 15 nm. A run adds more as
    its tolerance needs, unless you give fewer than that."""
    points: Count
    """How many stand for the source, at each wavelength. By default 24, or 1 without a `size`.
    A run adds more, unless you give fewer than 24."""
    incoherent: bool = False
    """With true every point of the picture shines by itself, as behind a diffuser. The detector
    gets the picture's intensity, convolved with the point-spread function of the stages. It is
    the limit of a wide lamp, whose light is spread evenly over the direction sines up to
    s = sin(`size` / 2), or without a `size` up to 1, as by Lambert's law. So through a round stop
    that takes in the sines up to NA, a clear picture's image at the magnification M has the
    intensity (NA / (s M))²."""

    _table: tuple[tuple[float, ...], tuple[float, ...]] | None = PrivateAttr(None)
    _mean: float = PrivateAttr()

    @model_validator(mode="before")
    @classmethod
    def _default_counts(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        try:
            low, high = (parse(end, "length") for end in keys.get("band", ("400 nm", "700 nm")))
            size = parse(keys.get("size", 0), "angle")
        except (ValueError, TypeError):  # the keys' own checks say what is wrong
            low, high, size = NO_ANGLE, NO_ANGLE, NO_ANGLE
        return {
            "wavelengths": _usual_lines(low, high),
            "points": _POINTS if size else 1,
        } | keys

    @model_validator(mode="after")
    def _build(self) -> Self:
        self._one_of("temperature", "spectrum", required=False)
        low, high = self.band
        if low > high:
            raise InputError("band: it falls; give the shorter wavelength first")
        if not 0 <= self.size <= MOST_TILT:
            raise InputError("size: give an angle from 0 to 30 deg")
        if self.wavelengths * self.points > MOST_WAVES:
            raise InputError(f"wavelengths x points is above the limit of {MOST_WAVES}; give fewer")
        if self.spectrum:
            self._table = _spectrum_in(self.spectrum)
        self._mean = sum(wavelength * share for wavelength, share in self._lines(self.wavelengths))
        return self

    def _lines(self, count: int) -> list[tuple[float, float]]:
        """For each of `count` equal parts of the band that has light: its centroid and share."""
        low, high = self.band
        count = count if high > low else 1
        fine = (low + (high - low) * (np.arange(count * 256) + 0.5) / (count * 256)).reshape(
            count, -1
        )
        power = self._power(fine)
        if not power.any():
            raise InputError(
                f"the lamp gives no light from {show_length(low)} to {show_length(high)}; check "
                "the band, and that the spectrum's wavelengths are in nm"
            )
        lit = power.any(axis=1)
        centres = (fine * power).sum(axis=1)[lit] / power.sum(axis=1)[lit]
        shares = power.sum(axis=1)[lit] / power.sum()
        return list(zip(centres.tolist(), shares.tolist(), strict=True))

    def _power(self, wavelengths: Array) -> Array:
        if self.temperature:
            exponent = _SECOND_RADIATION_CONSTANT / (wavelengths * self.temperature)
            return wavelengths**-5 * np.exp(exponent.min() - exponent) / -np.expm1(-exponent)
        if self._table is None:
            return np.ones_like(wavelengths)
        return np.interp(wavelengths * 1e9, *self._table, left=0, right=0)

    @property
    def _sine(self) -> float:
        """Of half the angle that the light fills."""
        return math.sin(self.size / 2) or float(self.incoherent)

    def _waves(self, smooth: bool, points: int, wavelengths: int) -> tuple[Wave, ...]:
        """The source's points are turned on for each wavelength."""
        (x, y), waves = self._sines, []
        spread = (self.band[1] - self.band[0]) / wavelengths
        places, shares = (_on_rings if smooth and points >= _POINTS else _on_spiral)(points)
        sine = min(self._sine, math.sin(MOST_TILT / 2))  # no wave stands for steeper light
        shares = shares * (sine / self._sine) ** 2 if sine else shares
        for line, (wavelength, weight) in enumerate(self._lines(wavelengths)):
            turn = _GOLDEN_ANGLE * line * ((points + 1) // 2) / 2
            tilts = places * cmath.rect(sine, turn)
            waves += [
                Wave(wavelength, (x + tilt.real, y + tilt.imag), weight * share, spread)
                for tilt, share in zip(tilts.tolist(), shares.tolist(), strict=True)
            ]
        return tuple(waves)

    def _light(self, film: Transparency, label: str) -> Light:
        waves = functools.partial(self._waves, not film.amplitude.picture.periodic)
        low, high = self.band
        spread = (self._sine > 0, high > low)
        points = _POINTS if self.incoherent else self.points
        counts = (points if spread[0] else 1, self.wavelengths if spread[1] else 1)
        free = (points >= _POINTS, self.wavelengths >= _usual_lines(low, high))
        lamp = LampWaves(waves, counts, spread, free, self._sine, self.incoherent)
        return Light(film, Wave(self._mean, self._sines), lamp if any(spread) else None)


def _on_spiral(count: int) -> tuple[Array, Array]:
    """Points x + iy in the unit disc and their shares: opposite pairs on a sunflower's spiral.

    No two pairs have one radius, which suits the edges that a spectrum of lines draws on a source.
    """
    point = np.arange(count)
    pair, pairs = (point + count % 2) // 2, (count + 1) // 2
    area = (pair + 0.5 * (1 - count % 2)) / (pairs - 0.5 * (count % 2))
    angle = _GOLDEN_ANGLE * pair / 2 + np.pi * point
    return np.sqrt(area) * np.exp(1j * angle), np.full(count, 1 / count)


def _on_rings(count: int) -> tuple[Array, Array]:
    """The same by Gauss's rule over the area, which soon is exact for a smooth function.

    The picture of a bounded film is one. A ring needs four points for each ring within it.
    """
    areas, weights = np.polynomial.legendre.leggauss(round(math.sqrt(count / 3)))
    radii = np.sqrt((areas + 1) / 2)
    sizes = np.diff(np.rint(np.cumsum([0, *(radii + 0.2)]) * count / (radii + 0.2).sum())).astype(
        int
    )
    rings = [
        radius * np.exp(1j * (math.tau * np.arange(size) / size + _GOLDEN_ANGLE * ring))
        for ring, (radius, size) in enumerate(zip(radii, sizes, strict=True))
    ]
    return np.concatenate(rings), np.repeat(weights / 2 / sizes, sizes)


def _spectrum_in(path: Path) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Rising wavelengths in nm, and their powers."""
    table = read_table(path, "wavelength", "power")
    nanometres, power = table.column("wavelength"), table.column("power")
    if not (np.isfinite(nanometres + power).all() and power.min() >= 0):
        raise InputError(f"{path}: a power is negative or not finite; correct it")
    order = np.argsort(nanometres)
    return tuple(nanometres[order].tolist()), tuple(power[order].tolist())
