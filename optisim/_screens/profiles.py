"""The cells of Liu and Karim (1981): a profile of transmittance, laid out in a pattern.

A place in a pattern is 0 where the cell is clearest and 1 where it is densest.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._files.tables import read_table
from optisim._screens.cell import Cell

Pattern = Literal["line", "square", "circle", "ring"]
Profile = Callable[[Array], Array]
"""The transmittance at each place."""

_ZONES = 4096
_COUNTED = 1024
"""Tiles along half a side, where areas are counted."""
_TILES = 256
_RINGS = 2


@dataclass(frozen=True)
class Steps:
    """All that a cell's tone depends on: its densities, from the clearest, and their areas."""

    densities: Array
    areas: Array

    @staticmethod
    def of(transmittances: Array, areas: Array) -> "Steps":
        with np.errstate(divide="ignore"):
            return Steps(np.abs(np.log10(transmittances[areas > 0])), areas[areas > 0])

    @functools.cached_property
    def coarse(self) -> "Steps":
        """With close neighbours joined, which leaves a few hundred at most."""
        light = 10.0**-self.densities
        groups = np.floor(np.cumsum(self.areas) * 96) - np.floor(np.sqrt(light) * 96)
        starts = np.flatnonzero(np.diff(groups, prepend=np.inf))
        areas = np.add.reduceat(self.areas, starts)
        return Steps.of(np.add.reduceat(light * self.areas, starts) / areas, areas)

    def at(self, enclosed: Array) -> Array:
        """The density at the rim of dots of these areas."""
        return np.asarray(self.densities[np.searchsorted(np.cumsum(self.areas)[:-1], enclosed)])


def named_profile(name: str, t_min: float, t_max: float) -> Profile:
    """Equations 33 and 34, scaled to the range; `logarithmic` is the inverse function of 34."""
    if name == "exponential":
        return lambda place: t_max * (t_min / t_max) ** place
    rise: Profile = {
        "linear": lambda place: 1 - place,
        "sinusoidal": lambda place: np.cos(np.pi / 2 * place),
        "logarithmic": lambda place: np.log10(100 - 99 * place) / 2,
    }[name]
    return lambda place: t_min + (t_max - t_min) * np.where(place < 1, rise(place), 0)


def read_trace(path: Path) -> Profile:
    """From a microdensitometer's scan over whole periods, through the middle of the cells."""
    table = read_table(path, "position")
    positions = table.column("position")
    dense = table.find("transmittance") is None
    if dense and table.find("density") is None:
        raise InputError(f"{path}: there is no column 'density' or 'transmittance'; add one")
    values = table.column("density" if dense else "transmittance")
    moves = np.diff(positions)
    if moves.size < 2 or not np.isfinite(moves).all() or not (moves * moves.sum() > 0).all():
        raise InputError(
            f"{path}: the positions are no scan; give three or more, in order and none twice"
        )
    if (wrong := (values < 0) | (values > (np.inf if dense else 1))).any():
        at = int(np.argmax(wrong))
        raise InputError(
            f"{path}, line {table.rows[at][0]}: {values[at]:g} is impossible; give densities "
            "from 0 up, or transmittances from 0 to 1"
        )
    if values.min() == values.max():
        raise InputError(f"{path}: the trace is level, which is no screen; scan across the cells")
    light = 10.0**-values if dense else values
    places = np.linspace(0, 1, max(8 * _ZONES, 8 * light.size))
    along = (positions - positions[0]) / moves.sum()
    ranked = np.sort(np.interp(places, along, light))[::-1]
    ranked[[0, -1]] = light.max(), light.min()
    return lambda place: np.interp(place, places, ranked)


def _places(pattern: str, x: Array, y: Array) -> Array:
    """At these half periods from the middle. Beyond 1 lie the corners of a round pattern."""
    if pattern == "square":
        return np.asarray(np.maximum(np.abs(x), np.abs(y)))
    radius = np.sqrt(x * x + y * y)
    if pattern == "circle":
        return np.asarray(radius)
    return np.where(radius < 1, np.abs(2 * (_RINGS * radius % 1) - 1), radius)


@functools.cache
def _zone_areas(pattern: str) -> Array:
    """Of equal parts of the places from 0 to 1, and then of the corners."""
    if pattern in ("line", "square"):
        sides = np.linspace(0, 1, _ZONES + 1)
        return np.append(np.diff(sides if pattern == "line" else sides**2), 0)
    centres = (np.arange(_COUNTED) + 0.5) / _COUNTED
    zones = np.minimum(_places(pattern, centres, centres[:, None]) * _ZONES, _ZONES).astype(int)
    return np.bincount(zones.ravel(), minlength=_ZONES + 1) / zones.size


def steps_of(pattern: str, profile: Profile) -> Steps:
    """The corners of a round pattern are as dense as its rim."""
    places = np.minimum((np.arange(_ZONES + 1) + 0.5) / _ZONES, 1)
    return Steps.of(profile(places), _zone_areas(pattern))


def laid_out(pattern: str, steps: Steps, count: int) -> Cell:
    """A cell of up to `count` densities, in which the dot has the areas of `steps`."""
    densities = steps.at((np.arange(count) + 0.5) / count)
    if pattern == "line":
        bars = np.append(densities[::-1], densities)
        starts = np.flatnonzero(np.append(True, bars[1:] != bars[:-1]))
        return Cell(bars[starts], np.diff(starts, append=bars.size) / bars.size)
    x, y = np.meshgrid(*[(2 * np.arange(_TILES) + 1) / _TILES - 1] * 2)
    # Tiles of one place clear in turn, from the axes outward, so that every area can be met.
    order = np.lexsort((np.hypot(x, y).ravel(), _places(pattern, x, y).round(12).ravel()))
    return Cell(densities[np.argsort(order) * count // order.size].reshape(x.shape))
