"""The terms of the field at the detector, each a chain of integrals over bounded parts.

A plane wave is a point in the focal plane of an imagined lens, and a periodic picture a lattice of
such points. So every chain begins with points in that plane.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import erfc

from proof.layout import WAISTS
from proof.parts import Part, box

FOCAL_PLANE = np.array([[0.0, 1.0], [-1.0, 0.0]])
"""Of a lens of 1 m, so that a place in it is a slope on the film."""
_HARMONICS = 16
"""For each pixel of a periodic picture, where no stop limits them."""


@dataclass(frozen=True)
class Station:
    """A plane, and the product of the parts that lie in it or in its images."""

    matrix: np.ndarray
    part: Part


@dataclass(frozen=True)
class Chain:
    lattice: bool
    """Whether the points are the orders of a periodic picture."""
    points: Station
    stations: list
    """Those that are integrated over."""
    last: Station
    """The detector's plane, with the parts that are imaged on it."""


def between(start, end):
    """The ray matrix from one plane to another, from those that lead to each."""
    (a, b), (c, d) = start
    return end @ np.array([[d, -b], [-c, a]])


def _stations(placed):
    """Joins neighbours that are images of one another, in the plane of the later one."""
    stations = [Station(FOCAL_PLANE, Part())]
    for matrix, part in placed:
        a, b = between(stations[-1].matrix, matrix)[0]
        if abs(b) < 1e-11:
            part = stations.pop().part.scaled(a) * part
        stations.append(Station(matrix, part))
    return stations


def _is_clean(layout, earlier):
    waist = layout.source.waist
    wide = waist and min(layout.film.size) >= 7 * waist
    return wide and not any(station.part.region for station in earlier)


def _faded(wavelength, before, station, later, fineness):
    """The station faded out some Fresnel zones beyond the rays that join its bounded neighbours."""
    part, kink = station.part, wavelength * station.part.band
    end = next(index for index, other in enumerate(later) if other.part.bounded)
    (_, come), (_, d) = between(before.matrix, station.matrix)
    a, go = between(station.matrix, later[end].matrix)[0]
    if abs(go) < 1e-9 or any(s.part.chirp or not s.part.edgeless for s in later[:end]):
        raise ValueError("too many masks without a rim follow one another")
    for other in later[:end]:
        kink += (
            wavelength * other.part.band * abs(between(other.matrix, later[end].matrix)[0, 1] / go)
        )
    # A ray from x0 through x to x2 is bent by x0 / come + x2 / go − curvature × x.
    curvature, bend = d / come + a / go, wavelength * part.chirp
    if 0.85 * abs(curvature) <= bend + 1e-6:
        raise ValueError("a mask without a rim needs a stop in a plane between two images")
    starts, ends = np.array(before.part.box) / come, np.array(later[end].part.box) / go
    centres = (starts + ends).mean(axis=1) / curvature
    halves = ((np.ptp(starts, axis=1) + np.ptp(ends, axis=1)) / 2 + kink) / abs(curvature)
    halves += bend * np.hypot(*(abs(centres) + halves)) / (abs(curvature) - bend)
    zone = math.sqrt(wavelength / (abs(curvature) - bend))
    halves, soft = halves + 2.7 * zone * fineness, 0.56 * zone

    def value(x, y, wavelength):
        across, up = (
            erfc((abs(at - centre) - half) / soft) / 2
            for at, centre, half in zip((x, y), centres, halves, strict=True)
        )
        return across * up

    fade = Part(value, box(centres, *(2 * halves + 7 * soft)), band=1.2 / soft)
    return replace(station, part=part * fade)


def _lit(layout, earlier, station, fineness):
    """The station cut down to a Gaussian beam, which only smooth masks may have spread."""
    source, (a, b) = layout.source, station.matrix[0]
    waist, wavelength = source.waist, source.band[1]
    if not _is_clean(layout, earlier):
        raise ValueError("a mask without a rim needs a stop in its plane, or a clean Gaussian beam")
    radius = WAISTS * math.hypot(a * waist, wavelength * b / (math.pi * waist))
    for index, other in enumerate(earlier):
        band = other.part.band - (0 if index else 1.2 / waist)
        radius += wavelength * band * abs(between(other.matrix, station.matrix)[0, 1])
    radius *= math.sqrt(fineness)
    lit = Part(box=tuple((b * slope - radius, b * slope + radius) for slope in source.slope))
    return replace(station, part=station.part * lit)


def _points(layout, station, lattice, fineness):
    """The first station, cut down to where it has points."""
    source, film, spans = layout.source, layout.film, []
    for slope, side, count, span in zip(
        source.slope, film.size, film.details, station.part.box, strict=True
    ):
        reach = source.radius + 1e-12
        if lattice and count:
            most = math.inf if np.isfinite(span).all() else _HARMONICS * fineness * count + 0.01
            reach += source.band[1] * most / side
        spans.append((slope - reach, slope + reach))
    part = station.part * Part(box=tuple(spans)).scaled(station.matrix[0, 1])
    return replace(station, part=part)


def chains_of(layout, fineness):
    film, end = layout.film, (layout.matrix, Part())
    window = tuple((edges[0], edges[-1]) for edges in layout.pixel_edges())
    seen = Station(layout.matrix, Part(box=window))
    choices = [
        [(sheet.matrix, part) for part in sheet.parts] + [None] * sheet.constant
        for sheet in layout.sheets
    ]
    for choice in itertools.product(*choices):
        placed = [*filter(None, choice), end]
        stations = _stations([(np.eye(2), film.endless if film.periodic else film.part), *placed])
        lattice = len(stations) > 2 and not stations[1].part.bounded
        if lattice:
            stations = _stations(placed)
        points, *middle, last = stations
        for index, station in enumerate(middle):
            earlier, later = middle[:index], [*middle[index + 1 :], seen]
            if station.part.edgeless and earlier and not _is_clean(layout, earlier):
                station = _faded(layout.source.band[1], earlier[-1], station, later, fineness)
            elif not station.part.bounded:
                station = _lit(layout, earlier, station, fineness)
            middle[index] = replace(station, part=station.part.settled(station.part.box))
        last = replace(last, part=last.part.settled(window))
        points = _points(layout, points, lattice, fineness)
        if not any(station.part.empty for station in (points, *middle, last)):
            yield Chain(lattice, points, middle, last)
