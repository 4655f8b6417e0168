"""A plan: the stations of one wave with their grids, and the steps that it takes."""

import functools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from optisim._core.grid import Array, Box, Grid
from optisim._core.kernels import LowPass
from optisim._core.thinning import Thinning
from optisim._core.transforms import padded_length
from optisim._engine.film.sampler import Sampler
from optisim._engine.planning.far_field import FarField
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.phase_space import PhaseSpace
from optisim._engine.planning.request import Request
from optisim._engine.planning.stations import Station, Stations


@dataclass(frozen=True)
class Sampled:
    """A station on its grid."""

    station: Station
    grid: Grid
    lines: tuple[bool, bool]
    """Along x and y: whether the samples are the lines of a periodic field's spectrum."""
    slopes: Box | None = None
    """At wide angles: those of the station's phase that land in the next window."""
    fade: float = 0.0
    """The width over which light fades towards the ends of those."""
    of_pixels: bool = False
    """Whether the samples are the pixels of its one mask, a mosaic."""


@dataclass(frozen=True)
class Averaging:
    """From the last station's intensity to the detector's pixels, in that station's units."""

    pixels: Grid
    kernels: tuple[LowPass, LowPass]
    """They draw the intensity between its samples."""
    limits: Box
    """There is no light outside."""
    cells: Grid | None = None
    """Equal parts of the pixels, in which the light meets the masks of the detector's plane."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Multiply in each station, transform to the next, and at last average into pixels."""

    request: Request
    layout: Stations
    stations: tuple[Sampled, ...]
    sampler: Sampler
    """Of the film, on the first grid."""
    averaging: Averaging | None
    thinning: Thinning | None
    """Of the film's rows, alike for all plans that share the film."""
    rates: Array
    """[mask, axis]: samples a metre on the bench, of the masks that are not cut exactly."""
    space: PhaseSpace
    fineness: Fineness
    far_field: FarField | None
    """Takes the place of the last transform and of the averaging."""

    @property
    def last(self) -> int:
        return len(self.stations) - 1

    @property
    def grids(self) -> list[Grid]:
        return [sampled.grid for sampled in self.stations]

    @property
    def is_contact(self) -> bool:
        """Whether the detector sees the film's own intensity."""
        return self.last == 0 and self.averaging is not None

    @property
    def is_far_from_film(self) -> bool:
        return self.last == 1 and self.far_field is not None

    def gain(self, axis: int) -> Array:
        """At station 1's points: the film's spectrum over that of its samples."""
        film, frequencies = self.stations[0], self.grids[1][axis].points
        if film.of_pixels:
            return np.sinc(frequencies * film.grid[axis].pitch)
        return self.sampler.dimming(axis, frequencies)

    @property
    def film(self) -> Hashable:
        """Equal for plans that can share one pass over their film."""
        return self.request.source, self.stations[0], self.is_contact

    @property
    def signature(self) -> Hashable:
        """Equal for plans that give the same numbers."""
        return self.stations, self.averaging, self.far_field, self.request.pixels

    @functools.cached_property
    def work(self) -> float:
        """Roughly, the samples that are made and transformed."""
        grids = self.grids
        total = grids[0].size + (self.far_field.work if self.far_field else 0.0)
        for index in range(self.last):
            along, before, grid = index % 2, grids[index], grids[index + 1]
            lengths = [
                padded_length(*axes) or 2 * (axes[0].count + axes[1].count)
                for axes in zip(before, grid, strict=True)
            ]
            thinned = self.thinning.factor if self.thinning and not index else 1
            passes = (
                before[1 - along].count * lengths[along] + grid[along].count * lengths[1 - along]
            )
            total += passes / thinned + grid.size
        if self.request.at_points and self.request.pixels:
            return max(total, self.request.pixels.size)
        return total + (self.averaging.cells.size if self.averaging and self.averaging.cells else 0)

    def memory(self, itemsize: int) -> tuple[float, float]:
        """Bytes held after the pass over the film, and the most that the rest takes."""
        grids, halves = self.grids, [0.0]
        for index in range(1, len(grids)):
            before, grid = grids[index - 1 : index + 1]
            rows = self.thinning.axis if self.thinning and index == 1 else before[index % 2]
            halves.append(2.0 * itemsize * grid[1 - index % 2].count * rows.count)
        if self.averaging:
            along, pixels = self.last % 2, self.averaging.pixels
            parts = self.averaging.cells or pixels
            out = parts[along].count * grids[-1][1 - along].count + parts.size + 2 * pixels.size
        elif far := self.far_field:
            out = 4 * grids[-2].size + 2 * grids[-1].size + round(2 * halves[-1] / itemsize)
            out += far.pixels.x.count * far.points[1] + 2 * far.pixels.size
        else:
            out = 2 * grids[-1].size if self.last else 0
        halves.append(itemsize * out)
        rest = halves[2:] or halves[1:]
        return halves[1] * (len(halves) > 2), max(map(sum, zip([0.0, *rest], rest, strict=False)))

    def steps(self) -> list[dict[str, Any]]:
        """In words, each with the rows and columns that it gives."""
        found = []

        def note(step: str, what: list[str], grid: Grid) -> None:
            found.append({"step": step, "what": ", ".join(what), "shape": list(grid.shape)})

        for index, (sampled, grid) in enumerate(zip(self.stations, self.grids, strict=True)):
            station = sampled.station
            if index:
                axes = zip(self.grids[index - 1], grid, strict=True)
                ways = ("FFT" if padded_length(*pair) else "chirp-z" for pair in axes)
                note("transform", list(dict.fromkeys(ways)), grid)
            else:
                note("sample", ["film"], grid)
            factors = list(dict.fromkeys(p.label for p in station.active if p.label != "film"))
            if phase := station.phase:
                factors.append("exact free space" if phase.legs else "quadratic phase")
            if index < self.last and any(math.fsum(w.fades) for w in station.windows):
                factors.append("window")
            if factors:
                cells = self.averaging and index == self.last and self.averaging.cells
                note("multiply", factors, cells or grid)
        if self.averaging:
            note("average", ["pixels"], self.averaging.pixels)
        if far := self.far_field:
            note("multiply", [f"exact far field of {math.prod(far.nodes)} terms"], grid)
            note("average", ["pixels"], far.pixels)
        return found
