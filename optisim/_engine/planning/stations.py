"""A bench as a row of stations, each the Fourier transform of the one before.

Station 0 is the film. Even stations are measured in metres on the film and odd ones in cycles per
metre on the film. Each holds the masks that stand in its plane or in an image of it.

Lenses and free space only multiply a ray matrix. Where a mask or a detector needs the field, a
quadratic phase in one station turns that matrix into a plain image or a plain Fourier transform
(Collins 1970). A beam's curvature and tilt stay in the matrix, and are never sampled.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from optisim._core.grid import EVERYWHERE, Box, Grid, Pair, Span, overlap
from optisim._core.polygons import extent
from optisim._engine.light.beam import NEGLIGIBLE
from optisim._engine.light.elements import IDENTITY, MaskElement, Matrix, RayMatrix, product
from optisim._engine.masks.mask import Clear, Mask
from optisim._engine.masks.refractors import Refractor
from optisim._engine.planning.phase_space import PhaseSpace, angles
from optisim._engine.planning.phases import Leg, Quadratic
from optisim._engine.planning.request import Request
from optisim._engine.planning.source import FILM_MASKS

UNSEEN_PHASE = 1 / 30
"""Of the tolerance: a phase of exact free space, at the widest angle, that is not worth a step."""


@dataclass(frozen=True)
class PlacedMask:
    """A mask, seen from its station: it lies at scale × coordinate + shift."""

    mask: Mask
    label: str = field(compare=False)
    place: int
    """Among the request's elements."""
    scale: float
    shift: Pair
    gain: complex
    """The field on the bench over the station's values."""

    @property
    def idle(self) -> bool:
        return isinstance(self.mask, Clear)

    @property
    def bounds(self) -> Box:
        x, y = (
            span.moved(-shift).scaled(1 / self.scale)
            for span, shift in zip(self.mask.bounds, self.shift, strict=True)
        )
        return x, y

    def slopes(self, axis: int, box: Box) -> Span:
        """Of a refractor's phase within a box, in the station's units."""
        assert isinstance(self.mask, Refractor)
        x, y = (s.scaled(self.scale).moved(by) for s, by in zip(box, self.shift, strict=True))
        return self.mask.slopes(axis, (x, y)).scaled(self.scale)

    def on_bench(self, grid: Grid) -> Grid:
        return grid.scaled(self.scale).moved(self.shift)


@dataclass(frozen=True)
class Window:
    """Along one axis, the part of a station that is sampled."""

    span: Span
    fades: Pair = (0.0, 0.0)
    """The widths, within the low end and the high, over which light fades out. Where there is
    none, a mask or the detector ends there."""
    spare: float = field(default=0.0, compare=False)
    """How much further than it is followed a mask's scatter still passes, for the margins."""


@dataclass(frozen=True)
class Station:
    masks: tuple[PlacedMask, ...] = ()
    phase: Quadratic | None = None
    windows: tuple[Window, Window] = (Window(EVERYWHERE[0]), Window(EVERYWHERE[1]))
    place: int = field(default=0, compare=False)
    """An element behind which the rays tell where the station has light."""
    coordinate: Pair = field(default=(1.0, 0.0), compare=False)
    """The station's, as a sum of a ray's place and frequency there."""

    @property
    def bounds(self) -> Box:
        return overlap(*(placed.bounds for placed in self.masks))

    @property
    def box(self) -> Box:
        return self.windows[0].span, self.windows[1].span

    @property
    def active(self) -> list[PlacedMask]:
        return [placed for placed in self.masks if not placed.idle]

    @property
    def refractors(self) -> list[PlacedMask]:
        return [placed for placed in self.masks if isinstance(placed.mask, Refractor)]

    def chirp(self, axis: int) -> float:
        """Of those together, in the station's units."""
        return sum(
            p.mask.chirp(axis) * p.scale**2 for p in self.masks if isinstance(p.mask, Refractor)
        )

    def blur(self, axis: int) -> float:
        """A Fresnel zone that its phases make in the stations beside it."""
        return math.hypot(self.phase.blur if self.phase else 0.0, math.sqrt(self.chirp(axis)))

    def zone(self, axis: int) -> float:
        """The widest that they may make in the station itself, or 0 without any."""
        own, glass = abs(self.phase.rate) if self.phase else 0.0, self.chirp(axis)
        return 1 / math.sqrt(min(filter(None, (own, glass, abs(own - glass))), default=math.inf))


@dataclass(frozen=True)
class Space:
    """Free space, in which a ray's sine is along · (even, odd coordinate) + the chief ray's."""

    station: int
    """This one and the next have those coordinates."""
    along: Pair
    sines: Pair


class Stations:
    """Lays the stations out. `matrix` takes their place and frequency to the bench's.

    Given the `choices` of a request with a twin, it lays out the same row for other lengths.
    """

    def __init__(
        self, request: Request, space: PhaseSpace, choices: Sequence[bool] | None = None
    ) -> None:
        self._request, self._space = request, space
        self.choices: list[bool] = []
        self._given, self._twin, self._stretch = choices, IDENTITY, 1.0
        self.row, self.spaces = [Station()], list[Space]()
        self.matrix: Matrix = IDENTITY
        self.opening_scale = 0.0
        """The `scale` of the station from which a far field starts."""
        for place, element in enumerate(request.elements):
            if isinstance(element, RayMatrix):
                self._pass(element, place)
            else:
                self._stand(element, place)
        self._settle(len(request.elements) - 1)
        self._mark(len(request.elements) - 1)

    @property
    def _odd(self) -> bool:
        return len(self.row) % 2 == 0

    @property
    def scale(self) -> float:
        """Metres on the bench per unit of the last station, negative if it is inverted."""
        return self.matrix[self._odd]

    @property
    def gain(self) -> complex:
        return 1 / (self.scale * 1j if self._odd else self.scale)

    @property
    def curvature(self) -> float:
        """The field has the further phase π × curvature × (x − shift)²."""
        return self.matrix[2 + self._odd] / self.scale

    def _chosen(self, choose: Callable[[], object]) -> bool:
        given = self._given
        self.choices.append(bool(choose()) if given is None else given[len(self.choices)])
        return self.choices[-1]

    def _twin_of(self, element: RayMatrix, place: int) -> RayMatrix:
        twin = self._request.twin
        other = twin.bench[place - len(self._request.elements)] if twin else element
        assert isinstance(other, RayMatrix)
        return other

    def _stand(self, element: MaskElement, place: int) -> None:
        if place >= FILM_MASKS and isinstance(element.mask, Clear):
            return
        if place:
            self._settle(place - 1)
        mask = Clear() if place in self._space.idle else element.mask
        shift = self._request.beams[place].shift
        placed = PlacedMask(mask, element.label, place, self.scale, shift, self.gain)
        self.row[-1] = replace(self.row[-1], masks=(*self.row[-1].masks, placed))
        self._mark(place)
        if place == FILM_MASKS and self._request.twin and self._request.twin.adrift:
            self._stretch = math.nan

    def _pass(self, element: RayMatrix, place: int) -> None:
        beam = self._request.beams[place]
        if element.method == "angular_spectrum":
            self._beyond_paraxial(element, place)
        if element.method == "far_field":
            self.opening_scale = self.scale
        if element.matrix[1]:
            c, d = (beam.wavelength * entry for entry in self.matrix[2:])
            self.spaces.append(Space(len(self.row) - 1, (c, d), beam.sines))
        self.matrix = product(element.step(beam.wavelength), self.matrix)
        self._twin = product(self._twin_of(element, place).step(beam.wavelength), self._twin)

    def _beyond_paraxial(self, element: RayMatrix, place: int) -> None:
        """Add what exact free space does beyond its ray matrix. That needs a flat wavefront."""
        request, beam, distance = self._request, self._request.beams[place], element.matrix[1]
        leg = Leg(beam.wavelength, 1.0, beam.carrier)

        def is_unseen() -> bool:
            band = angles(self._space, place - 1, element, request)
            unseen = UNSEEN_PHASE * request.source.lattice.settings.tolerance
            fixed = self._twin_of(element, place).matrix == element.matrix
            return fixed and leg.greatest_phase(distance, band) < unseen

        if self._chosen(is_unseen):
            return
        if self._twin[2] and self._twin[3]:
            self._settle(place - 1)
            self._add(self._odd, Quadratic(self.curvature * self.scale**2), place - 1)
            self.matrix, self._twin = (
                (a, b, c, 0.0) if self._odd else (a, b, 0.0, d)
                for a, b, c, d in (self.matrix, self._twin)
            )
        _, _, c, d = self.matrix
        self._add(not c, Quadratic(0.0, ((replace(leg, scale=c or d), distance),)), place - 1)

    def _widths(self, place: int) -> tuple[list[float], list[float]]:
        """Of the light that matters, in the even coordinate and in the odd, along x and y."""
        (a, b, c, d), used = self.matrix, self._space.used(place)
        rays = [some or every for some, every in zip(used, self._space.lit[place], strict=True)]
        return [extent(r, d, -b).width for r in rays], [extent(r, -c, a).width for r in rays]

    def _settle(self, place: int) -> None:
        """Make the last station this plane, but for its scale."""
        a, b, _, _ = self.matrix
        near = self._chosen(lambda: self._is_near(place) if a and b else not b)
        stretch = self._twin[not near] / self.matrix[not near]
        # Two planes share a station only if they keep their relative scale.
        apart = self._chosen(lambda: near != self._odd and not abs(stretch - self._stretch) < 1e-9)
        if apart or (self._twin[0] and self._twin[1]):
            self._add(near, Quadratic(-b / a if near else a / b), place)
        self._go(odd=not near)
        self._stretch = stretch
        self.matrix, self._twin = (
            (a, 0.0, c, 1 / a) if near else (0.0, b, -1 / b, d)
            for a, b, c, d in (self.matrix, self._twin)
        )

    def _is_near(self, place: int) -> bool:
        """Whether the phase costs less among the frequencies than among the places.

        Each way takes about width × band samples, and its phase adds |B / A| band² or
        |A / B| width². The way with a transform less has an advantage of 2. Exact free space
        stays among the frequencies at wide angles, and where more of it needs a flat wavefront.
        """
        (a, b, _, _), beam = self.matrix, self._request.beams[place + 1]
        if self.opening_scale:
            return self._odd
        if any(beam.repeats):
            return beam.place != "Fourier"
        (widths, bands), last = self._widths(place), self.row[-1]
        if self._odd and last.phase and last.phase.legs:
            ahead = self._request.elements[place + 1 :]
            again = any(isinstance(e, RayMatrix) and e.method == "angular_spectrum" for e in ahead)
            if again or last.phase.is_steep(self._ranges(place)):
                return True
        settled = len(self.row) == 1 and self._request.source.settled
        advantage = 2.0 if self._odd or settled else 0.5
        return bool(b * b * math.prod(bands) < (advantage * a) ** 2 * math.prod(widths))

    def _ranges(self, place: int) -> Box:
        a, _, c, _ = self.matrix
        x, y = (extent(rays, -c, a) for rays in self._space.used(place))
        return x, y

    def _go(self, odd: bool) -> None:
        """To a station of this parity. An empty one is taken back."""
        if self._odd != odd:
            if len(self.row) > 1 and self.row[-1] == Station():
                self.row.pop()
            else:
                self.row.append(Station())

    def _add(self, odd: bool, phase: Quadratic, place: int) -> None:
        self._go(odd)
        width = math.inf if self._given else max(self._widths(place)[odd]) or math.inf
        joined = phase.plus(self.row[-1].phase, negligible=NEGLIGIBLE / width**2)
        if not phase.legs and abs(phase.rate) < NEGLIGIBLE / width**2:
            joined = self.row[-1].phase
        if not odd and not phase.legs and all(self._request.beams[place + 1].repeats):
            joined = self.row[-1].phase  # so near the focus that it counts as the focus
        if self._request.twin and not self.row[-1].masks:
            joined = joined or Quadratic(0.0)  # other lengths need the station
        self.row[-1] = replace(self.row[-1], phase=joined)
        self._mark(place)

    def _mark(self, place: int) -> None:
        a, b, c, d = self.matrix
        coordinate = (-c, a) if self._odd else (d, -b)
        self.row[-1] = replace(self.row[-1], place=place, coordinate=coordinate)
