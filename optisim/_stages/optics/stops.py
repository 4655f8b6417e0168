"""Pinholes and slit, set by order or by position."""

import cmath
import itertools
import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from optisim._core.errors import InputError
from optisim._core.grid import Pair
from optisim._core.model import CENTRE, Angle, Finite, Length, Offset, Whole, pair_from
from optisim._core.stage import Stage
from optisim._engine.light.elements import RayMatrix
from optisim._engine.light.light import Light
from optisim._engine.masks.grating import Grating
from optisim._engine.masks.mask import Mask
from optisim._engine.masks.shapes import Disc, Discs, Holes, Rectangle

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
            and any(light.beam.repeats)
            and light.beam.focused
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
        return abs(light.reach) * screen.spacing


class Pinhole(_Stop):
    """A round hole in an opaque sheet."""

    type = "pinhole"
    _positional = ("diameter",)

    diameter: Length | None = Field(default=None, kw_only=False)
    """By default the order spacing, λ f / period."""

    def _mask(self, light: Light, centre: Pair) -> Mask:
        return Disc(self._size(light, self.diameter, "diameter"), centre)


class Slit(_Stop):
    """A straight slit in an opaque sheet."""

    type = "slit"
    _positional = ("width",)

    width: Length | None = Field(default=None, kw_only=False)
    """By default the order spacing, λ f / period."""
    length: Length | None = None
    """By default endless."""
    angle: Angle | None = None
    """Counter-clockwise from vertical. By default the screen's, so that the slit runs along
    the lines."""

    def _angle(self, light: Light) -> float:
        screen = light.film.amplitude.screen
        if self.angle is not None:
            return self.angle
        return math.atan2(*screen.axes[0][::-1]) if screen else 0.0

    def _mask(self, light: Light, centre: Pair) -> Mask:
        width = self._size(light, self.width, "width")
        return Rectangle(width, self.length or math.inf, self._angle(light), centre)


def _is_evanescent(light: Light, frequency: Pair, radius: float) -> bool:
    """Whether a disc of the film's spatial frequencies is so for every wave."""
    return all(
        math.dist([-wave.wavelength * f for f in frequency], wave.tilt) - wave.wavelength * radius
        >= 1
        for wave in light.waves
    )


class Orders(Stage):
    """A pinhole on each of several diffraction orders, each with its own weight and phase.

    The orders leave at different angles. A detector that resolves the screen sees their fringes,
    and one that averages over whole cells reads the sum of their intensities, unless they are
    combined.
    """

    type = "orders"
    _positional = ("orders",)
    _accepts = (Light,)

    orders: Annotated[tuple[Order, ...], Field(min_length=1, max_length=256)] = Field(kw_only=False)
    """Such as [1, 3], or [[1, 0], [0, 1]] for a 2-D screen."""
    weights: tuple[Annotated[Finite, Field(ge=0, le=1)], ...] | None = None
    """The amplitude transmittance of each pinhole, from 0 to 1. By default 1."""
    phases: tuple[Angle, ...] | None = None
    """The delay in each pinhole, such as ["0 deg", "180 deg"]. By default none."""
    diameter: Length | None = None
    """Of every pinhole. By default the order spacing, λ f / period."""
    combine: bool = False
    """Brings the orders onto the axis, so that their fields add (Dashiell 1976, chapter 8). The
    phase of each counts from the top left corner of a cell. The sum is taken whole; a real
    combiner of K orders would pass 1/K of that intensity."""

    @model_validator(mode="after")
    def _one_each(self) -> Self:
        if len(set(self.orders)) < len(self.orders):
            raise InputError("orders: one is listed twice; list each once")
        for key, values in (("weights", self.weights), ("phases", self.phases)):
            if values is not None and len(values) != len(self.orders):
                raise InputError(
                    f"{key} has {len(values)} values for {len(self.orders)} orders; give one for "
                    "each"
                )
        return self

    def _apply(self, plane: Light, label: str) -> Light:
        if plane.film.amplitude.screen is None:
            raise InputError("orders: without a screen there are none; print through a screen")
        if not plane.in_fourier_plane:
            raise InputError(
                "impossible order of stages: diffraction orders are apart only in a Fourier "
                "plane; put a lens before this stage"
            )
        pinholes = [Pinhole(order=order) for order in self.orders]
        diameter = pinholes[0]._size(plane, self.diameter, "diameter")
        centres = [pinhole._centre(plane) for pinhole in pinholes]
        if any(math.dist(*two) < 0.999 * diameter for two in itertools.combinations(centres, 2)):
            raise InputError("diameter: the pinholes overlap; make it smaller, or leave it out")
        for order in self.orders:
            frequency = plane.film.amplitude.screen.frequency(order)
            if _is_evanescent(plane, frequency, diameter / 2 / abs(plane.reach)):
                raise InputError(
                    f"orders: the order {list(order)} is evanescent; remove it, and check the "
                    "units of the wavelength and of the period"
                )
        count = len(centres)
        values = map(cmath.rect, self.weights or (1.0,) * count, self.phases or (0.0,) * count)
        if self.combine:
            return self._combined(plane, tuple(values), diameter, label)
        return plane.masked(Holes(Discs(diameter, tuple(centres)), tuple(values)), label)

    def _combined(
        self, light: Light, values: tuple[complex, ...], diameter: float, label: str
    ) -> Light:
        """A grating in an image of the film sends each order along the axis, with its weight. In
        a second Fourier plane, which is like the first, one pinhole then serves for them all."""
        sheet, wavelength, (a, b, c, d) = light.film.amplitude, light.wavelength, light.beam.total
        assert sheet.screen is not None
        b, c = b / wavelength, c * wavelength
        light = light.then(RayMatrix((d, -b, -c, a), label, "relay"))
        (x, y), (width, height) = light.beam.shift, sheet.picture.size
        back = (sheet.screen.frequency((-n, -m)) for n, m in self.orders)
        grating = Grating(tuple(zip(back, values, strict=True)), (x - width / 2, y + height / 2))
        light = light.masked(grating, label)
        light = light.then(RayMatrix((a, b, c, d), label, "relay"))
        return light.masked(Disc(diameter, light.place(CENTRE)), label)
