"""Targets and regions, drawn on the channels' pixels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import sparse

from optisim._core.arrays import held
from optisim._core.errors import InputError, located, suggest
from optisim._core.grid import Array, Axis, Grid, Pair, Span
from optisim._core.stage import Stage
from optisim._core.units import metres
from optisim._files.hdf5 import is_hdf5
from optisim._files.pictures import read_picture
from optisim._input.input import Input, load_picture
from optisim._input.patterns import draw_pattern
from optisim._optimizing.keys import with_values
from optisim._optimizing.model import Pictures, Window
from optisim._running.result import Result, load
from optisim._running.run import run_loaded
from optisim._scenario.loading import Loaded
from optisim._scenario.optimization import Goal
from optisim._scenario.schema import Scenario
from optisim._stages.optics.camera import Camera

_FINER = 4
"""Points along the side of a pixel, of which a shape's mean is taken."""
_NOISE = 0.1
"""Of the peak: how far a measured picture may lie below zero, once its background is taken off."""


def drawn(
    goals: Sequence[Goal], scenario: Scenario, windows: dict[str, Window], warnings: list[str]
) -> Pictures:
    """For those channels that have one."""
    named = {goal.channel: goal for goal in goals}
    if len(named) < len(goals):
        raise InputError("two are for the same channel; give each its own `channel`")
    for name in named:
        if name is not None and name not in windows:
            raise InputError(f"there is no channel '{name}'; {suggest(name, windows)}")
    pictures, runs = {}, dict[int, Result]()
    for name, window in windows.items():
        if (goal := named.get(name, named.get(None))) is None:
            continue
        with located(f"channel '{name}'" if len(windows) > 1 else ""):
            if goal.truth is None:
                values = _picture(goal, name, window.pixels, warnings)
            else:
                if id(goal) not in runs:
                    runs[id(goal)] = _truth(scenario, goal, warnings)
                values = runs[id(goal)].intensity(name)
            pictures[name] = _checked(np.asarray(values, float), window.pixels.shape)
    return pictures


def _checked(values: Array, shape: tuple[int, int]) -> Array:
    if values.shape != shape:
        raise InputError(
            f"it has the shape {values.shape}, and the output has {shape}; give one of that size, "
            "or give it a width, or choose the output's pixels to match"
        )
    if values.min() < -_NOISE * values.max():
        raise InputError(f"it falls to {values.min():g}; give one that is nowhere negative")
    if not values.max() > 0:
        raise InputError("it is dark all over the window; give one with some light in it")
    return values


def _truth(scenario: Scenario, goal: Goal, warnings: list[str]) -> Result:
    """Its noise must not be that of the fresh run."""
    with located("truth"):
        bench = with_values(scenario, goal.truth or {})
        cameras: dict[str, Stage] = {
            step.label: step.stage.model_copy(update={"seed": step.stage.seed + 1})
            for steps in bench._paths.values()
            for step in steps
            if isinstance(step.stage, Camera)
        }
        result = run_loaded(Loaded(bench._replacing(cameras), "truth"), None)
    warnings += [f"the run of the truth: {warning}" for warning in result.warnings]
    return result


def _picture(goal: Goal, channel: str, pixels: Grid, warnings: list[str]) -> Array:
    if goal.shape:
        return _shape(goal, pixels)
    if goal.pattern:
        values = draw_pattern(goal.pattern, pixels.shape)
    elif isinstance(goal.image, np.ndarray):
        values = goal.image
    else:
        values = _read(goal, channel, warnings)
    if goal.width or goal.height:
        size = _size(goal, values.shape[0] / values.shape[1])
    elif goal.sample:
        (x, y), (rows, columns) = pixels.box, values.shape
        pitch = max(x.width / columns, y.width / rows)
        size = pitch * columns, pitch * rows
    else:
        return values
    across, up = map(Span.around, _centre(goal, pixels), size)
    own = Grid.tiling((across, up), values.shape)
    return np.asarray(_overlaps(pixels.y, own.y) @ values @ _overlaps(pixels.x, own.x).T)


def _read(goal: Goal, channel: str, warnings: list[str]) -> Array:
    if isinstance(goal.image, Path) and is_hdf5(goal.image):
        result = load(goal.image)
        return result.intensity(channel if channel in result.channels else None)
    if isinstance(goal.image, Path) and goal.image.suffix.lower() == ".npy":
        with located(goal.image):
            return held(read_picture(goal.image).values, np.float32)
    source = Input(image=goal.image, sample=goal.sample, width=metres(1.0))
    picture, _, origin = load_picture(source, np.float64)
    warnings += origin["warnings"]
    return picture.values


def _size(goal: Goal, aspect: float) -> Pair:
    width = goal.width or (goal.height or 0.0) / aspect
    return float(width), float(goal.height or width * aspect)


def _centre(goal: Goal, pixels: Grid) -> Pair:
    x, y = goal.position or (span.centre for span in pixels.box)
    return float(x), float(y)


def _overlaps(new: Axis, old: Axis) -> sparse.csr_array:
    """The share of each new pixel that each old one covers."""
    apart = np.abs(new.points[:, None] - old.points)
    shared = np.clip((new.pitch + old.pitch) / 2 - apart, 0, min(new.pitch, old.pitch))
    return sparse.csr_array(shared / new.pitch)


def _shape(goal: Goal, pixels: Grid) -> Array:
    (rows, columns), (right, up) = pixels.shape, _centre(goal, pixels)
    fine = Grid.tiling(pixels.box, (rows * _FINER, columns * _FINER))
    x, y = fine.x.points - right, fine.y.points[:, None] - up
    a, b = (side / 2 for side in _size(goal, 1.0))

    def falling(outside: Array) -> Array:
        edge = goal.edge or min(fine.x.pitch, fine.y.pitch)
        return np.asarray(0.5 - 0.5 * np.sin(np.pi * np.clip(outside / edge, -0.5, 0.5)))

    if goal.shape == "rectangle":
        values = falling(np.abs(x) - a) * falling(np.abs(y) - b)
    else:
        radius = np.hypot(x / a, y / b)
        slope = np.hypot(x / a**2, y / b**2)
        with np.errstate(invalid="ignore"):
            values = falling(np.nan_to_num((radius - 1) * radius / slope, nan=-min(a, b)))
    return np.asarray(values.reshape(rows, _FINER, columns, _FINER).mean(axis=(1, 3)))
