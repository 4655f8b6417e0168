"""Where light is and at which angles, and what of that the detector can see.

Along each axis a set of rays is a convex polygon of places and spatial frequencies, counted from
the chief ray's. A forward pass carries the film's rays to the detector, and a backward pass the
detector's to the film. Lenses and free space shear a polygon. A mask clips it, and widens it by
the band over which that mask's scatter is followed. A cylindrical lens or an axicon also bends it.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from optisim._core.grid import ENDLESS, Array, Box, Span, overlap
from optisim._core.polygons import Polygon, area, common, extent, hull, within
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import MaskElement, Matrix, RayMatrix
from optisim._engine.masks.mask import Clear, Mask
from optisim._engine.masks.refractors import Refractor
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.request import Request

Rays = tuple[Polygon, Polygon]
"""Along x and along y."""

_ENDLESS_WIDTHS = 1e4
"""The periods that stand for an endless picture."""
_LEAST_WIDENING = 1 / 8
"""Of a mask's own band. Light that is wider already gains no more, so that bands do not add up
from mask to mask: what two edges both scatter far is twice weak."""
_GRAZING = 0.98
"""The greatest sine at which light is followed through exact free space."""
_NO_DRIFT = Span(0.0, 0.0)


@dataclass(frozen=True)
class PhaseSpace:
    """Each list has the rays behind each element."""

    lit: list[Rays]
    seen: list[Rays] | None
    """Those that would reach the detector."""
    idle: set[int]
    """The places of the masks that are clear wherever there is light."""
    arriving: Array
    """[mask, axis]: half the band of the light on each mask's edges."""
    followed: Array
    """[mask, axis]: how much further the scatter of each mask's edges is followed."""
    _used: dict[int, Rays] = field(default_factory=dict, init=False)

    def used(self, place: int) -> Rays:
        """The rays that are both lit and seen."""
        if self.seen is None:
            return self.lit[place]
        if (place := place % len(self.lit)) not in self._used:
            x, y = map(common, self.lit[place], self.seen[place])
            self._used[place] = x, y
        return self._used[place]

    @property
    def dark(self) -> bool:
        return not all(self.used(-1))


def phase_space(request: Request, fineness: Fineness) -> PhaseSpace:
    """Exact free space moves a ray further than its matrix does. So a first, paraxial pass finds
    the angles in it, and a second allows for their drift.
    """
    space = _both_passes(request, fineness, {})
    drifts = {
        place: _drift(element, request.beams[place], angles(space, place - 1, element, request))
        for place, element in enumerate(request.elements)
        if isinstance(element, RayMatrix) and element.method == "angular_spectrum"
    }
    return _both_passes(request, fineness, drifts) if drifts else space


def angles(space: PhaseSpace, place: int, element: RayMatrix, request: Request) -> Box:
    """The frequencies that matter on a stretch of free space, with two Fresnel zones to spare."""
    zones = 2 / math.sqrt(abs(element.matrix[1]) * request.wave.wavelength)
    lit, used = space.lit[place], space.used(place)
    x, y = (
        (extent(some or every, 0, 1) | _NO_DRIFT).widened(zones) & extent(every, 0, 1)
        for some, every in zip(used, lit, strict=True)
    )
    return x, y


def _drift(element: RayMatrix, beam: Beam, frequencies: Box) -> Box:
    """How much further than the chief ray the rays go: z (tan θ − sin θ), along x and y."""

    def beyond(own: float, other: float) -> float:
        own = min(max(own, -_GRAZING), _GRAZING)
        return own / math.sqrt(1 - min(own * own + other * other, _GRAZING**2)) - own

    sines = [
        f.scaled(beam.wavelength).moved(s) for f, s in zip(frequencies, beam.sines, strict=True)
    ]
    found = []
    for axis in (0, 1):
        other = sines[1 - axis]
        ends = [
            beyond(own, across) - beyond(beam.sines[axis], beam.sines[1 - axis])
            for own in sines[axis]
            for across in (other.reach, max(other.low, -other.high, 0))
        ]
        found.append(Span(min(ends), max(ends)).scaled(element.matrix[1]))
    return found[0], found[1]


def _both_passes(request: Request, fineness: Fineness, drifts: dict[int, Box]) -> PhaseSpace:
    picture, wavelength = request.source.lattice.picture, request.wave.wavelength
    arriving, idle, lit = np.zeros_like(fineness.factors), set[int](), []
    followed = np.zeros_like(arriving)
    rays = [
        _box(_beam_on_film(request, axis), Span.around(0, 0.02 / size))
        for axis, size in enumerate(picture.size)
    ]
    for place, element in enumerate(request.elements):
        if isinstance(element, RayMatrix):
            step, drift = element.step(wavelength), drifts.get(place, (_NO_DRIFT,) * 2)
            rays = [_swept(_mapped(r, step), by) for r, by in zip(rays, drift, strict=True)]
        elif _is_idle(request, place, rays, idle):
            idle.add(place)
            arriving[request.masks[place]] = [_half_band(r) for r in rays]
        else:
            row = request.masks[place]
            rays = _bent(request, place, rays, rays, 1)
            for axis in (0, 1):
                rays[axis], edges = _on_mask(rays[axis], element.mask, request.beams[place], axis)
                arriving[row, axis] = own = _half_band(edges)
                band = _band(element.mask, fineness, row, axis)
                if not element.mask.smooth:
                    least = element.mask.band(axis, fineness.factor(row, axis))
                    followed[row, axis] = max(band - own, least)
                    band = max(band - own, _LEAST_WIDENING * least) if row else band
                rays[axis] = _scattered(rays[axis], edges, band)
        lit.append((rays[0], rays[1]))
    if (window := request.window) is None:
        return PhaseSpace(lit, None, idle, arriving, followed)

    rays = [_box(span, _all_angles(r)) for span, r in zip(window, lit[-1], strict=True)]
    seen = [(rays[0], rays[1])]
    for place in range(len(request.elements) - 1, 0, -1):
        element = request.elements[place]
        if isinstance(element, RayMatrix):
            (a, b, c, d), drift = element.step(wavelength), drifts.get(place, (_NO_DRIFT,) * 2)
            rays = [
                _mapped(_swept(r, by.scaled(-1)), (d, -b, -c, a))
                for r, by in zip(rays, drift, strict=True)
            ]
        elif place not in idle:
            rays = _bent(request, place, rays, lit[place], -1)
            for axis in (0, 1):
                rays[axis], edges = _on_mask(rays[axis], element.mask, request.beams[place], axis)
                band = _band(element.mask, fineness, request.masks[place], axis)
                rays[axis] = _scattered(rays[axis], edges, band)
                if rays[axis] and not element.mask.linear:  # it responds to all that arrives
                    rays[axis] = _box(extent(rays[axis], 1, 0), _all_angles(lit[place][axis]))
        seen.append((rays[0], rays[1]))
    return PhaseSpace(lit, seen[::-1], idle, arriving, followed)


def _bent(
    request: Request, place: int, rays: list[Polygon], lit: Sequence[Polygon], sign: int
) -> list[Polygon]:
    """Through glass of known slopes, forward (1) or back (−1), where its plane passes light."""
    element, shift = request.elements[place], request.beams[place].shift
    if not isinstance(element, MaskElement) or not isinstance(element.mask, Refractor):
        return rays
    beside = itertools.takewhile(lambda e: isinstance(e, MaskElement), request.elements[place:])
    box = overlap(*(e.mask.bounds for e in beside if isinstance(e, MaskElement)))
    spans = [extent(r, 1, 0).moved(by) & span for r, by, span in zip(lit, shift, box, strict=True)]
    found = []
    for axis, by in enumerate(shift):
        some = within([(x + by, f) for x, f in rays[axis]], box[axis])
        found.append([(x - by, f) for x, f in element.mask.bent(some, axis, spans[1 - axis], sign)])
    return found


def _beam_on_film(request: Request, axis: int) -> Span:
    """It stands for an endless one, so it also covers a small field far off the axis."""
    span = Span.around(0, _ENDLESS_WIDTHS * request.source.lattice.picture.size[axis])
    first = request.bench[0] if request.bench else None
    if isinstance(first, MaskElement) and first.mask.smooth and first.mask.bounds[axis].bounded:
        return span | first.mask.bounds[axis]
    return span


def _band(mask: Mask, fineness: Fineness, row: int, axis: int) -> float:
    factor = fineness.factor(row, axis)
    own = mask.band(axis, factor)
    return float(own if mask.smooth or not own else max(own, factor * fineness.bands[row, axis]))


def _is_idle(request: Request, place: int, rays: list[Polygon], idle: set[int]) -> bool:
    """Whether a mask is clear on all the light that the others in its plane leave."""

    def in_plane(places: range) -> list[Mask]:
        elements = ((n, request.elements[n]) for n in places)
        beside = itertools.takewhile(lambda pair: isinstance(pair[1], MaskElement), elements)
        return [e.mask for n, e in beside if isinstance(e, MaskElement) and n not in idle]

    mask, *later = in_plane(range(place, len(request.elements)))
    if isinstance(mask, Clear):
        return True
    others = later + in_plane(range(place - 1, -1, -1))
    box = [
        extent(r, 1, 0).moved(by) for r, by in zip(rays, request.beams[place].shift, strict=True)
    ]
    for other in later:
        box = [span & bound for span, bound in zip(box, other.bounds, strict=True)]
    return mask.is_clear((box[0], box[1]), [other.circle for other in others])


def _on_mask(rays: Polygon, mask: Mask, beam: Beam, axis: int) -> tuple[Polygon, Polygon]:
    """The rays that pass a mask, and those of them that meet its structure."""
    repeated = beam.repeats[axis] and beam.place != "Fourier"
    passing = within(rays, mask.bounds[axis].moved(-beam.shift[axis]))
    structure = ENDLESS if repeated else mask.structure[axis].moved(-beam.shift[axis])
    return passing, within(passing, structure)


def _half_band(rays: Polygon) -> float:
    """At one place, on average."""
    return area(rays) / (2 * extent(rays, 1, 0).width or 1)


def _box(places: Span, frequencies: Span) -> Polygon:
    (left, right), (low, high) = places, frequencies
    return [(left, low), (right, low), (right, high), (left, high)]


def _all_angles(rays: Polygon) -> Span:
    frequencies = extent(rays, 0, 1)
    return frequencies.widened(frequencies.width)


def _mapped(rays: Polygon, matrix: Matrix) -> Polygon:
    a, b, c, d = matrix
    return [(a * x + b * f, c * x + d * f) for x, f in rays]


def _swept(rays: Polygon, drift: Span) -> Polygon:
    return rays if drift == _NO_DRIFT else hull([(x + by, f) for x, f in rays for by in drift])


def _scattered(rays: Polygon, some: Polygon, band: float) -> Polygon:
    if not band or not some:
        return rays
    return hull([*rays, *((x, f + by) for x, f in some for by in (-band, band))])
