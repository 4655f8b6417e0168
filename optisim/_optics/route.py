"""Chooses the grid of every station: only the window that light can reach and be seen from.

A station's window is what its masks and detector leave of the band that the station before
can send. Its step is fine enough for the whole of the window before, with a margin for the
ringing of its own edges, so that nothing wraps around.
"""

import math
from dataclasses import dataclass, replace

from optisim._core.fftw import fast_length
from optisim._core.grid import ENDLESS, EVERYWHERE, Axis, Box, Grid, Span, overlap
from optisim._core.kernels import BOX, DETECTOR, LowPass
from optisim._core.thinning import Thinning, thinning_for
from optisim._optics.light import Light, Station, bounds

_RINGS = 32
"""Rings of a stop's diffraction pattern that fit between the field and its next repeat."""
_ACROSS_FEATURE = 64
"""The fewest samples across a mask's smallest feature."""
_AS_GOOD_AS_OPEN = 128
"""A stop that is more orders wide than this is sampled for as if it were not there."""
_MARGIN = 32
_OVERSAMPLING = 2.25
"""Intensity has twice the field's bandwidth, and the detector's kernel needs a little more."""


@dataclass(frozen=True)
class Request:
    """Light to be evaluated: averaged into `pixels` (in station units), or else as a field."""

    light: Light
    pixels: Grid | None = None

    @property
    def last(self) -> int:
        return len(self.light.stations) - 1

    @property
    def region(self) -> Box:
        """The part of the film that is lit."""
        picture, opening = self.light.film.amplitude.picture, bounds(self.light.stations[0])
        x, y = (
            hole if picture.periodic and hole.bounded else hole & span
            for hole, span in zip(opening, picture.box, strict=True)
        )
        return x, y

    @property
    def band(self) -> Box:
        """The film's spatial frequencies that matter."""
        if self.last == 0:
            return EVERYWHERE
        seen = self.pixels.box if self.pixels and self.last == 1 else EVERYWHERE
        sheet = self.light.film.amplitude
        finest = min(axis.pitch for axis in sheet.picture.grid) * 4
        for placed in self.light.stations[0]:
            finest = min(finest, placed.feature(0), placed.feature(1))
        widest = _AS_GOOD_AS_OPEN / min(finest, sheet.screen.period if sheet.screen else finest)
        x, y = (
            ENDLESS if span.width > widest and span.low < 0 < span.high else span
            for span in overlap(bounds(self.light.stations[1]), seen)
        )
        return x, y

    def repeats(self, axis: int) -> bool:
        """Whether the light leaves the film periodic along an axis."""
        picture = self.light.film.amplitude.picture
        return picture.periodic and not bounds(self.light.stations[0])[axis].bounded

    def period(self, axis: int, index: int, before: Span, pitch: float) -> float:
        """The least distance at which station `index` may repeat the station before it."""
        station = self.light.stations[index]
        feature = finest_feature(station, axis)
        width = before.width
        if self.pixels and index == self.last - 1:
            width = 2 * max(abs(end - before.centre) for end in before | self.pixels[axis].span)
        period = max(width + max(_RINGS / feature, _MARGIN * pitch), _ACROSS_FEATURE / feature)
        if self.pixels and index == self.last:
            period = max(period, _OVERSAMPLING * before.width)
            if station:
                period = max(period, 4 / self.pixels[axis].pitch)
        return period


@dataclass(frozen=True)
class Route:
    request: Request
    grids: tuple[Grid, ...]
    """By station. They end early at a station that no light reaches."""
    discrete: tuple[tuple[bool, bool], ...]
    """By station and axis: whether the samples are the lines of a periodic field's spectrum."""
    kernels: tuple[LowPass, LowPass]
    """How the detector averages along x and y."""
    thinning: Thinning | None = None
    """Of the film's rows, alike for all routes that are planned together."""

    @property
    def dark(self) -> bool:
        return len(self.grids) <= self.request.last

    def memory(self, itemsize: int) -> tuple[float, float]:
        """Bytes held after the pass over the film, and the most that the rest takes."""
        request, held, peak = self.request, 0.0, 0.0
        for index in range(1, len(self.grids)):
            before, grid = self.grids[index - 1 : index + 1]
            rows = self.thinning.axis if self.thinning and index == 1 else before.y
            half = 2 * itemsize * grid.x.count * rows.count
            field = 2 * itemsize * grid.size
            if request.pixels and index == request.last and not request.light.stations[-1]:
                field = itemsize * grid.x.count * request.pixels.y.count
            if index == 1:
                held, peak = half, field
            else:
                peak = max(peak, half + max(field, 2 * itemsize * before.size))
        if request.pixels:
            peak += itemsize * request.pixels.x.count * self.grids[-1].y.count * (request.last == 0)
            peak += 3 * itemsize * request.pixels.size
        return held, peak


def plan_routes(requests: list[Request], film: Grid, crop: bool = True) -> list[Route]:
    """Routes from one film. Where they can, they pad it alike and so share its row transforms."""
    periods = [
        [
            request.period(axis, 1, film[axis].span, film[axis].pitch) if request.last else 0.0
            for request in requests
        ]
        for axis in (0, 1)
    ]
    routes = []
    for number, request in enumerate(requests):
        shared = [max(p for p in along if p <= 1.5 * along[number]) for along in periods]
        x, y = (_plan_axis(request, axis, film[axis], shared[axis], crop) for axis in (0, 1))
        steps = list(zip(x[0], y[0], strict=False))
        routes.append(
            Route(
                request,
                tuple(Grid(across[0], down[0]) for across, down in steps),
                tuple((across[1], down[1]) for across, down in steps),
                (x[1], y[1]),
            )
        )
    wanted = [route.grids[1].y for route in routes if len(route.grids) > 1]
    if not crop or not wanted:
        return routes
    precision = requests[0].light.film.amplitude.picture.values.dtype
    thinning = thinning_for(film.y, wanted, precision)
    return [replace(route, thinning=thinning) for route in routes]


def _plan_axis(
    request: Request, axis: int, film: Axis, first_period: float, crop: bool
) -> tuple[list[tuple[Axis, bool]], LowPass]:
    """Each station's axis and whether it is discrete, and the detector's kernel."""
    stations = request.light.stations
    axes, kernel = [(film, False)], BOX
    repeats = request.repeats(axis)
    band = Span.around(0, 1 / film.pitch)
    for index in range(1, len(stations)):
        before = axes[-1][0]
        pixels = request.pixels[axis].span if request.pixels and index == request.last else None
        opening = bounds(stations[index])[axis] if crop or index > 1 else ENDLESS
        discrete = repeats and index % 2 == 1
        whole_band = index == 2 and not stations[2] and not request.band[axis].bounded
        if discrete or whole_band:
            length = round(1 / (before.step * axes[-2][0].step)) if whole_band else before.count
        else:
            period = request.period(axis, index, before.span, before.pitch)
            period = first_period if index == 1 else period
            length = fast_length(math.ceil(period / before.pitch - 1e-9))
        step = 1 / (length * before.step)
        smooth = pixels is not None and not (discrete or whole_band or stations[index])
        kernel = DETECTOR if smooth else BOX
        tiled = repeats and not discrete and (opening.bounded or pixels is not None)
        window = opening if tiled else opening & band
        if pixels is not None:
            window &= pixels.widened(kernel.radius * abs(step))
        if window.width <= 0:
            break
        # With the whole band passed, the film's own lattice gives each sample back unblurred.
        origin = film.start if whole_band else 0.0
        placed = Axis.covering(Span(window.low - origin, window.high - origin), step)
        count = placed.count if tiled else min(placed.count, length)
        if repeats and not (discrete or tiled):
            count = length
        axes.append((Axis(placed.start + origin, step, count), discrete))
        repeats = repeats and (discrete or not opening.bounded)
        band = Span.around(before.span.centre, 1 / abs(step))
    return axes, kernel


def finest_feature(station: Station, axis: int) -> float:
    return min((placed.feature(axis) for placed in station), default=math.inf)
