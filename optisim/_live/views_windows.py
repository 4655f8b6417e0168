"""What the page asks to see, and the form in which it gets it."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from optisim._core.binning import rebinned
from optisim._core.errors import InputError
from optisim._core.grid import Array, Axis, Box, Grid, Span, overlap
from optisim._core.lines import Stored
from optisim._core.model import Finite, Model, Whole
from optisim._live.views_drafts import shrunk
from optisim._report import palettes

Shown = dict[str, Any]
"""See `Shown` in page/viewer/types.js."""
_MOST_PIXELS = 1024
_PALETTES = {
    "seen": palettes.GREY,
    "fourier": palettes.HEAT,
    "exposure": palettes.AMBER,
    "steps": palettes.STEPS,
    "phase": palettes.CYCLIC,
}


class View(Model):
    """A plane, and the part of it that is on the screen."""

    label: str | None = None
    """Of the stage behind which it lies. Without one it is the output."""
    stops: bool = False
    """Without a label, the plane of the stops in the output's place."""
    part: str | None = None
    """Of the output: a channel, or a composed picture."""
    plane: Whole | None = None
    """Of a stack. By default the middle one."""
    box: tuple[Finite, Finite, Finite, Finite] | None = None
    """Left, right, bottom and top, in metres. By default the whole."""
    pixels: Annotated[Whole, Field(ge=16, le=_MOST_PIXELS)] = 512
    """Of the screen, along the longer side."""

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.box and not min(self.box[1] - self.box[0], self.box[3] - self.box[2]) > 1e-12:
            raise InputError("box: it is empty; give left, right, bottom and top")
        return self

    def grid(self, home: Box, limit: Box | None = None) -> Grid:
        """The screen's pixels on the window, as far as that lies within a limit."""
        box = (Span(*self.box[:2]), Span(*self.box[2:])) if self.box else home
        pitch = max(span.width for span in box) / self.pixels
        x, y = overlap(box, limit) if limit else box
        if min(x.width, y.width) <= 0:
            raise InputError("there is nothing here; go back to the whole picture")
        return Grid.tiling((x, y), tuple(max(round(span.width / pitch), 1) for span in (y, x)))


def edges(box: Box) -> list[float]:
    return [float(edge) for span in box for edge in span]


def resampled(values: Array, grid: Grid, onto: Grid) -> Array:
    """Mean values on other pixels. There may be a third axis."""
    if grid == onto:
        return values
    if values.ndim == 3:
        return np.stack([resampled(v, grid, onto) for v in np.moveaxis(values, 2, 0)], axis=2)
    return rebinned(Stored(np.ascontiguousarray(values, np.float32)), grid, onto)


def own_pixels(values: Array, grid: Grid, view: View, picked: bool = False) -> tuple[Array, Grid]:
    """A picture's pixels in a window. Too many are averaged, or some of them are `picked`."""
    if view.box:
        box, cuts = view.grid(grid.box, grid.box).box, []
        for span, axis in zip(box, grid, strict=True):
            low, high = span.moved(-axis.start).scaled(1 / axis.step)
            cuts.append(slice(max(math.floor(low + 0.5), 0), math.ceil(high + 0.5)))
        values = values[cuts[1], cuts[0]]
        starts = [axis.start + cut.start * axis.step for axis, cut in zip(grid, cuts, strict=True)]
        grid = Grid(*map(Axis, starts, (a.step for a in grid), values.shape[1::-1]))
    small = shrunk(grid, _MOST_PIXELS)
    if not picked:
        return resampled(values, grid, small), small
    rows, columns = (
        (np.arange(few) * 2 + 1) * many // (2 * few)
        for few, many in zip(small.shape, grid.shape, strict=True)
    )
    return values[np.ix_(rows, columns)], small


def layer(name: str, values: Array, colour: str | None = None) -> dict[str, Any]:
    return {"name": name, "values": np.ascontiguousarray(values, np.float32), "colour": colour}


def shown(quantity: str, values: Array, grid: Grid, scale: str = "seen", note: str = "") -> Shown:
    return {
        "layers": [layer(quantity, values)],
        "box": edges(grid.box),
        "scale": scale,
        "palette": list(_PALETTES[scale]),
        "note": note,
    }
