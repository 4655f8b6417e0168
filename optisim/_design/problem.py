"""A design problem: the film's response, the target, and how well a draft of a cell does.

Everything is on the axis of log10 input. A bar is described by its `level`: the log input at
which it passes one film threshold, which is its density plus a constant of the whole cell.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.picture import Picture
from optisim._core.stage import Plane, Stage
from optisim._engine.film.sheets import Exposure, Transparency
from optisim._engine.film.valve import Birefringent
from optisim._stages.darkroom.target import Target, Wishes

GOOD_ENOUGH = 0.006
"""An RMS error below which brightness counts for more than further accuracy."""
MET = 0.01
"""The RMS error up to which a target counts as met."""
FAINTEST = 1e-3
"""Of the peak. In a relative error, a fainter output counts as this."""
_REACH = 14.0
_TABLE = 4096


class Response:
    """The film's amplitude against log10 exposure, taken from the bench's own stages."""

    def __init__(self, darkroom: Sequence[Stage]) -> None:
        plane: Plane = Exposure(Transparency.of(Picture(np.ones((1, 1)), (1.0, 1.0))).intensity)
        for stage in darkroom:
            with located(f"stage '{stage.name}'"):
                plane = stage._follow(plane, stage.name)
        if not isinstance(plane, Transparency) or plane.amplitude.screen is not None:
            raise InputError(
                "a designed screen is printed on film and then lit; put a film behind it"
            )
        if isinstance(plane, Birefringent) and not plane.is_scalar:
            raise InputError(
                "a light valve has no one transmittance to design for; put a polarizer just before "
                "it and another just behind it"
            )
        self._sheet = plane.amplitude
        self.unexposed, self.exposed = self(np.array([-_REACH, _REACH]))
        logs = np.linspace(-_REACH, _REACH, _TABLE)
        for _ in range(4):  # close in on the part that changes
            travel = np.append(0, np.cumsum(np.abs(np.diff(self(logs)))))
            if travel[-1] < 1e-6:
                raise InputError("the film comes out the same at every exposure; check its stages")
            first, middle, last = np.searchsorted(travel / travel[-1], (1e-5, 0.5, 1 - 1e-3))
            self.onset, self.middle, self.end = logs[first - 1], logs[middle], logs[last]
            logs = np.linspace(
                logs[first - 1], logs[np.argmax(travel >= travel[-1] * (1 - 1e-7))], _TABLE
            )
        self._logs, self._values = logs, self(logs)
        self.sharp = self.end - self.onset < 2e-3
        if abs(self.middle) < 1e-5:
            self.middle = 0.0

    def __call__(self, logs: Array) -> Array:
        return self._sheet.values(10.0**logs, np.zeros(1))

    @property
    def rises(self) -> bool:
        """Whether exposure clears the film."""
        return bool(abs(self.exposed) > abs(self.unexposed) + 1e-9)

    def with_slope(self, logs: Array) -> tuple[Array, Array]:
        """Values and slopes, quickly, from a table."""
        step = self._logs[1] - self._logs[0]
        at = np.clip((logs - self._logs[0]) / step, -1, _TABLE - 1)
        below = np.floor(at).astype(np.intp)
        rises = np.append(np.diff(self._values), [0, 0])[below]
        return self._values[np.maximum(below, 0)] + rises * (at - below), rises / step

    @functools.cached_property
    def _steps(self) -> tuple[Array, Array, Array]:
        """The table as level steps, with one more beyond each end. Each has its value, and the
        integral up to x within it is offset + value × x."""
        values = np.concatenate(
            [self._values[:1], (self._values[1:] + self._values[:-1]) / 2, self._values[-1:]]
        )
        offsets = np.append(0, np.cumsum(-np.diff(values) * self._logs))
        return values, offsets, np.array(1 / (self._logs[1] - self._logs[0]))

    def averaged(self, logs: Array, half: Array) -> tuple[Array, Array, Array]:
        """The mean from logs − half to logs + half, and its derivatives by the two."""
        values, offsets, rate = self._steps
        ends, integrals = [], []
        for place in (logs - half, logs + half):
            step = np.clip((place - self._logs[0]) * rate + 1, 0, _TABLE).astype(np.intp)
            ends.append(values[step])
            integrals.append(offsets[step] + ends[-1] * place)
        per = 0.5 / half
        mean = (integrals[1] - integrals[0]) * per
        return mean, (ends[1] - ends[0]) * per, (ends[0] + ends[1] - 2 * mean) * per


@dataclass(frozen=True)
class Draft:
    """Bars from the left edge, or in a symmetric cell from the middle outward."""

    widths: Array
    levels: Array
    order: int
    symmetric: bool
    method: str

    def tidied(self) -> "Draft":
        """Without empty bars, and with equal neighbours joined."""
        keep = self.widths > 1e-7
        widths, levels = self.widths[keep], self.levels[keep]
        starts = np.flatnonzero(
            np.append(True, ~np.isclose(levels[1:], levels[:-1], rtol=0, atol=1e-9))
        )
        return replace(
            self, widths=np.add.reduceat(widths, starts) / widths.sum(), levels=levels[starts]
        )

    @property
    def bars(self) -> int:
        return 2 * self.widths.size - 1 if self.symmetric else self.widths.size

    def carrier(self, edges: Array) -> tuple[Array, Array]:
        """The order's wave at some edges, and its integral up to them."""
        if self.order == 0:
            return np.ones_like(edges), edges
        if self.symmetric:
            turn = np.pi * self.order
            return np.cos(turn * edges), np.sin(turn * edges) / turn
        wave = np.exp(-2j * np.pi * self.order * edges)
        return wave, wave / (-2j * np.pi * self.order)

    @property
    def shares(self) -> Array:
        """What each bar adds to the order per unit of its amplitude."""
        return np.diff(self.carrier(np.append(0, np.cumsum(self.widths)))[1])


@dataclass(frozen=True)
class Score:
    error: float
    """RMS over log input, in the samples' unit."""
    brightness: float
    """The intensity that stands for the target's peak."""
    misses: Array

    @property
    def cost(self) -> float:
        """Twice the error is worth sixteen times the light."""
        return math.hypot(self.error, GOOD_ENOUGH) / max(self.brightness, 1e-30) ** 0.25


@dataclass(frozen=True)
class Samples:
    """The target, scaled to a peak of 1, at the middles of intervals of log input."""

    edges: Array
    logs: Array
    values: Array
    unit: Array | float = 1.0
    """In which a miss is counted."""

    @functools.cached_property
    def weights(self) -> Array:
        return np.asarray(np.diff(self.edges) / np.ptp(self.edges) / self.unit**2)

    @property
    def whole(self) -> str:
        """What the unit is of the target."""
        return "value" if np.ndim(self.unit) else "peak"

    def score(self, intensity: Array, brightness: float | None = None) -> Score:
        """At a given brightness, or else at the one that fits best."""
        if brightness is None:
            weighted = self.weights * self.values
            brightness = max(float(intensity @ weighted / (self.values @ weighted)), 1e-30)
        misses = intensity / brightness - self.values
        return Score(math.sqrt(misses**2 @ self.weights), brightness, misses)


def sampled(targets: Sequence[Target], count: int, relative: bool) -> list[Samples]:
    """Even intervals, cut again at the targets' jumps, and finer where one is steep."""
    curves = [tuple(map(np.array, target._points)) for target in targets]
    ends = np.concatenate([logs[[0, -1]] for logs, _ in curves])
    cuts = [np.linspace(ends.min(), ends.max(), count + 1)]
    for logs, values in curves:
        rises, sudden = np.abs(np.diff(values)) / values.max(), np.diff(logs) < 1e-6
        travel = np.append(0, np.cumsum(np.where(sudden, 0, rises) + 1e-12))
        steps = min(int(travel[-1] * count / 8), 2 * count) // len(curves)
        cuts.append(np.interp(np.linspace(0, travel[-1], steps), travel, logs))
        cuts.append(logs[1:][sudden & (rises > 1e-3)])
    edges = np.unique(np.concatenate(cuts))
    edges = edges[np.append(np.diff(edges) > 1e-9, True)]
    middles = (edges[1:] + edges[:-1]) / 2
    each = (target._at(middles) / max(target._points[1]) for target in targets)
    return [
        Samples(edges, middles, own, np.maximum(own, FAINTEST) if relative else 1.0) for own in each
    ]


@dataclass(frozen=True)
class Problem:
    target: Target
    response: Response
    wishes: Wishes

    @property
    def span(self) -> tuple[float, float]:
        logs = self.target._points[0]
        return logs[0], logs[-1]

    @property
    def peak(self) -> float:
        return max(self.target._points[1])

    def sampled(self, count: int) -> Samples:
        return sampled([self.target], count, bool(self.wishes.relative))[0]

    @functools.cached_property
    def fine(self) -> Samples:
        return self.sampled(2000)

    @functools.cached_property
    def coarse(self) -> Samples:
        return self.sampled(600 if self.response.sharp else 240)

    def intensity(self, draft: Draft, logs: Array) -> Array:
        if self.response.sharp:
            order = np.argsort(draft.levels)
            developed = np.append(0, np.cumsum(draft.shares[order]))
            part = developed[
                np.searchsorted(draft.levels[order], logs - self.response.middle, "right")
            ]
            before, after = self.response.unexposed, self.response.exposed
            return np.abs(before * developed[-1] + (after - before) * part) ** 2
        return np.abs(self.response.with_slope(logs[:, None] - draft.levels)[0] @ draft.shares) ** 2

    def score(self, draft: Draft, brightness: float | None = None, quick: bool = False) -> Score:
        """At a given brightness, or else at the one that fits best."""
        samples = self.coarse if quick and not self.response.sharp else self.fine
        return samples.score(self.intensity(draft, samples.logs), brightness)
