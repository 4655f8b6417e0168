"""A bench as it images points that shine independently.

Masks in the film's first images only dim its points, and those in the last images before the
detector only dim the picture. All between them shapes the point-spread function. Only a field stop
between two aperture stops is taken for one of the first, or of the last: the two differ along its
edge, about as much as the truth does. Lengths and frequencies are those on the film, and rays
are counted from the chief ray.
"""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from optisim._core.errors import InputError
from optisim._core.grid import Box, Pair, Span
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import IDENTITY, Element, MaskElement, RayMatrix, product
from optisim._engine.light.light import Light
from optisim._engine.masks.mask import Mask
from optisim._engine.masks.shapes import Obstacle, Opening

_ALIKE = 1e-9


class Met(NamedTuple):
    """A mask, its place among the elements, and the beam that meets it."""

    place: int
    label: str
    mask: Mask
    beam: Beam

    @property
    def band(self) -> Box:
        """The frequencies that it passes from the film's centre."""
        x, y = (
            span.moved(-by).scaled(1 / self.beam.total[1])
            for span, by in zip(self.mask.bounds, self.beam.shift, strict=True)
        )
        return x, y

    @property
    def slant(self) -> float:
        """How those fall as a point moves from the centre. It is equal in conjugate planes."""
        return self.beam.total[0] / self.beam.total[1]


class Way(NamedTuple):
    """One partial wave's."""

    front: tuple[Element, ...]
    """From the film through its first images and back, so that they lie on it."""
    between: tuple[Element, ...]
    """From the film to the detector, without the masks of the front and the rear."""
    pupils: tuple[Met, ...]
    """The masks of that."""
    rear: tuple[Met, ...]
    inner: tuple[Met, ...]
    """The field stops that have been moved to the front or the rear."""
    end: Beam


def _is_field_stop(met: Met) -> bool:
    blocks = isinstance(met.mask, Obstacle) and not met.mask.value
    return met.beam.place == "image" and (blocks or isinstance(met.mask, Opening))


def _way(light: Light, late: bool, movable: Callable[[Met], bool]) -> Way:
    elements = light.modelled
    beams = list(itertools.accumulate(elements, Beam.after, initial=light.start))
    masks = [
        Met(place, element.label, element.mask, beams[place])
        for place, element in enumerate(elements)
        if isinstance(element, MaskElement)
    ]
    if unlike := next((met for met in masks if not met.mask.linear), None):
        raise InputError(
            f"'{unlike.label}' responds to the light, so the pictures of points do not add; use a "
            "lamp that is not incoherent"
        )

    def onto_detector(met: Met) -> bool:
        a, b, c, d = met.beam.total
        return not product(beams[-1].total, (d, -b, -c, a))[1]

    front = list(itertools.takewhile(lambda met: met.beam.place == "image", masks))
    rear = list(itertools.takewhile(onto_detector, reversed(masks[len(front) :])))
    inner = [met for met in masks[len(front) : len(masks) - len(rear)] if movable(met)]
    (rear if late else front).extend(inner)
    first = {met.place for met in front}
    ahead = [
        element
        for place, element in enumerate(elements[: max(first, default=-1) + 1])
        if place in first or isinstance(element, RayMatrix)
    ]
    steps = [element.matrix for element in ahead if isinstance(element, RayMatrix)]
    a, b, c, d = functools.reduce(product, reversed(steps), IDENTITY)
    back = (RayMatrix((d, -b, -c, a), "relay", "relay"),) if steps else ()
    apart = {met.place for met in (*front, *rear)}
    return Way(
        (*ahead, *back),
        tuple(element for place, element in enumerate(elements) if place not in apart),
        tuple(met for met in masks if met.place not in apart),
        tuple(rear),
        tuple(inner),
        beams[-1],
    )


@dataclass(frozen=True, eq=False)
class Imaging:
    shining: Light
    """Its intensity is that of the points."""
    spreading: Light
    """Its elements and partial waves are those that a point's light goes through."""
    ways: tuple[Way, ...]

    @staticmethod
    def of(light: Light, late: bool = False) -> "Imaging":
        """Light may be divided on the film or behind it. An InputError says why it cannot be.
        With `late`, field stops between aperture stops count among the last masks."""

        def movable(met: Met) -> bool:
            element = MaskElement(met.mask, met.label)
            return _is_field_stop(met) and all(element in own.elements for own in scalars)

        scalars = light.scalars
        ways = tuple(_way(own, late, movable) for own in scalars)
        first, film = ways[0], scalars[0].film
        if len({tuple((m.mask, m.beam.total) for m in way.rear) for way in ways}) > 1:
            raise InputError(
                "masks in the detector's plane act differently on the parts of the light, so it "
                "has no point-spread function; use a lamp that is not incoherent"
            )
        shining = Light(film, light.chief, None, first.front)
        spreading = replace(shining, elements=first.between)
        if not light.divided:
            return Imaging(shining, spreading, ways)
        pairs = list(zip(light.parts, ways, strict=True))
        if all(own.film is film and way.front == first.front for own, way in pairs):
            parts = tuple(replace(own, elements=way.between) for own, way in pairs)
            return Imaging(shining, replace(spreading, parts=parts, divided=True), ways)
        if any(way.between != first.between for way in ways):
            raise InputError(
                "the light is divided both in the picture's plane and behind it, so it has no "
                "point-spread function; use a lamp that is not incoherent"
            )
        parts = tuple(replace(own, elements=way.front) for own, way in pairs)
        return Imaging(replace(shining, parts=parts, divided=True), spreading, ways)

    @property
    def is_sharp(self) -> bool:
        """Whether every point has a point for its image."""
        ends = {(way.end.total, way.end.shift) for way in self.ways}
        return len(ends) == 1 and all(not w.pupils and w.end.place == "image" for w in self.ways)

    @functools.cached_property
    def stops(self) -> list[Met]:
        """The aperture stop of each way: the mask that passes the narrowest cone of a point."""
        found = []
        for way in self.ways:
            bounded = [
                met
                for met in way.pupils
                if met.beam.place != "image" and all(span.bounded for span in met.mask.bounds)
            ]
            if not bounded:
                raise InputError(
                    "incoherent light leaves the picture at all angles, and no stop between the "
                    "picture and the detector's plane bounds it on all sides; add a pinhole or an "
                    "aperture there, or give a lens a diameter"
                )
            found.append(min(bounded, key=lambda met: math.prod(s.width for s in met.band)))
        return found

    @property
    def band(self) -> Box:
        """The frequencies that the stops pass from the film's centre, at the mean wavelength."""
        x, y = (
            functools.reduce(Span.__or__, spans)
            for spans in zip(*(stop.band for stop in self.stops), strict=True)
        )
        return x, y

    @property
    def aim(self) -> Pair:
        """The middle of that band."""
        return self.band[0].centre, self.band[1].centre

    def radius(self, field: Box) -> float:
        """About the aim, of all that the stops pass from any point of a field."""
        corner, radii = math.hypot(*(span.reach for span in field)), []
        for stop in self.stops:
            (centre, radius), b = stop.mask.circle, stop.beam.total[1]
            x, y = ((at - by) / b for at, by in zip(centre, stop.beam.shift, strict=True))
            radii.append(math.dist((x, y), self.aim) + radius / abs(b) + abs(stop.slant) * corner)
        return max(radii)

    @property
    def magnification(self) -> float:
        """By the rays through the stop's centre, so that it holds out of focus too."""
        a, b, _, _ = self.ways[0].end.total
        return a - b * self.stops[0].slant

    @property
    def origin(self) -> Pair:
        """Where the film's centre is imaged, on the bench."""
        end = self.ways[0].end
        x, y = (at + end.total[1] * f for at, f in zip(end.shift, self.aim, strict=True))
        return x, y

    @property
    def blur(self) -> Pair:
        """How far from a point's image defocus and the masks' structure send its light."""
        found = [0.0, 0.0]
        for way, axis in itertools.product(self.ways, (0, 1)):
            ends = self.band[axis].scaled(way.end.total[1]).moved(way.end.shift[axis])
            furthest = 0.0
            for met in (met for met in way.pupils if not isinstance(met.mask, Obstacle)):
                a, b, c, d = met.beam.total
                turned = met.mask.scatter[axis] + met.mask.deflections[axis].reach
                furthest = max(furthest, turned * abs(product(way.end.total, (d, -b, -c, a))[1]))
            found[axis] = max(found[axis], ends.moved(-self.origin[axis]).reach + furthest)
        return found[0] / abs(self.magnification), found[1] / abs(self.magnification)

    def _is_conjugate(self, met: Met) -> bool:
        stop, (a, b, _, _) = self.stops[0], met.beam.total
        return bool(b) and abs(a - b * stop.slant) <= _ALIKE * (abs(a) + abs(b * stop.slant))

    @property
    def is_invariant(self) -> bool:
        """Whether all points are spread alike: every mask lies in an image of the stop, and exact
        free space only where a point's place does not change its angles."""
        exact = [
            beam.total[2]
            for way in self.ways
            for element, beam in zip(
                way.between,
                itertools.accumulate(way.between, Beam.after, initial=self.spreading.start),
                strict=False,
            )
            if isinstance(element, RayMatrix) and element.method == "angular_spectrum"
        ]
        a, _, c, _ = self.ways[0].end.total
        return (
            all(self._is_conjugate(met) for way in self.ways for met in way.pupils)
            and all(way.end.total[0::2] == (a, c) for way in self.ways)
            and not (any(exact) or (exact and self.stops[0].slant))
            and (len({way.end.total for way in self.ways}) == 1 or not self.stops[0].slant)
        )

    def _cones(self, met: Met, field: Box) -> tuple[list[Span], list[Span]]:
        """On a mask, along x and y: where the stop's middle rays from a field go, and the rays
        about each."""
        a, b, _, _ = met.beam.total
        moves = [span.scaled(a - b * self.stops[0].slant) for span in field]
        beams = zip(self.band, met.beam.shift, strict=True)
        return moves, [span.scaled(b).moved(by) for span, by in beams]

    def _is_idle(self, met: Met, field: Box, share: float) -> bool:
        """Whether a mask's edges are so far from the rays that they scatter less than this share.

        At n Fresnel zones an edge's wave has 1 / (2π n)² of the intensity. Near an image it cuts
        the rings instead, of which 2 / (π² n) lies beyond the n-th.
        """
        stop, (a, b, _, _) = self.stops[0], met.beam.total
        lever = abs(a - b * stop.slant)
        rings = 2 * lever / (math.pi**2 * share * min(span.width for span in self.band))
        margin = math.sqrt(abs(b) * lever / share) + rings
        x, y = (span.widened(margin) for span in map(Span.plus, *self._cones(met, field)))
        return not self._is_conjugate(met) and met.mask.is_clear((x, y), [])

    def trimmed(self, field: Box, share: float) -> "Imaging":
        """Without the masks that are idle for a field, such as the rims of wide lenses. It takes
        long to follow light to edges so far away. Masks that scatter may send light anywhere."""
        pupils = [met for way in self.ways for met in way.pupils]
        needed = [met for met in pupils if not self._is_idle(met, field, share)]
        if not all(self._is_conjugate(met) or met.mask.hard for met in needed):
            return self
        wider = field[0].widened(self.blur[0]), field[1].widened(self.blur[1])
        kept = {id(met.mask) for met in pupils if not self._is_idle(met, wider, share)}

        def left(elements: tuple[Element, ...]) -> tuple[Element, ...]:
            return tuple(e for e in elements if isinstance(e, RayMatrix) or id(e.mask) in kept)

        ways = tuple(
            way._replace(
                between=left(way.between),
                pupils=tuple(met for met in way.pupils if id(met.mask) in kept),
            )
            for way in self.ways
        )
        light = self.spreading
        parts = tuple(replace(own, elements=left(own.elements)) for own in light.parts)
        return Imaging(
            self.shining, replace(light, elements=left(light.elements), parts=parts), ways
        )

    def sweep(self, field: Box) -> tuple[float, str]:
        """By how many of its own widths a point's beam moves over a mask as the point crosses a
        field, at the most; and that mask's label. Fewer points than that could miss its edges."""
        found = [(0.0, self.stops[0].label)]
        for met in (met for way in self.ways for met in way.pupils if not self._is_conjugate(met)):
            moves, beams = self._cones(met, field)
            x, y = map(Span.plus, moves, beams)
            if not met.mask.is_clear((x, y), []):
                widths = ((m.width, b.width) for m, b in zip(moves, beams, strict=True))
                found += [(m / max(b, _ALIKE * m), met.label) for m, b in widths if m > 0]
        return max(found)
