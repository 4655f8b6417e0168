"""What a traced field's samples say of it, and the warnings that follow."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optisim._core import fftw
from optisim._core.grid import Array, Grid
from optisim._core.units import show_percent
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import RayMatrix
from optisim._engine.light.legs import Leg
from optisim._engine.light.light import Light

_LOST, _MISSED = 0.05, 1e-7
"""A default window loses the light if more than this share of it lies outside, and a chosen one
misses it if it has less than this share."""
_LINES = 16
_EDGE = 0.45
"""Cycles a sample. Light beyond this has most likely aliased neighbours beyond 0.5."""


def power_of(values: Array, grid: Grid) -> float:
    pairs = values.view(values.real.dtype)
    return float(np.einsum("ij,ij->i", pairs, pairs).sum(dtype=float)) * grid.pixel_area


@dataclass(frozen=True)
class Spread:
    """Of complex values that are stored row by row."""

    values: Array
    grid: Grid

    @functools.cached_property
    def _profiles(self) -> tuple[Array, Array]:
        """The power of each column, and of each row."""
        pairs = self.values.view(self.values.real.dtype)
        columns, rows = (np.einsum(f"ij,ij->{to}", pairs, pairs).astype(float) for to in "ji")
        return columns[::2] + columns[1::2], rows

    @property
    def power(self) -> float:
        return float(self._profiles[1].sum()) * self.grid.pixel_area

    @functools.cached_property
    def _spectra(self) -> list[tuple[Array, Array]]:
        """Along x and y: cycles a sample and the share of each, in lines drawn by their power."""
        found = []
        for axis, lines in enumerate((self.values, self.values.T)):
            totals, count = np.cumsum(self._profiles[1 - axis]), lines.shape[1]
            drawn = np.searchsorted(totals, (np.arange(_LINES) + 0.5) / _LINES * totals[-1])
            with fftw.borrow(_LINES, count, np.complex128, zeroed=False) as plan:
                plan.input[:] = lines[drawn]
                plan.run()
                powers = np.square(plan.output.real) + np.square(plan.output.imag)
            shares = (powers / np.maximum(powers.sum(axis=1, keepdims=True), 1e-300)).mean(axis=0)
            found.append((np.minimum(np.arange(count), count - np.arange(count)) / count, shares))
        return found

    def uncarried(self, tolerance: float) -> Iterator[str]:
        x, y = (float(shares[cycles > _EDGE].sum()) for cycles, shares in self._spectra)
        if (share := x + y - x * y) > tolerance:
            yield (
                f"the grid cannot carry the field: {show_percent(share)} of its power lies at the "
                "edge of the sampled band, so it is likely aliased; sample it at a smaller pitch, "
                "or give a mask of square pixels its width"
            )

    def squared_sines(self, light: Light) -> list[float]:
        """The mean before each element and behind the last, on a bench without masks."""
        if not self.power:
            return []
        places = sum(
            float(np.average(axis.points**2, weights=profile))
            for axis, profile in zip(self.grid, self._profiles, strict=True)
        )
        frequencies = sum(
            float(shares @ (cycles / axis.pitch) ** 2)
            for axis, (cycles, shares) in zip(self.grid, self._spectra, strict=True)
        )
        matrices = (e for e in light.elements if isinstance(e, RayMatrix))
        return [
            light.wavelength**2 * (beam.total[2] ** 2 * places + beam.total[3] ** 2 * frequencies)
            + math.hypot(*beam.sines) ** 2
            for beam in itertools.accumulate(matrices, Beam.after, initial=light.start)
        ]


def lost(seen: float, arriving: float, leg: Leg) -> Iterator[str]:
    if leg.aimed and seen < _MISSED * arriving:
        yield (
            f"the window misses nearly all the light, and gets {show_percent(seen / arriving)} of "
            "what reaches its plane; give it another position or a greater width"
        )
    elif not leg.aimed and seen < (1 - _LOST) * arriving:
        remedy = "pad the field and the mask" if leg.samples else "give a greater width or height"
        yield f"{show_percent(1 - seen / arriving)} of the light leaves the window; {remedy}"


def too_tilted(light: Light, grid: Grid) -> Iterator[str]:
    cycles = max(abs(f) * axis.pitch for f, axis in zip(light.beam.carrier, grid, strict=True))
    if cycles > _EDGE:
        yield (
            f"the grid cannot carry the beam's tilt, of {cycles:.2g} cycles a sample: the values "
            "are right, but as a field they are aliased; give more pixels before you trace it on"
        )


def unrefined(error: float) -> str:
    return (
        f"the estimated error is {show_percent(error)} RMS, above the tolerance, and a finer grid "
        "would take too much memory or time; ask for a smaller width, bound the light with a "
        "stop, or raise the tolerance"
    )
