"""The `screen` of a contact print."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, PrivateAttr, model_validator

from optisim._core.errors import InputError, located
from optisim._core.model import NO_ANGLE, Angle, File, Finite, Length, Offset, Ruling, Seed, Whole
from optisim._screens.cell import Cell, read_cell
from optisim._screens.crossing import Crossed
from optisim._screens.flaws import noisy, written
from optisim._screens.layout import Layout
from optisim._screens.shapes import Shape, named_cell
from optisim._stages.darkroom.target import AnyTarget, Wishes

COMPANIONS = {"widths": "densities", "density_range": "shape", "steps": "shape"} | dict.fromkeys(
    Wishes.model_fields, "target"
)
"""Keys that only go with another."""


def _densities(given: Any) -> tuple[Any, ...]:
    rows = tuple(map(tuple, Cell(given).densities.tolist()))
    return rows if np.ndim(given) == 2 else rows[0]


Densities = Annotated[
    Any, PlainValidator(_densities, json_schema_input_type=list[float] | list[list[float]])
]


class Screen(Wishes):
    """A contact screen: one cell of densities, repeated."""

    period: Length | None = None
    """The size of a cell, such as "125 um"."""
    ruling: Ruling | None = None
    """Cells per length, such as "150 lpi" or "8 lines/mm", in place of `period`."""
    angle: Angle = NO_ANGLE
    """Counter-clockwise as seen, about the picture's top left corner. At 0 the bars of a 1-D
    cell are vertical."""
    offset: tuple[Offset, Offset] | None = None
    """Moves the screen [right, up], as in misregistration."""
    densities: Densities | None = None
    """Bars from left to right; a list of lists is a 2-D cell, top row first. `inf` is opaque."""
    widths: tuple[Finite, ...] | None = None
    """The bars' fractions of the period, with `densities`. By default they are equal."""
    cell: File | None = None
    """A table with the columns `width` and `density`; for a 2-D cell, `row`, `column` and
    `density`."""
    shape: Shape | None = None
    """A cell whose dot grows in proportion to log exposure: `wedge` (a bar from the left edge),
    `line` (a bar from the middle), or the 2-D `square`, `round` and `cosine`.
    `linear_line`, `linear_square`, `linear_circle` and `linear_ring` are linear in
    transmittance."""
    density_range: tuple[Finite, Finite] | None = None
    """The least and greatest density of a `shape`. By default [0, 2]."""
    steps: Annotated[Whole, Field(ge=1, le=1024)] | None = None
    """How many different densities a `shape` has. By default 256."""
    target: AnyTarget | None = None
    """A transfer function to design the cell for: a table's file, or the keys of a `Target`.
    The film and the order are those of the stages that follow."""
    crossed: Crossed | None = None
    """Makes a mono-screen of a 1-D screen: the keys of a `Crossed`, or {} for the same bars at
    a right angle."""
    noise: Annotated[Finite, Field(ge=0, le=10)] | None = None
    """The RMS error in the density of each bar or tile. Every cell has the same errors."""
    seed: Seed | None = None
    """Of the noise. By default 0."""
    spot: Length | None = None
    """The full width at half maximum of the Gaussian spot that wrote the screen."""

    _cell: Cell = PrivateAttr()

    @model_validator(mode="before")
    @classmethod
    def _shape_defaults(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("shape"):
            return {"density_range": (0, 2), "steps": 256} | keys
        return keys

    @model_validator(mode="before")
    @classmethod
    def _default_seed(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("noise") is not None and keys.get("seed") is None:
            return keys | {"seed": 0}
        return keys

    @model_validator(mode="after")
    def _build(self) -> Self:
        self._one_of("period", "ruling")
        source = self._one_of("densities", "cell", "shape", "target")
        for key, needs in COMPANIONS.items():
            if getattr(self, key) is not None and source != needs:
                raise InputError(f"{key} goes with {needs}, not with {source}; remove it")
        self._only_with(seed="noise")
        if self.cell is not None:
            with located("cell"):
                self._cell = read_cell(self.cell)
        elif self.shape and self.density_range and self.steps:
            with located("density_range"):
                self._cell = named_cell(self.shape, *self.density_range, self.steps)
        elif self.densities:
            self._cell = Cell(self.densities, self.widths)
        if self.crossed is not None:
            if source == "target":
                raise InputError("a target's cell is designed to work alone; remove crossed")
            with located("crossed"):
                self._cell = self.crossed._product(self._cell)
            if self.spot and not self.crossed._laid(self._cell, self._period, 0).is_square:
                raise InputError(
                    "spot needs a square cell; remove it, or cross the screens at a right angle "
                    "with one period"
                )
        return self

    def _with_cell(self, cell: Cell) -> "Screen":
        """The same screen with another cell, which has equal tiles if it is 2-D."""
        sources = {"densities", "cell", "shape", "target", *COMPANIONS}
        kept = self.model_dump(exclude_none=True, exclude=sources)
        if len(cell.densities) > 1:
            return Screen(**kept, densities=cell.densities)
        widths = cell.widths.tolist() if np.ptp(cell.widths) > 1e-12 else None
        return Screen(**kept, densities=cell.densities[0], widths=widths)

    @property
    def _period(self) -> float:
        return self.period or 1 / (self.ruling or 1)

    @property
    def _layout(self) -> Layout:
        cell, period = self._cell, self._period
        if self.noise:
            cell = noisy(cell, self.noise, self.seed or 0)
        if self.spot:
            cell = written(cell, self.spot / period)
        return self._laid(cell)

    def _laid(self, cell: Cell) -> Layout:
        lay = Layout.square if self.crossed is None else self.crossed._laid
        layout = lay(cell, self._period, self.angle)
        return layout.moved(*self.offset) if self.offset else layout
