"""Runs the plans of some detectors' waves, and adds each detector's light."""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np

from optisim._core.grid import Array
from optisim._core.progress import progress, shown_by
from optisim._engine.accuracy.lamp import WaveSum
from optisim._engine.light.elements import Wave
from optisim._engine.light.light import Reading
from optisim._engine.observers.meter import Meter, Watch
from optisim._engine.planning.memory import TO_REDUCE, excess_of, refuse
from optisim._engine.planning.plan import Plan
from optisim._engine.steps.execution import batches, executed
from optisim._engine.steps.multiply import Multiplied
from optisim._engine.steps.propagation import first_pass

_MANY_WAVES = 16
"""Beyond this, progress is shown by waves and not by passes."""


def excess_among(plans: Sequence[Plan | None], kept: Sequence[Plan] = ()) -> str | None:
    groups = ([plan for number in batch if (plan := plans[number])] for batch in batches(plans))
    return next(filter(None, (excess_of(group, kept) for group in groups)), None)


def refuse_too_big(plans: Sequence[Plan | None], kept: Sequence[Plan]) -> None:
    refuse(excess_among(plans, kept), TO_REDUCE)


def blank_sum(reading: Reading, waves: tuple[Wave, ...], layers: int = 1) -> WaveSum:
    """For so many pictures of the detector, one below the other."""
    picture, (rows, columns) = reading.light.film.amplitude.picture, reading.pixels.shape
    coloured = len({wave.wavelength for wave in waves}) > 1 and not picture.endless
    return WaveSum(waves, (layers * rows, columns), picture.values.dtype, coloured)


def add_up(
    plans: Sequence[Plan | None],
    detectors: Sequence[tuple[Reading, tuple[Wave, ...]]],
    watch: Watch,
    first: Callable[[Multiplied, list[Plan]], list[Array]] = first_pass,
    timing: Callable[[int], contextlib.AbstractContextManager[None]] | None = None,
    read: Callable[[Plan, dict[int, Meter]], None] | None = None,
) -> tuple[list[WaveSum], list[dict[int, Meter]]]:
    """`plans` has one for each wave of each detector. Returns each detector's sum, and the meters
    of its last wave; `read` gets those of every wave.
    """
    owners = [number for number, (_, waves) in enumerate(detectors) for _ in waves]
    sums = [blank_sum(reading, waves) for reading, waves in detectors]
    meters = [dict[int, Meter]() for _ in detectors]
    with contextlib.ExitStack() as stack:
        advance = None
        if len(plans) > _MANY_WAVES:
            advance = stack.enter_context(progress("waves", sum(map(bool, plans))))
            stack.enter_context(shown_by(None))
        for batch in batches(plans):
            some = [plan for number in batch if (plan := plans[number])]
            outcomes = executed(some, watch, first)
            for number, plan in zip(batch, some, strict=True):
                with timing(owners[number]) if timing else contextlib.nullcontext():
                    outcome, wave = next(outcomes), plan.request.wave
                    intensity = np.maximum(outcome.values, 0, out=outcome.values)
                    if (gain := wave.weight / plan.layout.scale**2) != 1:
                        intensity *= gain
                    sums[owners[number]].add(wave, intensity)
                meters[owners[number]] = outcome.meters
                if read:
                    read(plan, outcome.meters)
                if advance:
                    advance(1)
    return sums, meters
