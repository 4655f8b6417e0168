"""How coarse a draft is, and how that follows the time that the last ones took."""

import math
from dataclasses import dataclass, replace

from optisim._core.grid import Grid
from optisim._engine.light.light import Reading
from optisim._engine.planning.sampling import Sampling

BUDGET = 0.035
"""Seconds for an answer while the hand moves. The way to the screen takes some more."""
_COARSEST = 6
WIDEST, _NARROWEST = 320, 64
"""In pixels. Sending and painting more would take longer than making them."""
_FEWEST_WAVELENGTHS = 5


def shrunk(grid: Grid, side: int) -> Grid:
    """The same window, with no more pixels than this along either axis."""
    if (shrink := max(grid.shape) / side) <= 1:
        return grid
    return Grid.tiling(grid.box, tuple(max(round(count / shrink), 1) for count in grid.shape))


@dataclass(frozen=True)
class Coarseness:
    """Level 0 is the run itself, and each further one is meant to halve the work."""

    level: int = 0
    screen: int = WIDEST
    """A draft has no more pixels across than the screen."""

    def __bool__(self) -> bool:
        return self.level > 0

    def grid(self, grid: Grid) -> Grid:
        side = round(min(self.screen, WIDEST) * 2 ** ((1 - self.level) / 2))
        return shrunk(grid, max(side, _NARROWEST)) if self else grid

    def sampling(self, asked: Sampling) -> Sampling:
        if not self:
            return asked
        return Sampling(tolerance=max(asked.tolerance, min(0.025 * 2**self.level, 0.5)))

    def reading(self, reading: Reading) -> Reading:
        """With fewer pixels, and fewer of a lamp's waves."""
        light = reading.light
        if self.level > 1 and (lamp := light.lamp):
            points, colours = lamp.counts
            fewer = max(colours >> (self.level - 1) // 2, min(colours, _FEWEST_WAVELENGTHS))
            counts = (max(points >> self.level // 2, min(points, 7)), fewer)
            light = replace(light, lamp=replace(lamp, counts=counts, free=(False, False)))
        return replace(reading, light=light, pixels=self.grid(reading.pixels))


@dataclass
class Pace:
    """The finest drafts of one bench that keep within the budget."""

    level: int = 1
    exact: float = math.inf
    """The seconds that its last refinement took."""

    @property
    def coarseness(self) -> Coarseness:
        return Coarseness(0 if self.exact <= BUDGET else self.level)

    def took(self, coarseness: Coarseness, seconds: float) -> None:
        if not coarseness:
            self.exact = seconds
        elif seconds > BUDGET:
            self.level = min(self.level + min(math.ceil(math.log2(seconds / BUDGET)), 2), _COARSEST)
        elif seconds < BUDGET / 2:
            self.level = max(self.level - 1, 1)
