"""The window of each station: where there is light that the detector can see.

Leaving out the rest is the one approximation of a plan. Where a mask or the detector ends the
window, it is none. Elsewhere light fades out, beyond a margin for what rays do not show: the
Fresnel zones of a quadratic phase, and the blur that the neighbours' own fades cause.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from optisim._core.grid import ENDLESS, Pair, Span
from optisim._core.polygons import extent
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.phase_space import PhaseSpace
from optisim._engine.planning.request import Request
from optisim._engine.planning.stations import Station, Stations, Window

_SPARE, _FADE = 1.3, 3.4
"""In Fresnel zones: the margin, and the fade beyond it. An error function of six standard widths,
centred three zones from a ray, changes that ray's light by exp(−9π / 2), or 1e-6."""
_BROAD = 1.0
"""Of the band: the fade that cuts short an edge's scatter. A sharper one would ring afar."""
_BLUR = 3.0
"""A fade of the width w blurs the stations beside it like a Fresnel zone of _BLUR / w."""


class _Rays(NamedTuple):
    """The places in a station that are lit, that are seen, and at which one ray is both."""

    lit: Span
    seen: Span
    both: Span
    bands: Pair
    """Of the edges in the station before, and in the one behind."""


def repeating(request: Request, row: list[Station], axis: int) -> list[bool]:
    """For each station: whether the light that leaves it is periodic, or a row of lines."""
    repeats, found = request.source.lattice.picture.periodic, []
    for index, station in enumerate(row):
        repeats = repeats and (index % 2 == 1 or not station.bounds[axis].bounded)
        found.append(repeats)
    return found


def with_windows(
    request: Request, stations: Stations, space: PhaseSpace, fineness: Fineness
) -> list[Station] | None:
    """The stations with their windows, or None if no light reaches one of them."""
    row, last = stations.row, len(stations.row) - 1
    used = [space.used(station.place) for station in row]
    if not all(map(all, used)):
        return None
    along = []
    for axis in (0, 1):
        repeats, margin = repeating(request, row, axis), fineness.margin(axis)
        limits = [station.bounds[axis] for station in row]
        for index, station in enumerate(row[:last]):
            limits[index] &= station.phase.undecayed(axis) if station.phase else ENDLESS
        if request.window:
            limits[last] &= request.window[axis].scaled(1 / stations.scale)
        if last and (pitch := request.source.pitch[axis]):
            limits[1] &= Span.around(0, 1 / pitch)
        bands = [
            max(
                (
                    space.followed.item(request.masks[p.place], axis) * abs(p.scale)
                    for p in s.active
                ),
                default=0.0,
            )
            for s in row
        ]
        rays = [
            _Rays(
                extent(space.lit[station.place][axis], *station.coordinate),
                extent(space.seen[station.place][axis], *station.coordinate)
                if space.seen
                else ENDLESS,
                extent(both[axis], *station.coordinate),
                (before, behind) if station is not row[-1] else (0.0, 0.0),
            )
            for station, both, before, behind in zip(
                row, used, [0.0, *bands], [*bands[1:], 0.0], strict=False
            )
        ]
        lines = 1 / request.source.lattice.picture.size[axis]
        windows = _along(row, axis, rays, limits, repeats, margin, lines)
        if any(window.span.width <= 0 for window in windows):
            return None
        along.append(windows)
    return [replace(station, windows=(x, y)) for station, x, y in zip(row, *along, strict=True)]


def _along(
    row: list[Station],
    axis: int,
    rays: list[_Rays],
    limits: list[Span],
    repeats: list[bool],
    margin: float,
    lines: float,
) -> list[Window]:
    """The windows along one axis.

    Two fades side by side blur each other. For windows of the widths w and v the cheapest pair of
    margins is that of a Fresnel zone √(w / v) in the one and √(v / w) in the other.
    """
    last = len(row) - 1

    def window(index: int, blur: float) -> Window:
        if repeats[index] and index % 2 == 0:
            return Window(limits[index] if index == last else ENDLESS)
        beside = [row[n] for n in (index - 1, index + 1) if 0 <= n <= last]
        blur = margin * max([blur, *(s.blur(axis) for s in beside)])
        zone = margin * row[index].zone(axis)
        return _window(rays[index], limits[index], zone, blur, repeats[index] * lines)

    first = [window(index, 0.0) for index in range(last)]
    widths = [w.span.width if any(w.fades) and w.span.width > 0 else None for w in first]
    windows = []
    for index, own in enumerate(widths):
        beside = [w for w in widths[max(index - 1, 0) : index] + widths[index + 1 : index + 2] if w]
        windows.append(
            window(index, math.sqrt(own / min(beside))) if own and beside else first[index]
        )
    sharpest = min(filter(None, windows[-1].fades), default=math.inf) if windows else math.inf
    windows.append(window(last, _BLUR / sharpest))
    for index in range(1, last):
        if not repeats[index]:
            before, behind = windows[index - 1].span, windows[index + 1].span
            windows[index] = _between(
                row[index], axis, windows[index], behind.minus(before).scaled((-1) ** index), margin
            )
    return windows


def _between(station: Station, axis: int, window: Window, slopes: Span, margin: float) -> Window:
    """No wider than its obstacles, and than the places at which its phase has these slopes.

    They are all that join the windows on either side, whatever light those hold.
    """
    if not (station.phase and station.phase.rate) or station.phase.legs or not slopes.bounded:
        return window
    span, zone = slopes.scaled(1 / station.phase.rate), margin / math.sqrt(abs(station.phase.rate))
    for placed in station.active:
        span |= placed.mask.structure[axis].moved(-placed.shift[axis]).scaled(1 / placed.scale)
    low, high = span.widened((_SPARE + _FADE) * zone)
    narrower = (window.span.low < low < window.span.high, window.span.low < high < window.span.high)
    return replace(
        window,
        span=Span(
            low if narrower[0] else window.span.low, high if narrower[1] else window.span.high
        ),
        fades=(
            _FADE * zone if narrower[0] else window.fades[0],
            _FADE * zone if narrower[1] else window.fades[1],
        ),
    )


def _window(rays: _Rays, limit: Span, zone: float, blur: float, line: float) -> Window:
    """`zone` is that of the station's own phase, and `line` the spacing of a spectrum's lines."""
    either, reach = rays.lit & rays.seen, max(zone, blur)
    ends, fades, spare = [], [], 0.0
    for side, outward in ((0, -1), (1, 1)):
        band = rays.bands[bool(outward * rays.seen[side] < outward * rays.lit[side])]
        fade = max(_FADE * blur, _BROAD * band) or (either & limit).width / 4
        cut = flat, fade = outward * either[side] + _SPARE * blur + line, fade
        if reach and outward * (either[side] - rays.both[side]) > 0.01 * either.width:
            by_geometry = outward * rays.both[side] + _SPARE * reach + line, _FADE * reach
            flat, fade = min(cut, by_geometry, key=sum)
        bounded = outward * limit[side] <= flat + fade
        ends.append(limit[side] if bounded else outward * (flat + fade))
        fades.append(0.0 if bounded else fade)
        spare = max(spare, (_SPARE + _FADE / 2) * blur * (not bounded and cut == (flat, fade)))
    return Window(Span(*ends), (fades[0], fades[1]), spare)
