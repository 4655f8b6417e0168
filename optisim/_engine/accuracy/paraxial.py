"""The error of paraxial lenses, from the angles at which light passes.

A plane wave at the angle θ brings cos θ of its intensity through a plane, where paraxial optics
has 1. That is the first term which an ideal lens does not make good: sin² θ / 2. In an image only
the difference between the object's side and the image's is left.
"""

import math

from optisim._core.grid import Array, Box, Pair
from optisim._engine.light.elements import MaskElement
from optisim._engine.light.light import Light
from optisim._engine.observers.meter import Meter, moments
from optisim._engine.planning.plan import Plan

STEEPEST = 0.35
"""The sine beyond which two sides do not make up for each other."""


def squared_sines(plan: Plan, meters: dict[int, Meter], picture: Array) -> list[float]:
    """The mean over the light that is followed, in each stretch of free space."""
    assert plan.averaging is not None

    def found(index: int, axis: int) -> Pair:
        assert plan.averaging is not None
        if not index and plan.last > 1 and not any(s.station.active for s in plan.stations[:2]):
            index = 2  # of an endless wave only those rays count that pass its first stop
        if index == plan.last:
            return moments(plan.averaging.pixels[axis].points, picture.sum(axis=axis)) or (0, 0)
        return (index in meters and meters[index].moments(axis)) or (0.0, 0.0)

    means = []
    for space in plan.layout.spaces:
        first = min(space.station, max(plan.last - 1, 0))
        total = 0.0
        for axis in (0, 1):
            pair = [(space.along[n % 2], *found(n, axis)) for n in (first, first + 1)]
            total += (space.sines[axis] + sum(by * mean for by, mean, _ in pair)) ** 2
            total += sum(by**2 * variance for by, _, variance in pair)
        means.append(total)
    return means


def of_order(light: Light, band: Box) -> list[float]:
    """The same before and behind a 4f bench, for the middle of its stop."""
    before = (t + light.wavelength * s.centre for t, s in zip(light.chief.tilt, band, strict=True))
    squared = math.hypot(*before) ** 2
    return [squared, squared * light.beam.total[3] ** 2]


def paraxial_error(light: Light, squares: list[float]) -> float:
    if not light.beam.focused or not squares:
        return 0.0
    _, b, c, _ = light.beam.total
    # Light that a grating has turned is followed only from there on. It left the film steeper.
    steeper = sum((light.wavelength * s.reach) ** 2 for s in light.beam.deflected)
    squares = [squares[0] + steeper, *squares[1:]]
    relayed = (light.beam.place == "image" or not b or not c) and max(squares) < STEEPEST**2
    relayed &= not any(isinstance(e, MaskElement) and e.mask.focusing for e in light.elements)
    return min((abs(squares[0] - squares[-1]) if relayed else max(squares)) / 2, 1.0)
