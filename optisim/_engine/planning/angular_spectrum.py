"""Which part of one plane's angular spectrum a stack of planes needs, and how finely.

The rays that cross the window in some plane have a box of places and frequencies in the reference
plane. Light fades out beyond both, over margins of Fresnel zones. What is left has a smooth
spectrum, whose samples are close enough if no repeat of that light reaches the window.
"""

import functools
import math
import operator
from dataclasses import dataclass

from optisim._core.grid import DIRECTIONS, ENDLESS, Axis, Box, Grid, Pair, Span
from optisim._core.polygons import Polygon, clipped, extent
from optisim._engine.masks.soft_window import SoftWindow
from optisim._engine.planning.fineness import Fineness

_NEAR, _SPARE, _FADE = 2.0, 1.0, 3.4
"""In zones: the miss that counts as crossing the window, the margin, and the fade beyond it."""
_GRAZING = 0.98


@dataclass(frozen=True)
class Medium:
    """The free space of a stack, for one wave."""

    wavelength: float
    """Within it."""
    exact: bool
    carrier: Pair = (0.0, 0.0)
    """Of the ray about which Fresnel's integral is taken, if that ray is traced exactly."""
    steepest: float = _GRAZING
    """The greatest sine at which light is followed."""

    @property
    def secant(self) -> float:
        """Of that ray."""
        return 1 / math.sqrt(1 - (self.wavelength * math.hypot(*self.carrier)) ** 2)

    def drift(self, axis: int, band: Box) -> Span:
        """The slopes of the rays in a band, less their sines."""
        if not self.exact:
            return Span.around(self.wavelength * self.carrier[axis] * (self.secant - 1), 0)
        sines = [span.scaled(self.wavelength) for span in band]
        other, most = sines[1 - axis], self.steepest
        ends = [
            own / math.sqrt(1 - min(own**2 + across**2, most**2)) - own
            for own in (min(max(end, -most), most) for end in sines[axis])
            for across in (other.reach, max(other.low, -other.high, 0))
        ]
        return Span(min(ends), max(ends))


@dataclass(frozen=True)
class SpectrumPlan:
    window: SoftWindow
    """In the reference plane."""
    frequencies: Grid
    fades: Pair
    """Within the ends of those."""


def spectrum_plan(
    rays: list[list[Polygon]],
    lines: list[Axis | None],
    media: list[Medium],
    window: Box,
    ends: Pair,
    fineness: Fineness,
) -> SpectrumPlan | None:
    """None if no light crosses the window.

    `rays` are [axis][partial wave], in the bench's places and frequencies. Light that repeats
    along an axis has `lines` there. `ends` are the outermost planes, from the reference plane.
    """

    def drift(axis: int, band: Box) -> Span:
        return functools.reduce(operator.or_, (medium.drift(axis, band) for medium in media))

    def crossing(near: Pair, band: Box) -> list[Polygon]:
        drifts = drift(0, band), drift(1, band)
        each = zip(rays, window, near, drifts, lines, strict=True)
        return [
            [ray for own in some for ray in own]
            if periodic
            else _crossing(some, span.widened(by), ends, wavelength, beyond)
            for some, span, by, beyond, periodic in each
        ]

    def bands(some: list[Polygon]) -> Box:
        return extent(some[0], 0, 1), extent(some[1], 0, 1)

    wavelength = media[0].wavelength
    fresnel = math.sqrt(wavelength * max(map(abs, ends)))
    used = [[ray for own in some for ray in own] for some in rays]
    for _ in range(2):  # the rays that matter drift less than all that are lit
        used = crossing((_NEAR * fresnel,) * 2, bands(used))
    if not all(used):
        return None
    cells = [extent(some, 1, 0).width / (extent(some, 0, 1).width or math.inf) for some in used]
    zones = [max(math.sqrt(cell), fresnel) for cell in cells]
    margins = [fineness.margin(axis) for axis in (0, 1)]
    near = _NEAR * margins[0] * zones[0], _NEAR * margins[1] * zones[1]
    wider = crossing(near, bands(used))
    used = [used[0] + wider[0], used[1] + wider[1]]
    x, y = (
        band if periodic else band.widened((_SPARE + _FADE) * margin / zone)
        for band, periodic, margin, zone in zip(bands(used), lines, margins, zones, strict=True)
    )
    places, axes, fades = [], [], []
    for axis, (band, zone, margin) in enumerate(zip((x, y), zones, margins, strict=True)):
        if own := lines[axis]:
            places.append(ENDLESS)
            axes.append(Axis.covering(band.moved(-own.start), own.step).moved(own.start))
            fades.append((0.0, 0.0))
            continue
        places.append(lit := extent(used[axis], 1, 0).widened((_SPARE + _FADE) * margin * zone))
        slopes = band.scaled(wavelength).plus(drift(axis, (x, y)))
        period = max(lit.plus(slopes.scaled(z)).minus(window[axis]).reach for z in ends)
        axes.append(Axis.covering(band, DIRECTIONS[axis] / period))
        fades.append((_FADE * margin * zone, _FADE * margin / zone))
    (across, right), (down, up) = fades
    return SpectrumPlan(
        SoftWindow((places[0], places[1]), (across, down)), Grid(*axes), (right, up)
    )


def _crossing(
    polygons: list[Polygon], window: Span, ends: Pair, wavelength: float, drift: Span
) -> Polygon:
    """Corners of the rays that are not on one side of the window at both ends."""
    corners = []
    for one, other in (ends, ends[::-1]):
        high, low = window.high - drift.scaled(one).low, window.low - drift.scaled(other).high
        for rays in polygons:
            below = clipped(rays, 1, wavelength * one, high)
            corners += clipped(below, -1, -wavelength * other, -low)
    return corners
