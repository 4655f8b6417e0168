"""Further runs of a bench, each of which answers one question about the main one."""

from dataclasses import replace

import numpy as np

from optisim._core.grid import Array, Grid
from optisim._core.polygons import extent
from optisim._engine.accuracy import warnings
from optisim._engine.accuracy.refinement import (
    FREE,
    Bench,
    Refined,
    apart,
    first_level,
    refine,
    signature_of,
    work_of,
)
from optisim._engine.jobs.trial import CHEAP, Seen, Trial
from optisim._engine.light.light import Reading
from optisim._engine.light.models import made_exact
from optisim._engine.observers.detection import Detection
from optisim._engine.observers.power_budget import most_arriving
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.phase_space import phase_space

_MISSED, _DARK = 0.1, 1e-7
"""A default window misses the light if it has less than this share of the power, and a chosen one
if it has less than this share of the peak."""


def planes_of(trial: Trial) -> Seen:
    """What the meters saw. For a split bench that takes one cheap run of it as a whole."""
    if trial.split:
        trial = replace(trial, splitting=False)
        if trial.affords(plans := first_level(trial, CHEAP / 4)[1]):
            trial.picture(plans, watched=True)
    return list(trial.seen)


def free_space_error(
    trial: Trial, refined: Refined, target: float, floor: float
) -> tuple[float, bool] | None:
    """How far the picture is from that with exact free space, and whether that is affordable."""
    if (elements := made_exact(trial.elements, trial.reading.light.start)) == trial.elements:
        return None
    return error_against(replace(trial, elements=elements, record=None), refined, target, floor)


def error_against(
    exact: Bench, refined: Refined, target: float, floor: float
) -> tuple[float, bool] | None:
    """The same, given the bench with exact free space."""
    error = 1.0
    for level in reversed(refined.levels):
        plans = exact.plans(level.fineness)
        if signature_of(plans) == signature_of(level.plans):
            return None
        if work_of(plans) < 2 * CHEAP:
            error = apart(exact.picture(plans, False), level.picture, floor)
            break
    if error > target / 2:  # it may be the two samplings that differ
        fineness, plans = first_level(exact, FREE)
        if not exact.affords(plans):
            return 1.0, False
        truth = refine(exact, fineness, plans, target, floor)
        error = apart(truth.picture, refined.picture, floor)
        error = max(error - truth.error - refined.error, error / 3)
    return min(error, 1.0), True


def missed_light(trial: Trial, detection: Detection, black: float) -> str | None:
    """The warning, if a coarse look at all the light in the detector's plane shows it elsewhere."""
    reading, seen, peak = trial.reading, detection.seen, float(detection.intensity.max())
    if peak > 100 * _DARK if reading.aimed else seen >= _MISSED * most_arriving(detection.passed):
        return None
    found = all_light(replace(trial, record=None))
    if found is None or found[1].max() < black:
        return None
    everywhere, picture = found[0].reading, found[1]
    arriving = Detection.share(everywhere, picture)
    own = warnings.part_on(reading.on_bench.box, everywhere.pixels, picture, wholly=True)
    if reading.aimed and max(peak, own.max(initial=0)) >= _DARK * picture.max():
        return None
    if not reading.aimed and (seen >= _MISSED * arriving or own.sum() >= _MISSED * picture.sum()):
        return None
    return warnings.missed(seen / arriving, everywhere.pixels, picture, reading.turned)


def all_light(trial: Trial) -> tuple[Trial, Array] | None:
    """A coarse picture of all the light in the detector's plane, and the trial that made it."""
    light = trial.reading.light
    trial = replace(trial, waves=(light.chief,), splitting=False)
    request = replace(trial.requests[0], pixels=None)
    spaces = (phase_space(request, Fineness.uniform(trial.masks, f)) for f in 4.0 ** np.arange(6))
    if (space := next((space for space in spaces if not space.dark), None)) is None:
        return None
    x, y = (
        extent(r, 1, 0).moved(at)
        for r, at in zip(space.lit[-1], request.beams[-1].shift, strict=True)
    )
    trial = replace(trial, reading=Reading(light, Grid.tiling((x, y), (64, 64))))
    plans = first_level(trial, 0)[1]
    if work_of(plans) > 16 * CHEAP or not trial.affords(plans):
        return None
    return trial, trial.picture(plans, watched=True)
