"""Raises the fineness until two levels agree.

Each level doubles every band that is followed and halves every pitch that matters, so it has half
the error of the one before or less, and their difference bounds its error.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from optisim._core.grid import Array
from optisim._engine.accuracy.reach import UNBOUNDED, is_saturated, may_get_light, unreached
from optisim._engine.accuracy.rounding import BLACK, brightness, mean_intensity, rms
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.plan import Plan

Plans = list[Plan | None]
Recipe = list[tuple[Fineness, float]]
"""The picture is the sum of these levels' pictures, each times its number."""

FREE = 1 << 18
"""The work that costs no more than planning it."""
_FINEST_FREE = 64
_BETTER = 8
_MOST_LEVELS = 16
_WORTH_DIRECTING = 32 * FREE
_DOMINANT = 8
"""A mask waits while another makes this many times its change."""
_SLOWEST, _FASTEST = 1.4, 8
"""The factors by which the change is believed to fall from level to level."""
_DOUBT = 0.6
"""Of an extrapolation's step, so that the tolerance still holds if all the step is wrong. An edge
near a pixel's border obeys its law only for a time."""
_NONE = 1e-5
"""A change below this is no chance, if the geometry has bounded the light."""
_NULL = 0.01
"""Of black: a null, as deep as the kernels leave one. No level finds that by chance."""
_MOSTLY = 0.7
_ROUGH = 0.1
_HOPELESS = 0.5
_AT_ONCE = 1 << 17
"""Pixels that are compared together, within the cache."""


class Bench(Protocol):
    @property
    def masks(self) -> int: ...

    def plans(self, fineness: Fineness) -> Plans: ...

    def awaits_light(self, plans: Plans) -> bool: ...

    def affords(self, plans: Plans) -> bool: ...

    def picture(self, plans: Plans, watched: bool) -> Array: ...


@dataclass(frozen=True)
class Level:
    fineness: Fineness
    plans: Plans
    picture: Array


@dataclass(frozen=True)
class Refined:
    picture: Array
    error: float
    """The estimate of its RMS error, over its RMS."""
    recipe: Recipe
    levels: list[Level]
    """The last few, the finest last."""
    stalled: bool = False
    """Whether it stopped for want of progress, and not of memory or time."""
    bounded: bool = False
    """Whether a finer level would follow no further light."""

    @staticmethod
    def at_once(fineness: Fineness, plans: Plans, picture: Array, error: float = 0) -> "Refined":
        """From a single level."""
        return Refined(picture, error, [(fineness, 1.0)], [Level(fineness, plans, picture)])


def work_of(plans: Plans) -> float:
    return sum(plan.work for plan in plans if plan)


def _energy(values: Array) -> float:
    parts = values.astype(np.result_type(values, float), order="C").view(float)
    return float(np.einsum("ij,ij", parts, parts))


def apart(picture: Array, other: Array, floor: float) -> float:
    """The RMS difference, over the first's RMS or else the floor."""
    rows = max(_AT_ONCE // picture.shape[-1], 1)
    parts = (picture[n : n + rows] - other[n : n + rows] for n in range(0, len(picture), rows))
    change = math.sqrt(sum(map(_energy, parts)) / picture.size)
    return float(change / max(rms(picture), floor)) if change else 0.0


def first_level(bench: Bench, free: float) -> tuple[Fineness, Plans]:
    """The coarsest level at which light reaches the detector, or a finer one that is `free`.

    A fine start keeps two coarse levels from agreeing in what both of them miss.
    """
    fineness = Fineness.uniform(bench.masks, 1)
    plans = bench.plans(fineness)
    if not any(plans) and not any(bench.plans(Fineness.uniform(bench.masks, UNBOUNDED))):
        return fineness, plans
    while not any(plans) or (fineness.factors[0, 0] < UNBOUNDED and bench.awaits_light(plans)):
        fineness = Fineness.uniform(bench.masks, 2 * fineness.factors[0, 0])
        plans = bench.plans(fineness)
    while work_of(plans) < free / 4 and fineness.factors[0, 0] < _FINEST_FREE:
        step = 4 if work_of(plans) < free / 32 else 2
        finer = Fineness.uniform(bench.masks, step * fineness.factors[0, 0])
        more = bench.plans(finer)
        if work_of(more) > free:
            break
        saturated = signature_of(more) == signature_of(plans)
        fineness, plans = finer, more
        if saturated:
            break
    arriving = np.max([plan.space.arriving for plan in plans if plan], axis=0)
    fineness = replace(fineness, bands=arriving / fineness.factors)
    return fineness, bench.plans(fineness) if free else plans


def next_level(
    fineness: Fineness, plans: Plans, by: float = 2, where: Array | bool = True
) -> Fineness:
    """With some factors multiplied, and with them the rates that these plans have."""
    rates = np.max([fineness.rates * 0, *(plan.rates for plan in plans if plan)], axis=0)
    return replace(fineness, rates=rates / fineness.factors).scaled(by, where)


def signature_of(plans: Plans) -> list[object]:
    return [plan and plan.signature for plan in plans]


def refine(
    bench: Bench, fineness: Fineness, plans: Plans, target: float, floor: float, spare: float = 0
) -> Refined:
    """From a first level on, until the estimate is within `target` or no more can be afforded.

    While a level's work is within `spare`, it goes on to three levels and well within the target.
    """
    levels = [Level(fineness, plans, bench.picture(plans, True))]
    black = BLACK * max(brightness(plan) for plan in plans if plan)
    best = Refined(levels[0].picture, np.inf, [(fineness, 1.0)], levels)
    effort = _Effort(np.ones(fineness.factors.shape, bool), fineness)
    for _ in range(_MOST_LEVELS):
        finest = levels[-1]
        effort = replace(effort, raised=effort.raised | effort.reaching)
        fineness = next_level(finest.fineness, finest.plans, 2, effort.raised)
        plans = bench.plans(fineness)
        if len(levels) > 1:
            work = work_of(finest.plans), work_of(plans)
            if directed := effort.reconsidered(bench, levels, best, work, target, floor):
                effort, levels = directed
                finest = levels[-1]
                fineness = next_level(finest.fineness, finest.plans, 2, effort.raised)
                plans = bench.plans(fineness)
        hopeless = best.error > _HOPELESS and work_of(plans) > 256 * FREE * len(plans) > 0
        if not bench.affords(plans) or (hopeless and len(levels) > 2 and _is_fading(levels)):
            if len(levels) == 1:
                fineness = next_level(finest.fineness, finest.plans, 0.5)
                plans = bench.plans(fineness)
                levels = [Level(fineness, plans, bench.picture(plans, False)), finest]
                return next(_estimates(levels, floor))
            return best
        same = signature_of(plans) == signature_of(finest.plans)
        picture = finest.picture if same else bench.picture(plans, True)
        levels = [*levels[-2:], Level(fineness, plans, picture)]
        halved = effort.halved.mixed(next_level(finest.fineness, finest.plans, 1), effort.raised)
        effort = replace(effort, halved=halved, age=effort.age + 1)
        best = min(_estimates(levels, floor), key=lambda refined: refined.error)
        if best.error > target and _is_null(picture - finest.picture, black):
            change = apart(picture, finest.picture, floor)
            best = Refined(picture, min(best.error, change), [(fineness, 1.0)], levels)
        if _is_null(picture, black):
            best = Refined(picture, min(best.error, target / _BETTER), [(fineness, 1.0)], levels)
            effort = replace(effort, left=0.0, age=0)
        missing = np.max([0 * fineness.rates, *(unreached(plan) for plan in plans if plan)], axis=0)
        if mean_intensity(picture) < black and any(may_get_light(plan) for plan in plans if plan):
            missing = np.ones_like(missing)
        if best.error <= target and effort.age > 1 and not effort.raised.all():
            effort = effort.with_left_measured(bench, levels[-2], floor)
        best = replace(best, error=max(float(np.hypot(best.error, effort.left)), missing.max()))
        effort = replace(effort, reaching=missing > target)
        sure = best.bounded or (len(levels) > 2 and best.error <= target / _BETTER)
        if best.error <= target and (sure or work_of(plans) * 4 > spare):
            if len(best.recipe) > 1:  # levels may lie on both sides of the truth, and obey no law
                doubt = _DOUBT * apart(picture, levels[-2].picture, floor)
                best = replace(best, error=max(best.error, min(doubt, target)))
            return best
    return replace(best, stalled=best.error > target)


def _is_null(picture: Array, black: float) -> bool:
    """Of a picture, a field, or the change of either."""
    return rms(picture) ** (2 if picture.dtype.kind == "c" else 1) < _NULL * black


def _is_fading(levels: list[Level]) -> bool:
    """Whether the picture only gets darker, as it does where the truth is no light at all.

    One that falls faster than any edge's light is about to reach its null.
    """
    means = [mean_intensity(level.picture) for level in levels]
    falling = all(later < earlier / 1.8 for earlier, later in itertools.pairwise(means))
    return falling and means[-1] > means[-2] / _FASTEST


def _estimates(levels: list[Level], floor: float) -> Iterator[Refined]:
    """The finest level, and its extrapolations (Richardson 1911), each with its last change.

    Light that an edge scatters beyond the band is missing as 1 / fineness, and a picture's
    samples err as the square of that. An extrapolation must change much less than the level did.
    """
    *_, coarse, fine = levels
    change = apart(fine.picture, coarse.picture, floor)
    fall = (
        apart(coarse.picture, levels[-3].picture, floor) / change
        if len(levels) > 2 and change
        else 2
    )
    error = change * (1 / (max(fall, _SLOWEST) - 1) if fall < 2 else max(fall / _FASTEST, 1))
    bounded = change < _NONE and all(is_saturated(plan) for plan in fine.plans if plan)
    recipe = [(fine.fineness, 1.0)]
    yield Refined(fine.picture, change if bounded else error, recipe, levels, bounded=bounded)
    for gain in (1.0, 1 / 3) if len(levels) > 2 and fine.picture.dtype.kind != "c" else ():
        before, picture = (
            np.maximum(b.picture + gain * (b.picture - a.picture), 0)
            for a, b in ((levels[-3], coarse), (coarse, fine))
        )
        if (error := apart(picture, before, floor)) < 0.6 * change:
            recipe = [(fine.fineness, 1 + gain), (coarse.fineness, -gain)]
            yield Refined(picture, max(error, _DOUBT * gain * change), recipe, levels)


@dataclass(frozen=True)
class _Effort:
    """Where it goes: to the masks, and the axes, whose last doubling made much of the change."""

    raised: Array
    """The entries of the fineness that each level doubles."""
    halved: Fineness
    """Each entry as it was before it was last doubled."""
    left: float = 0.0
    """The error of those that are not raised."""
    rough: float | None = None
    """The picture's error when that was found."""
    reaching: Array | bool = False
    """Those that are raised whatever they change, until their edges reach the detector."""
    age: int = 0
    """The levels since `left` was found. Wider light may meet more of the masks that wait."""

    def with_left_measured(self, bench: Bench, coarse: Level, floor: float) -> "_Effort":
        """By doubling those that wait, on the level before the last."""
        plans = bench.plans(next_level(coarse.fineness, coarse.plans, 2, ~self.raised))
        if signature_of(plans) == signature_of(coarse.plans) or not bench.affords(plans):
            return self
        return replace(self, left=apart(bench.picture(plans, False), coarse.picture, floor), age=0)

    def reconsidered(
        self,
        bench: Bench,
        levels: list[Level],
        best: Refined,
        work: tuple[float, float],
        target: float,
        floor: float,
    ) -> "tuple[_Effort, list[Level]] | None":
        """`work` is that of the last level and of the next. Looking at each mask costs about as
        much as the next, so it is done once, and again only if bands grow together or the masks
        that wait have come to matter. Returns the new effort, and the levels to go on from.
        """
        fine, known = levels[-1], list(levels)

        def halved_in(where: Array) -> Level:
            fineness = fine.fineness.mixed(self.halved, where)
            plans = bench.plans(fineness)
            same = (k.picture for k in known if signature_of(k.plans) == signature_of(plans))
            picture = next(same, None)
            known.append(
                Level(fineness, plans, bench.picture(plans, False) if picture is None else picture)
            )
            return known[-1]

        def change(where: Array) -> float:
            return apart(fine.picture, halved_in(where).picture, floor) if where.any() else 0.0

        effort = self
        if self.rough is not None and best.error < _ROUGH < self.rough:
            effort = replace(self, left=change(~self.raised), rough=best.error)
        waiting = effort.left > _MOSTLY * max(best.error, target)
        several = self.raised[:-1].any(axis=1).sum() > 1 and work[1] > _WORTH_DIRECTING
        if not waiting and not (several and (self.rough is None or work[1] > 6 * work[0])):
            return None if effort is self else (effort, levels)
        rows, axes = np.indices(self.raised.shape)
        looked_at = self.raised | waiting
        changes = np.array([change(looked_at & (rows == row)) for row in range(len(self.raised))])
        least = max(target / 4, changes.max() / _DOMINANT)
        raised = ((changes >= least)[rows] & looked_at) | self.reaching
        if not raised.any():  # masks may hide each other's part
            raised = looked_at
        for axis in (0, 1) if _is_oblong(fine) else ():
            if raised[:, 1 - axis].any() and change(raised & (axes == axis)) < least:
                raised = (raised & (axes != axis)) | self.reaching
        left, halved = change(~raised), self.halved
        spent = (
            (changes < least / _DOMINANT)[rows] & looked_at & ~raised & (fine.fineness.factors > 1)
        )
        if spent.any() and work_of(bench.plans(fine.fineness.mixed(halved, spent))) < work[0] / 2:
            lowered = halved_in(spent)  # their last doubling only cost time
            levels, halved = [halved_in(raised | spent), lowered], halved.scaled(0.5, spent)
        elif (raised != self.raised).any():
            levels = [halved_in(raised), fine]
        return _Effort(raised, halved, left, best.error), levels


def _is_oblong(level: Level) -> bool:
    """Whether the two axes differ much."""
    grids = (grid for plan in level.plans if plan for grid in plan.grids)
    return any(max(grid.shape) > 1.5 * min(grid.shape) for grid in grids)
