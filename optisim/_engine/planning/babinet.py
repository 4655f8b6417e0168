"""Splits a bench in which sharp edges are imaged onto the detector past obstacles.

No band holds such an edge, and the light that one leaves out falls only as 1 / band. But an
obstacle is the open beam less an opening (Babinet). Through the open beam the edge is an exact
image, and what passes the opening is bounded in band. So the detector sees

    (… (direct × mask + opening's light) × mask + …),

where each field is that of an ordinary, cheap bench, and each mask keeps its edges. An even
vortex passes a rim's edge too, and only turns its phase; see `steps/rims.py`.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Grid, Pair
from optisim._engine.light.elements import IDENTITY, MaskElement, RayMatrix, product
from optisim._engine.masks.mask import Clear, Mask
from optisim._engine.masks.outlines import Outline, joined
from optisim._engine.masks.shapes import Obstacle, Opening
from optisim._engine.masks.vortex import Vortex
from optisim._engine.planning.request import Request
from optisim._engine.planning.source import FILM_MASKS

_WIDEST = 2.0
"""In cycles a pixel. An opening that passes more holds the edges itself, and nothing is gained."""
_PER_CYCLE = 4
"""Cells for a rim's band, which the fade of its window doubles, where a vortex passes all of it."""


@dataclass(frozen=True)
class Imaged:
    """A mask whose image lies on the detector."""

    place: int
    mask: Mask
    scale: float
    """From the detector's plane to its own, about the chief ray."""


@dataclass(frozen=True)
class Bypassed:
    place: int
    mask: Obstacle


@dataclass(frozen=True)
class Twisted:
    """An even vortex, and the rims that are imaged past it."""

    place: int
    mask: Vortex
    rims: tuple[Imaged, ...] = ()

    def outline(self, request: Request, points: Grid) -> Outline:
        """Of the rims' images, on the detector."""
        (x, y), found = request.beams[-1].shift, []
        for rim in self.rims:
            shape, shift = _shape_of(rim.mask), request.beams[rim.place].shift
            assert shape is not None
            own = shape.outline(points.moved((-x, -y)).scaled(rim.scale).moved(shift))
            places = (own.points - complex(*shift)) / rim.scale + complex(x, y)
            found.append(Outline(places, own.steps / rim.scale))
        return joined(*found)


def _shape_of(mask: Mask) -> Opening | None:
    """The outline on which all its edges lie."""
    shape = mask.shape if isinstance(mask, Obstacle) else mask.squared
    return shape if isinstance(shape, Opening) else None


Part = Imaged | Bypassed | Twisted


@dataclass(frozen=True)
class Split:
    parts: tuple[Part, ...]
    """In the order in which light meets them."""
    rates: Pair
    """Samples a metre on the detector that resolve the openings' light and the masks."""

    @property
    def from_film(self) -> bool:
        """Whether the film itself is imaged, so that the direct field is the bare beam."""
        return self.parts[0].place < FILM_MASKS

    @property
    def terms(self) -> int:
        return 1 + sum(not isinstance(part, Imaged) for part in self.parts)

    def tuned(self, request: Request) -> "Split":
        """With the masks as a request's wave finds them."""
        masks = {n: e.mask for n, e in enumerate(request.elements) if isinstance(e, MaskElement)}
        parts = (
            replace(p, mask=masks[p.place]) if isinstance(p, Imaged) else p for p in self.parts
        )
        return replace(self, parts=tuple(parts))

    def cells(self, pixels: Grid, factors: Pair) -> Grid:
        """Equal parts of the pixels, at whose centres the fields are added."""
        axes, twisted = [], any(isinstance(part, Twisted) for part in self.parts)
        for axis, rate, factor in zip(pixels, self.rates, factors, strict=True):
            cycles = axis.pitch * rate
            count = math.ceil((_PER_CYCLE * cycles if twisted else math.ceil(cycles)) * factor) or 1
            axes.append(axis.divided(count))
        return Grid(*axes)

    def requests(self, whole: Request, cells: Grid) -> list[Request]:
        """For the light of each opening or vortex, and last for the direct field."""

        def ending(place: int, last: Mask) -> Request:
            bench = tuple(
                replace(element, mask=last if n == place else Clear())
                if n >= place and isinstance(element, MaskElement)
                else element
                for n, element in enumerate(whole.bench, FILM_MASKS)
            )
            return replace(whole, bench=bench, pixels=cells, at_points=True)

        openings = [
            ending(part.place, part.mask.shape if isinstance(part, Bypassed) else part.mask)
            for part in self.parts
            if not isinstance(part, Imaged)
        ]
        return [*openings, ending(self.parts[0].place, Clear())]


def split_of(request: Request) -> Split | None:
    """Backward from the detector, as long as there are only images, obstacles and even vortices."""
    source, pixels, beams = request.source, request.pixels, request.beams
    if pixels is None or (any(beams[-1].repeats) and beams[-1].place == "Fourier"):
        return None
    sheet = source.lattice.sheet
    drawn = not (source.settled or sheet.source or (sheet.screen and not request.at_points))
    parts: list[Part] = []
    rates, matrix, found = [0.0, 0.0], IDENTITY, None
    for place, element in reversed(list(enumerate(request.elements))):
        if isinstance(element, RayMatrix):
            if element.method == "angular_spectrum":
                break
            matrix = product(matrix, element.step(request.wave.wavelength))
            continue
        (a, b, _, _), mask, beam = matrix, element.mask, beams[place]
        if not b and mask.linear and (drawn or place >= FILM_MASKS):
            parts.insert(0, Imaged(place, mask, 1 / a))
            bands = [mask.band(axis, 1) / abs(a) for axis in (0, 1)]
        elif (
            b and isinstance(mask, Obstacle) and (beam.place == "Fourier" or not any(beam.repeats))
        ):
            parts.insert(0, Bypassed(place, mask))
            bands = [
                s.moved(-at).reach / abs(b)
                for s, at in zip(mask.structure, beam.shift, strict=True)
            ]
            cycles = max(band * axis.pitch for band, axis in zip(bands, pixels, strict=True))
            if cycles > _WIDEST and not request.at_points:
                break
        elif b and isinstance(mask, Vortex) and _passes_rims(request, place):
            parts.insert(0, Twisted(place, mask))
            bands = [0.0, 0.0]
        else:
            break
        rates = [max(rate, 2 * band) for rate, band in zip(rates, bands, strict=True)]
        edged = not b and (place == 0 or not mask.smooth) and place != FILM_MASKS - 1
        passed = (edged or not (b or mask.smooth)) and any(isinstance(p, Twisted) for p in parts)
        if passed or (edged and any(isinstance(part, Bypassed) for part in parts)):
            whole = _with_rims(request, parts)
            found = Split(whole, (rates[0], rates[1])) if whole else found
    return found


def _passes_rims(request: Request, place: int) -> bool:
    """Whether the vortex is even, and all the edges before it are those of shapes."""
    *before, vortex = (e.mask for e in request.elements[: place + 1] if isinstance(e, MaskElement))
    assert isinstance(vortex, Vortex)
    shaped = all(m.smooth or isinstance(m, Vortex) or _shape_of(m) for m in before)
    return shaped and vortex.charge % 2 == 0 and not any(request.beams[place].repeats)


def _with_rims(request: Request, parts: list[Part]) -> tuple[Part, ...] | None:
    """Each vortex with the rims before it, or None if the detector sees none of those."""
    assert request.pixels is not None
    found = list(parts)
    for number, part in enumerate(parts):
        if isinstance(part, Twisted):
            rims = tuple(p for p in parts[:number] if isinstance(p, Imaged) and _shape_of(p.mask))
            found[number] = part = replace(part, rims=rims)
            stops = [p for p in parts if isinstance(p, Imaged)]
            if not rims or not _is_seen(request, part.outline(request, request.pixels), stops):
                return None
    return tuple(found)


def _is_seen(request: Request, outline: Outline, stops: list[Imaged]) -> bool:
    """Whether some of it lies on the detector, and within the circle of every stop."""
    assert request.pixels is not None
    (x, y), places = request.pixels.box, outline.points
    seen = (abs(places.real - x.centre) < x.width / 2) & (abs(places.imag - y.centre) < y.width / 2)
    for stop in stops:
        (centre, radius), shift = stop.mask.circle, request.beams[stop.place].shift
        own = (places - complex(*request.beams[-1].shift)) * stop.scale + complex(*shift)
        seen &= np.abs(own - complex(*centre)) <= radius * (1 + 1e-9)
    return bool(seen.any())
