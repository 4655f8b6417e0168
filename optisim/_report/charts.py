"""Curves over two axes. Places are per cent of the plot, so that it fits any width."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optisim._core.grid import Array
from optisim._report.words import number, power_of_ten

Style = Literal["dots", "joined", "line", "dashed", "band", "area"]


@dataclass(frozen=True)
class Curve:
    name: str
    style: Style
    x: Array
    y: Array


@dataclass(frozen=True)
class Trace:
    name: str
    style: Style
    points: list[tuple[float, float]]
    """From the top left corner."""


@dataclass(frozen=True)
class Ruler:
    """An axis."""

    meaning: str
    low: float
    high: float
    ticks: list[tuple[float, str]]
    logarithmic: bool = False

    def place(self, values: Array | float) -> Array:
        low, high, at = (
            np.log10(v) if self.logarithmic else np.asarray(v)
            for v in (self.low, self.high, values)
        )
        return np.asarray(100 * (at - low) / (high - low))

    @property
    def marks(self) -> list[tuple[float, str]]:
        return [(round(float(self.place(value)), 2), text) for value, text in self.ticks]


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    notes: list[str]
    x: Ruler
    y: Ruler
    traces: list[Trace]
    colour: str


def even(meaning: str, high: float, exactly: bool = False, least_step: float = 0) -> Ruler:
    """From zero, with round ticks. Unless it ends `exactly`, it goes on to the next of them."""
    high = high if high > 0 else 1.0
    decade = 10.0 ** math.floor(math.log10(high / 5))
    step = next(n * decade for n in (1, 2, 5, 10, 20) if high / (n * decade) < 6.001)
    step = max(step, least_step)
    count = math.floor(high / step + 1e-9) if exactly else math.ceil(high / step - 0.02)
    ticks = [(n * step, number(n * step)) for n in range(count + 1)]
    return Ruler(meaning, 0, max(high, count * step), ticks)


def spanning(meaning: str, low: float, high: float) -> Ruler:
    """Between any two ends, with round ticks."""
    step = even(meaning, high - low).ticks[1][0]
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return Ruler(meaning, low, high, [(n * step, number(n * step, 6)) for n in counts])


def decades(meaning: str, low: float) -> Ruler:
    """Logarithmic, up to 1."""
    count = math.floor(1e-9 - math.log10(low))
    ticks = [(10.0**-n, power_of_ten(-n)) for n in range(0, count + 1, max(-(-count // 5), 1))]
    if count < 2:
        ticks += [(t, f"{t:g}") for t in (0.02, 0.05, 0.2, 0.5) if t >= low]
    return Ruler(meaning, low, 1, ticks, logarithmic=True)


def chart(
    key: str, title: str, notes: list[str], x: Ruler, y: Ruler, curves: list[Curve], colour: str
) -> Chart:
    traces = []
    for curve in curves:
        points = np.column_stack([x.place(curve.x), 100 - y.place(curve.y)]).round(2)
        if curve.style not in ("dots", "joined"):
            level = np.diff(points[:, 1]) == 0
            points = points[np.concatenate([[True], ~(level[:-1] & level[1:]), [True]])]
        traces.append(Trace(curve.name, curve.style, [(a, b) for a, b in points.tolist()]))
    return Chart(key, title, notes, x, y, traces, colour)
