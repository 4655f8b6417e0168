"""Laser, lens, stops and detector."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from optisim._core.errors import InputError
from optisim._core.grid import Grid, Span
from optisim._core.model import CENTRE, Angle, Length, Offset, Pixels, Whole, pair_from
from optisim._core.picture import Picture
from optisim._core.stage import Stage
from optisim._core.units import show_length
from optisim._darkroom.planes import Transparency
from optisim._optics.light import Light, Reading, bounds
from optisim._optics.masks import Disc, Mask, Pair, Rectangle

Order = Annotated[tuple[Whole, Whole], pair_from(lambda n: (n, 0))]

_ORDERS_SHOWN = 9
_LOBES_SHOWN = 16


class Laser(Stage):
    """Lights the film, or the picture itself, with a plane wave of intensity 1."""

    type = "laser"
    _accepts = (Picture, Transparency)

    wavelength: Length
    """In vacuum, such as "632.8 nm"."""

    def _apply(self, plane: Picture | Transparency, label: str) -> Light:
        return Light(Transparency.of(plane), self.wavelength)


class Lens(Stage):
    """A perfect Fourier lens, from its front focal plane to its back focal plane.

    A period a puts order n at n λ f / a. Two lenses give an inverted image, magnified f2 / f1.
    """

    type = "lens"
    _accepts = (Light,)

    focal_length: Length
    """Such as "500 mm"."""

    def _apply(self, plane: Light, label: str) -> Light:
        return plane.transformed(self.focal_length)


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
        mask = self._mask(plane, self._centre(plane))
        if plane.film.amplitude.picture.endless and not plane.in_fourier_plane:
            return plane  # a transfer function is read within a field stop, far from its edge
        return plane.masked(mask, label)

    def _mask(self, light: Light, centre: Pair) -> Mask:
        raise NotImplementedError

    def _centre(self, light: Light) -> Pair:
        if self.order is None:
            return self.position or CENTRE
        screen = light.film.amplitude.screen
        if not light.in_fourier_plane:
            raise InputError(
                "impossible order of stages: diffraction orders are apart only in a Fourier "
                f"plane; put a lens before the {self.type}, or give a position and a size"
            )
        if self.order == (0, 0):
            return CENTRE
        if screen is None:
            raise InputError(
                "order: without a screen there are no orders; print through a screen, or give "
                "a position and a size"
            )
        if self.order[1] and screen.varying == (True, False):
            raise InputError(
                f"order: a 1-D screen has no order {list(self.order)}; give one number"
            )
        x, y = screen.frequency(self.order)
        return x * light.scale, y * light.scale

    def _size(self, light: Light, given: float | None, key: str) -> float:
        screen = light.film.amplitude.screen
        if given is not None:
            return given
        if screen is None or not light.in_fourier_plane:
            raise InputError(
                f"the key '{key}' is missing; add it. It defaults to the order spacing only "
                "in the Fourier plane of a screened film, behind a lens"
            )
        return abs(light.scale) / screen.period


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


class Detector(Stage):
    """Measures the mean intensity on each pixel, in any plane.

    An image plane is stored upright, and `position` refers to it as stored. A contact_print or
    a laser may follow, and takes the measured picture as its transmittance.
    """

    type = "detector"
    _accepts = (Light,)

    pixels: Pixels | None = None
    """[rows, columns], or one number for both. By default the picture's."""
    width: Length | None = None
    """By default that of the picture's image. In a Fourier plane: that of the stop, or else
    orders −4 to 4, or else all that the picture's pixels can diffract."""
    height: Length | None = None
    """With `width` alone the pixels are square."""
    position: tuple[Offset, Offset] | None = None
    """The centre as [x, y]. By default on the axis, or on a stop in the same Fourier plane."""

    def _apply(self, plane: Light, label: str) -> Reading:
        picture = plane.film.amplitude.picture
        if picture.endless:
            return _whole_period(plane)
        rows, columns = shape = self.pixels or picture.values.shape
        centre, size = _default_window(plane)
        if self.width or self.height:
            pitch = self.width / columns if self.width else (self.height or 0) / rows
            size = (self.width or pitch * columns, self.height or pitch * rows)
        x, y = self.position or centre
        if min(size) < 1e-12:
            raise InputError(f"it is only {show_length(min(size))} across; give it a width")
        return Reading(
            plane, Grid.tiling((Span.around(x, size[0]), Span.around(y, size[1])), shape)
        )


def _whole_period(light: Light) -> Reading:
    if light.in_fourier_plane:
        raise InputError(
            "a transfer function is read in an image plane, and this detector is in the Fourier "
            "plane; put a second lens before it"
        )
    x, y = (span.scaled(abs(light.scale)) for span in light.film.amplitude.picture.box)
    return Reading(light, Grid.tiling((x, y), (1, 1)))


def _default_window(light: Light) -> tuple[Pair, Pair]:
    sheet, scale = light.film.amplitude, abs(light.scale)
    picture = sheet.picture
    if not light.in_fourier_plane:
        return CENTRE, (picture.size[0] * scale, picture.size[1] * scale)
    opening = min(span.width for span in bounds(light.stations[0]))
    centre, size = [], []
    for stop, pixel in zip(bounds(light.stations[-1]), picture.grid, strict=True):
        if stop.bounded and stop.width > 0:
            width = 1.125 * stop.width
        elif math.isfinite(opening) and opening > 0:
            width = max(
                _LOBES_SHOWN / opening, _ORDERS_SHOWN / sheet.screen.period if sheet.screen else 0
            )
        else:
            width = _ORDERS_SHOWN / sheet.screen.period if sheet.screen else 1 / pixel.pitch
        centre.append(stop.centre * light.scale)
        size.append(width * scale)
    return (centre[0], centre[1]), (size[0], size[1])
