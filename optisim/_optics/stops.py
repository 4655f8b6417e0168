"""Pinhole and slit, set by order or by position."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from optisim._core.errors import InputError
from optisim._core.model import CENTRE, Angle, Length, Offset, Whole, pair_from
from optisim._core.stage import Stage
from optisim._optics.light import Light
from optisim._optics.masks import Disc, Mask, Pair, Rectangle

Order = Annotated[tuple[Whole, Whole], pair_from(lambda n: (n, 0))]


class _Stop(Stage):
    _accepts = (Light,)

    order: Order | None = None
    """The diffraction order at the centre: n, or [n, m] along the screen's axes (at 0 degrees,
    to the right and upward)."""
    position: tuple[Offset, Offset] | None = None
    """The centre as [x, y], to the right of and above the axis, in place of `order`. With
    neither, it is on the axis."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        self._one_of("order", "position", required=False)
        return self

    def _apply(self, plane: Light, label: str) -> Light:
        return plane.masked(self._mask(plane, self._centre(plane)), label)

    def _mask(self, light: Light, centre: Pair) -> Mask:
        raise NotImplementedError

    def _centre(self, light: Light) -> Pair:
        if self.order is None:
            return self.position or CENTRE
        screen = light.film.amplitude.screen
        if (
            not light.in_fourier_plane
            and light.chief.repeats
            and light.chief.focused
            and light.reach
        ):
            raise InputError(
                "the orders of an endless or periodic picture are apart only in the very focal "
                'plane; put the stop there, or run it with boundary = "dark"'
            )
        if not light.in_fourier_plane:
            raise InputError(
                "impossible order of stages: diffraction orders are apart only in a Fourier "
                f"plane; put a lens before the {self.type}, or give a position and a size"
            )
        if self.order == (0, 0):
            return light.place(CENTRE)
        if screen is None:
            raise InputError(
                "order: without a screen there are no orders; print through a screen, or give "
                "a position and a size"
            )
        if self.order[1] and screen.varying == (True, False):
            raise InputError(
                f"order: a 1-D screen has no order {list(self.order)}; give one number"
            )
        return light.place(screen.frequency(self.order))

    def _size(self, light: Light, given: float | None, key: str) -> float:
        screen = light.film.amplitude.screen
        if given is not None:
            return given
        if screen is None or not light.in_fourier_plane:
            raise InputError(
                f"the key '{key}' is missing; add it. It defaults to the order spacing only "
                "in the Fourier plane of a screened film, behind a lens"
            )
        return abs(light.reach) / screen.period


class Pinhole(_Stop):
    """A round hole in an opaque sheet."""

    type = "pinhole"

    diameter: Length | None = None
    """By default the order spacing, λ f / period."""

    def _mask(self, light: Light, centre: Pair) -> Mask:
        return Disc(self._size(light, self.diameter, "diameter"), centre)


class Slit(_Stop):
    """A straight slit in an opaque sheet."""

    type = "slit"

    width: Length | None = None
    """By default the order spacing, λ f / period."""
    length: Length | None = None
    """By default endless."""
    angle: Angle | None = None
    """Counter-clockwise from vertical. By default the screen's, so that the slit runs along
    the lines."""

    def _mask(self, light: Light, centre: Pair) -> Mask:
        screen, angle = light.film.amplitude.screen, self.angle
        if angle is None:
            angle = math.atan2(*screen.axes[0][::-1]) if screen else 0.0
        width = self._size(light, self.width, "width")
        return Rectangle(width, self.length or math.inf, angle, centre)
