"""Judges an objective's partial waves when they are traced one by one.

Most of them are dark on the axis, and they spread unequally far. Neither is a fault of the window.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from optisim._engine.accuracy.fields import lost
from optisim._engine.accuracy.refinement import Bench, first_level
from optisim._engine.accuracy.rounding import brightness
from optisim._engine.light.legs import Leg
from optisim._engine.light.light import Light

_FAINT = 1e-5
"""Of the spot's mean intensity. The kernels' leak is a thousandth of this amplitude."""


def faint(bench: Bench) -> float:
    """The intensity against which a darker partial wave is judged."""
    return _FAINT * max(map(brightness, filter(None, first_level(bench, 0)[1])), default=0.0)


class Shares:
    """The power that each order brings to a window, and to its plane."""

    def __init__(self, light: Light) -> None:
        powers = defaultdict(list)
        for own, partial in zip(light.scalars, light.partials, strict=True):
            if own.aplanat:
                powers[own.aplanat.order].append(np.square(np.abs(partial.jones)).sum())
        self._weights = {order: float(np.mean(each)) for order, each in powers.items()}
        self._sums: dict[str, tuple[Leg, float, float]] = {}

    def add(self, order: int, leg: Leg, seen: float, arriving: float) -> None:
        (_, before, all_before), by = self._sums.get(leg.label, (leg, 0, 0)), self._weights[order]
        self._sums[leg.label] = leg, before + by * seen, all_before + by * arriving

    def warnings(self) -> Iterator[str]:
        for label, (leg, seen, arriving) in self._sums.items():
            yield from (f"{label}: {warning}" for warning in lost(seen, arriving, leg))
