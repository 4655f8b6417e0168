"""The mono-screen: two stepped 1-D screens, one across the other (Liu 1980, section 3)."""

import math
from typing import Self

from pydantic import PrivateAttr, model_validator

from optisim._core import units
from optisim._core.errors import InputError
from optisim._core.model import Angle, Finite, Length, Model, Ruling
from optisim._screens.cell import Cell
from optisim._screens.layout import Layout

_SHARPEST = 15
_MOST_TILES = 1 << 22


class Crossed(Model):
    """A second 1-D screen across the first. Their transmittances multiply (Liu 1980, eq. 28)."""

    angle: Angle = units.parse("90 deg", "angle")
    """Counter-clockwise from the first screen, from "15 deg" to "165 deg"."""
    period: Length | None = None
    """Across its bars. By default the first screen's."""
    ruling: Ruling | None = None
    """In place of `period`."""
    densities: tuple[float, ...] | None = None
    """Its bars, from the top down at a right angle. By default the first screen's."""
    widths: tuple[Finite, ...] | None = None
    """The bars' fractions of the period, with `densities`. By default they are equal."""

    _bars: Cell | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _build(self) -> Self:
        self._one_of("period", "ruling", required=False)
        if abs(math.degrees(self.angle) - 90) > 90 - _SHARPEST + 1e-9:
            raise InputError(
                f"angle: {self.angle!r} is out of range; give the angle between the two screens, "
                f"from {_SHARPEST} to {180 - _SHARPEST} deg"
            )
        if self.densities is not None:
            self._bars = Cell(self.densities, self.widths)
        self._only_with(widths="densities")
        return self

    def _product(self, first: Cell) -> Cell:
        second = self._bars or first
        if len(first.densities) > 1:
            raise InputError("the first screen is 2-D already; give it one row of bars")
        if first.densities.size * second.densities.size > _MOST_TILES:
            raise InputError(f"the cell would have over {_MOST_TILES:,} tiles; use fewer bars")
        # Rounding lets equal sums be one step.
        return Cell((first.densities + second.densities.T).round(10), first.widths, second.widths)

    def _laid(self, cell: Cell, period: float, angle: float) -> Layout:
        own = self.period or (1 / self.ruling if self.ruling else period)
        u = Layout.square(cell, period, angle).axes[0]
        v = Layout.square(cell, own, angle + self.angle).axes[0]
        return Layout(cell, min(period, own), (u, v))
