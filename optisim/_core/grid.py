"""Axes and boxes.

x points right and y up, with the origin at the centre of the picture. Arrays are
[row, column] with the top row first, so the step of a y axis is negative. Pairs of
per-axis things are always (x, y).
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Pair = tuple[float, float]
"""Along x and along y."""


class Span(NamedTuple):
    """An interval, possibly endless or empty."""

    low: float
    high: float

    @staticmethod
    def around(centre: float, width: float) -> "Span":
        return Span(centre - width / 2, centre + width / 2)

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2 if self.bounded else 0.0

    @property
    def bounded(self) -> bool:
        return math.isfinite(self.width)

    @property
    def reach(self) -> float:
        """The greatest distance from zero."""
        return max(abs(self.low), abs(self.high))

    def __and__(self, other: "Span") -> "Span":
        return Span(max(self.low, other.low), min(self.high, other.high))

    def __or__(self, other: "Span") -> "Span":
        return Span(min(self.low, other.low), max(self.high, other.high))

    def widened(self, margin: float) -> "Span":
        return Span(self.low - margin, self.high + margin)

    def moved(self, by: float) -> "Span":
        return Span(self.low + by, self.high + by)

    def plus(self, other: "Span") -> "Span":
        """All sums of a point of each."""
        return Span(self.low + other.low, self.high + other.high)

    def minus(self, other: "Span") -> "Span":
        """All differences."""
        return Span(self.low - other.high, self.high - other.low)

    def scaled(self, factor: float) -> "Span":
        low, high = self.low * factor, self.high * factor
        return Span(high, low) if factor < 0 else Span(low, high)


ENDLESS = Span(-math.inf, math.inf)
Box = tuple[Span, Span]
EVERYWHERE: Box = (ENDLESS, ENDLESS)
DIRECTIONS = (1.0, -1.0)
"""The sign of the step along x and along y."""


def overlap(*boxes: Box) -> Box:
    x, y = EVERYWHERE
    for box in boxes:
        x, y = x & box[0], y & box[1]
    return x, y


@dataclass(frozen=True)
class Axis:
    """Evenly spaced sample centres."""

    start: float
    step: float
    count: int

    @staticmethod
    def tiling(span: Span, count: int, direction: float = 1.0) -> "Axis":
        """The centres of `count` equal pixels that fill `span`."""
        step = direction * span.width / count
        return Axis(span.centre - step * (count - 1) / 2, step, count)

    @staticmethod
    def covering(span: Span, step: float) -> "Axis":
        """The multiples of `step` whose pixels touch `span`."""
        low, high = span.scaled(1 / step)
        first = math.floor(low + 0.5)
        return Axis(first * step, step, math.ceil(high - 0.5) - first + 1)

    @property
    def pitch(self) -> float:
        return abs(self.step)

    @property
    def points(self) -> Array:
        return self.start + self.step * np.arange(self.count)

    @property
    def span(self) -> Span:
        """From the outer edge of the first pixel to that of the last."""
        return Span.around(self.start + self.step * (self.count - 1) / 2, self.pitch * self.count)

    def scaled(self, factor: float) -> "Axis":
        return Axis(self.start * factor, self.step * factor, self.count)

    def moved(self, by: float) -> "Axis":
        return Axis(self.start + by, self.step, self.count)

    def divided(self, parts: int) -> "Axis":
        """The centres of so many equal parts of each pixel."""
        step = self.step / parts
        return Axis(self.start + (step - self.step) / 2, step, self.count * parts)

    def reversed(self) -> "Axis":
        return Axis(self.start + self.step * (self.count - 1), -self.step, self.count)


class Grid(NamedTuple):
    x: Axis
    y: Axis

    @staticmethod
    def tiling(box: Box, shape: tuple[int, ...]) -> "Grid":
        """The pixels of a picture of `shape` (rows, columns) that fills `box`."""
        return Grid(Axis.tiling(box[0], shape[1]), Axis.tiling(box[1], shape[0], -1.0))

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.count, self.x.count

    @property
    def size(self) -> int:
        return self.x.count * self.y.count

    @property
    def box(self) -> Box:
        return self.x.span, self.y.span

    @property
    def pixel_area(self) -> float:
        return self.x.pitch * self.y.pitch

    def scaled(self, factor: float) -> "Grid":
        return Grid(self.x.scaled(factor), self.y.scaled(factor))

    def moved(self, by: Pair) -> "Grid":
        return Grid(self.x.moved(by[0]), self.y.moved(by[1]))
