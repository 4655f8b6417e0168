"""The geometrical optics of one wave: its chief ray, and what kind of plane it has reached."""

import math
from dataclasses import dataclass
from typing import Literal

from optisim._core.grid import EVERYWHERE, Box, Pair, Span, overlap
from optisim._engine.film.sheets import Sheet
from optisim._engine.light.elements import (
    IDENTITY,
    Element,
    Matrix,
    RayMatrix,
    Wave,
    product,
)
from optisim._engine.masks.mask import UNDEFLECTED

NEGLIGIBLE = 1e-6
"""A quadratic phase, in units of π, that is taken for none."""
_DETAIL = 64
"""The detail that counts in telling the near field from the far, in cycles across an opening."""

Place = Literal["image", "Fourier", "Fresnel"]


@dataclass(frozen=True)
class Beam:
    """It decides what stages mean by default. No grid depends on its rough sizes."""

    wavelength: float
    width: float
    """Roughly, of the light, in metres on the film."""
    detail: float
    """Roughly, its bandwidth, in cycles per metre on the film."""
    period: float | None
    """Of the film's screen."""
    repeats: tuple[bool, bool]
    """Along x and y: whether the light is still endless."""
    sines: Pair
    """Of the chief ray, which leaves the film's centre."""
    shift: Pair = (0.0, 0.0)
    """Where that ray has got to."""
    path: float = 0.0
    """Its optical path so far, less that along the axis."""
    total: Matrix = IDENTITY
    """From the film's place and frequency to this plane's, counted from the chief ray's."""
    since_mask: Matrix = IDENTITY
    """The same from the last mask."""
    frame: Matrix = IDENTITY
    """The same from the film, less the defocus of each mask."""
    opening: Box = EVERYWHERE
    """Of the last mask and of those that are imaged onto it, about the chief ray there."""
    lit: Box = EVERYWHERE
    """What the masks on the film, or in its first images, leave of it."""
    band: Box = EVERYWHERE
    """The film's frequencies that the masks in its Fourier planes pass."""
    deflected: Box = UNDEFLECTED
    """The frequencies that gratings in images of the film have added to the film's own."""
    places: tuple[Place, ...] = ()
    """Of the masks so far."""
    focused: bool = False
    """Whether it has passed a lens."""

    @staticmethod
    def behind(film: Sheet, wave: Wave) -> "Beam":
        picture, period = film.picture, film.screen.period if film.screen else None
        width = max(picture.size)
        detail = 4 / period if period else 1 / min(axis.pitch for axis in picture.grid)
        repeats = (picture.periodic, picture.periodic)
        return Beam(
            wave.wavelength, width, max(detail, _DETAIL / width), period, repeats, wave.tilt
        )

    @property
    def carrier(self) -> Pair:
        """The chief ray's spatial frequency."""
        return self.sines[0] / self.wavelength, self.sines[1] / self.wavelength

    @property
    def place(self) -> Place:
        """What this plane is to the film, exactly."""
        a, b, _, _ = self.total
        if abs(b) * self.detail**2 <= NEGLIGIBLE * abs(a):
            return "image"
        return "Fourier" if abs(a) * self.width**2 <= NEGLIGIBLE * abs(b) else "Fresnel"

    @property
    def orders_apart(self) -> bool:
        """Whether this is a Fourier plane, or near enough that the orders do not overlap."""
        a, b, _, _ = self.total
        if any(self.repeats):
            return self.place == "Fourier"
        return abs(a) * self.width < abs(b) * (1 / self.period if self.period else 8 / self.width)

    @property
    def spot(self) -> float:
        """Roughly, the width of the light in this plane; in a focus, of its bright middle."""
        a, b, _, _ = self.total
        return abs(a) * self.width + 2 * abs(b) / self.width

    @property
    def stop(self) -> Box:
        """The opening of the masks in this plane or imaged onto it, about the chief ray."""
        a, b, _, _ = self.since_mask
        return EVERYWHERE if b else (self.opening[0].scaled(a), self.opening[1].scaled(a))

    def after(self, element: Element) -> "Beam":
        if isinstance(element, RayMatrix):
            wedge = element.kind == "wedge"
            return self._deflected(element.deflection) if wedge else self._through(element)
        x, y = (
            Span(span.low - by, span.high - by)
            for span, by in zip(element.mask.bounds, self.shift, strict=True)
        )
        beam = self._behind((x, y))
        beam = beam._with(focused=True) if element.mask.focusing else beam
        if (added := element.mask.deflections) is UNDEFLECTED:
            return beam
        scaled = (span.scaled(self.total[0]) for span in added)
        return beam._with(deflected=tuple(map(Span.plus, self.deflected, scaled)))

    def _with(self, **changes: object) -> "Beam":
        """As `dataclasses.replace`, in a tenth of its time."""
        other = object.__new__(Beam)
        vars(other).update(vars(self), **changes)
        return other

    def _deflected(self, by: Pair) -> "Beam":
        (x, y), (u, v) = self.shift, self.sines
        return self._with(sines=(u + by[0], v + by[1]), path=self.path + x * by[0] + y * by[1])

    def _through(self, element: RayMatrix) -> "Beam":
        step, (a, b, c, d), slopes = element.step(self.wavelength), element.matrix, self.sines
        tangents, cosine = element.tangents and math.hypot(*slopes) < 1, 1.0
        if tangents:
            cosine = math.sqrt(1 - slopes[0] ** 2 - slopes[1] ** 2)
            slopes = (slopes[0] / cosine, slopes[1] / cosine)
        (s, t), centre = slopes, element.centre
        right, up = self.shift[0] - centre[0], self.shift[1] - centre[1]
        x, y, u, v = a * right + b * s, a * up + b * t, c * right + d * s, c * up + d * t
        secant = math.sqrt(1 + u * u + v * v) if tangents else 1.0
        if tangents and b:
            path = b * (secant - 1)
        elif tangents and element.kind == "thin_lens":  # all rays of a plane wave meet in phase
            path = (right * (u + s) + up * (v + t)) / (secant + 1 / cosine)
            path -= (right * s + up * t) * cosine
        else:
            path = (x * u + y * v - right * s - up * t) / 2
        return self._with(
            shift=(x + centre[0], y + centre[1]),
            path=self.path + path,
            sines=(u / secant, v / secant) if c else self.sines,
            total=product(step, self.total),
            since_mask=product(step, self.since_mask),
            frame=product(step, self.frame),
            focused=self.focused or c != 0,
        )

    def _behind(self, bounds: Box) -> "Beam":
        place, (a, b, c, d) = self.place, self.frame
        if any(self.repeats):
            near = abs(a) * self.width**2 > NEGLIGIBLE * abs(b)
        else:
            near = abs(b) * self.detail <= 2 * abs(a) * self.width
        sizes, own = [self.width, self.detail], 0 if near else 1
        opening = max(span.width for span in bounds) / abs(a if near else b)
        if opening < sizes[own] or (near and any(self.repeats) and math.isfinite(opening)):
            sizes[own], sizes[1 - own] = opening, max(sizes[1 - own], _DETAIL / opening)
        x, y = (r and not (near and s.bounded) for r, s in zip(self.repeats, bounds, strict=True))

        def seen(scale: float) -> Box:
            return bounds[0].scaled(1 / scale), bounds[1].scaled(1 / scale)

        places, band = (*self.places, place), self.band
        if place == "Fourier":
            u, v = map(Span.minus, seen(self.total[1]), self.deflected)
            band = overlap(band, (u, v))
        return self._with(
            width=sizes[0],
            detail=sizes[1],
            repeats=(x, y),
            since_mask=IDENTITY,
            frame=(a, 0.0, c, 1 / a) if near else (0.0, b, -1 / b, d),
            opening=overlap(self.stop, bounds),
            lit=overlap(self.lit, seen(self.total[0])) if set(places) == {"image"} else self.lit,
            band=band,
            places=places,
        )
