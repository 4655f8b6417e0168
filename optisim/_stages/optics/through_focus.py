"""Many planes along the axis, in the place of a detector."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from optisim._core.errors import InputError
from optisim._core.grid import Grid, Span
from optisim._core.model import Length, Offset, Pixels, Whole
from optisim._core.stage import Stage
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.light import Light
from optisim._stages.optics.detector import Detector, default_window

_STACK, _SECTION = 128, 256


class ThroughFocus(Stage):
    """Ends a channel with a stack of planes along the axis, or with a section through them.

    The plane at z is what `propagate` by z and a detector with `upright = false` would give: the
    mean intensity on each pixel, in the bench's own coordinates. All planes have one window, and
    share the work before them. At the end of a `trace` it gives their complex fields.
    """

    type = "through_focus"
    _positional = ("z", "planes")
    _accepts = (Light,)

    z: tuple[Offset, Offset] = Field(kw_only=False)
    """Of the first plane and of the last, from this place along the light, such as
    ["-1 mm", "1 mm"]."""
    planes: Annotated[Whole, Field(ge=2, le=100_000)] = Field(default=101, kw_only=False)
    """Their number. They are evenly spaced."""
    section: Literal["xz", "yz"] | None = None
    """Only one row, or one column, of square pixels through the window's centre."""
    pixels: Pixels | None = None
    """[rows, columns], or one number for both. By default 128, and 256 along a section."""
    width: Length | None = None
    """By default the window holds the light in every plane, or one period of it."""
    height: Length | None = None
    """With `width` alone the pixels are square."""
    position: tuple[Offset, Offset] | None = None
    """The centre as [x, y]. By default on the light."""
    method: Literal["auto", "angular_spectrum", "fresnel"] = "auto"
    """Of the free space, as for `propagate`. `auto` takes that of the furthest plane for all."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.z[0] >= self.z[1]:
            raise InputError(
                'z: the last plane is not behind the first; give a rising pair, such as ["-1 mm", '
                '"1 mm"]'
            )
        if self.keep:
            raise InputError("keep: a result holds no stack of fields; use `trace` for them")
        return self

    def _apply(self, plane: Light, label: str) -> FocalStack:
        if plane.film.amplitude.picture.endless:
            raise InputError("a transfer function is read in one plane; use a detector, or `run`")
        if plane.in_arm:
            raise InputError("it cannot stand within an arm; put it behind the interferometer")
        shape = self.pixels or (_SECTION if self.section else _STACK,) * 2
        size = Detector(width=self.width, height=self.height)._size(shape)
        z = np.linspace(float(self.z[0]), float(self.z[1]), self.planes)
        z[np.abs(z) < 1e-9 * (z[1] - z[0])] = 0
        centre, usual = default_window(plane)
        x, y = map(Span.around, map(float, self.position or centre), size or usual)
        stack = FocalStack(
            plane,
            Grid.tiling((x, y), shape),
            z=z,
            label=label,
            method=self.method,
            section={"xz": 0, "yz": 1}.get(self.section or ""),
            sized=size is not None,
            placed=self.position is not None,
        )
        stack.at(stack.furthest)  # free space may be impossible here
        return stack
