"""Exact free space to a distant detector, at any angle.

The angular spectrum needs a grid as wide as the detector and as fine as a wavelength. But from a
small opening, the kernel of Rayleigh and Sommerfeld towards the direction s is that of Fresnel
towards the place z s, times a factor which is smooth across the opening. A few Chebyshev nodes
there stand for that factor, each with one Fresnel transform. The light is then read at z tan θ.
"""

import functools
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Axis, Box, Grid, Pair, Span
from optisim._core.jit import BareKernel
from optisim._core.kernels import FILM
from optisim._core.transforms import turns
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import Element, MaskElement, RayMatrix

FAR_KERNEL = FILM
"""Draws the field between the samples of the last station."""
_MOST_NODES = 64
_UNSEEN = 0.03
"""Of the tolerance, for each axis's nodes and for the quadrature of a pixel."""
_PANEL = 6
"""The most fringes for one rule of Gauss."""


def seen_afar(elements: tuple[Element, ...], last: Beam) -> tuple[Element, ...] | None:
    """With the exact free space behind the last mask as one far field, if the bench ends so."""
    ending = list(itertools.takewhile(lambda e: not isinstance(e, MaskElement), elements[::-1]))
    while ending and isinstance(ending[-1], RayMatrix) and ending[-1].kind == "wedge":
        ending.pop()  # it only tilts the light in the opening
    spaces = [e for e in ending if isinstance(e, RayMatrix) and e.method == "angular_spectrum"]
    distance = math.fsum(space.matrix[1] for space in spaces)
    if not distance or spaces != ending or any(last.repeats):
        return None
    far = replace(spaces[0], matrix=(1, distance, 0, 1), method="far_field", tangents=False)
    return (*elements[: -len(ending)], far)


def paraxial_window(detector: Box, opening: Beam, distance: float) -> Box:
    """Where Fresnel's integral has the light that reaches a detector: at cos θ of its place.

    From another point of the opening that place differs by up to 1 − cos³ θ of their distance.
    """
    spans = [span.moved(-at) for span, at in zip(detector, opening.shift, strict=True)]
    nearest = [max(span.low, -span.high, 0) for span in spans]
    share = 1 - (abs(distance) / math.hypot(distance, spans[0].reach, spans[1].reach)) ** 3
    zones = 3 * math.sqrt(share * opening.wavelength * abs(distance))
    a, b, _, _ = opening.total
    found = []
    for axis, span in enumerate(spans):
        places = [
            end * abs(distance) / math.hypot(distance, end, other)
            for end in span
            for other in (nearest[1 - axis], spans[1 - axis].reach)
        ]
        stop = opening.stop[axis]
        reach = stop.reach if stop.bounded else abs(a) * opening.width + abs(b) * opening.detail
        window = Span(min(places), max(places)).widened(share * reach + zones)
        found.append(window.moved(opening.shift[axis]))
    return found[0], found[1]


def chebyshev_nodes(count: int) -> Array:
    """In (−1, 1)."""
    return np.cos(np.pi * (np.arange(count) + 0.5) / count)


@dataclass(frozen=True)
class FarField:
    """All in metres on the bench, from the middle of the opening's grid."""

    distance: float
    wavelength: float
    opening: Grid
    paraxial: Grid
    """The last station's samples, each at z sin θ."""
    pixels: Grid
    tolerance: float

    def beyond_fresnel(self, x: float, y: float, across: Array, up: Array) -> tuple[Array, Array]:
        """The exact kernel over Fresnel's, from (x, y) towards the paraxial places [across, up].

        It is (z / r)² (1 + i / kr) exp ik (r − R + s·x − x² / 2z), where R is r from the middle.
        Returns its modulus, and its phase in turns.
        """
        modulus, phase = np.empty((2, across.size, up.size))
        _beyond_fresnel(x, y, across, up, self.distance, self.wavelength, modulus, phase)
        return modulus, phase

    @functools.cached_property
    def nodes(self) -> Pair:
        """How many stand for that factor along x and y, from its series at the widest angles."""
        nodes, counts = chebyshev_nodes(2 * _MOST_NODES), []
        u, v = (np.linspace(*span, 3) for span in self.paraxial.box)
        for axis in (0, 1):
            places = itertools.product(
                nodes * self.opening[axis].span.reach, self.opening[1 - axis].span
            )
            points = ((other, own) if axis else (own, other) for own, other in places)
            factors = np.array([self.beyond_fresnel(x, y, u, v) for x, y in points])
            values = turns(factors[:, 1]) * factors[:, 0] / factors[:, 0].max()
            values = values.reshape(nodes.size, -1)
            series = np.polynomial.chebyshev.chebvander(nodes, nodes.size - 1).T @ values
            needed = np.abs(series).max(axis=1) / _MOST_NODES > _UNSEEN * self.tolerance
            count = int(np.flatnonzero(needed).max(initial=0)) + 1
            counts.append(count if count <= _MOST_NODES else math.inf)
        return counts[0], counts[1]

    def lit(self, axis: int) -> Span:
        """The part of the detector for which the last station has light."""
        x, y = (span.reach / self.distance for span in self.paraxial.box)
        window = self.paraxial[axis].span
        widest = window.scaled(1 / math.sqrt(max(1 - x * x - y * y, 1e-12)))
        return (window | widest) & self.pixels[axis].span

    def rule(self, axis: int) -> tuple[int, int]:
        """For the lit part of one pixel: the panels, and the points of Gauss's rule in each.

        With n points, c fringes leave an error of about (e π c / 4 n) to the power 2 n.
        """
        x, y = (min(span.reach / abs(self.distance), 1) for span in self.paraxial.box)
        width = self.opening[axis].span.width + x * y * self.opening[1 - axis].span.width
        length = max(min(self.pixels[axis].pitch, self.lit(axis).width), 0)
        fringes = length * width / abs(self.wavelength * self.distance)
        panels = max(math.ceil(fringes / _PANEL), 1)
        base, most = math.e * math.pi / 4 * fringes / panels, _UNSEEN * self.tolerance
        return panels, next(n for n in itertools.count(1) if (base / n) ** (2 * n) < most)

    def read(self, axis: int) -> Axis:
        """The pixels that touch the lit part; one at least."""
        pixels = self.pixels[axis]
        low, high = self.lit(axis).moved(-pixels.start).scaled(1 / pixels.step)
        first = min(max(math.floor(low + 0.5), 0), pixels.count - 1)
        count = max(min(math.ceil(high + 0.5), pixels.count) - first, 1)
        return Axis(pixels.start + first * pixels.step, pixels.step, count)

    @property
    def points(self) -> tuple[int, int]:
        """At which the field is read, along x and y."""
        x, y = (self.read(axis).count * math.prod(self.rule(axis)) for axis in (0, 1))
        return x, y

    @property
    def work(self) -> float:
        """In the units of a plan's, which are about those of one sample of an FFT."""
        each = 3 * self.paraxial.size + 2 * self.opening.y.count * self.paraxial.x.count
        reading = FAR_KERNEL.radius**2 / 2 * math.prod(self.points)
        return self.nodes[0] * (self.opening.size + self.nodes[1] * each) + reading


@BareKernel
def _beyond_fresnel(
    x: float,
    y: float,
    across: Array,
    up: Array,
    z: float,
    wavelength: float,
    modulus: Array,
    phase: Array,
) -> None:
    """r − R is taken without cancellation, and arctan (1 / kr) by Padé's fraction."""
    squared = x * x + y * y
    for row in range(across.size):
        u, moduli, phases = across[row] / z, modulus[row], phase[row]
        for i in range(up.size):
            v = up[i] / z
            along, inverse = u * x + v * y, np.sqrt(max(1 - u * u - v * v, 1e-12)) / z
            excess = squared * inverse - 2 * along
            ratio = np.sqrt(max(1 + excess * inverse, 1e-12))
            near, cosine = wavelength / math.tau * inverse / ratio, z * inverse / ratio
            path = excess / (1 + ratio) + along - squared / (2 * z)
            moduli[i] = cosine * cosine * np.sqrt(1 + near * near)
            phases[i] = path / wavelength + near / (1 + near * near / 3) / math.tau
