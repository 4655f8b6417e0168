"""`optisim.optimize`."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from optisim._core.errors import InputError, located, warn_of
from optisim._core.progress import shown_by
from optisim._core.stage import Stage
from optisim._engine.observers.record import Record
from optisim._files.signals import uninterrupted
from optisim._input.input import Input
from optisim._optimizing.fresh import annotate, discrepancies
from optisim._optimizing.keys import is_phase, takes_pixels, with_pixels, with_values
from optisim._optimizing.losses import Loss, Mismatch, own_loss
from optisim._optimizing.model import Model, Pictures, Window, windows_of
from optisim._optimizing.search import Search
from optisim._optimizing.targets import drawn
from optisim._results.contents import check_result_path, store_of
from optisim._results.found import FOLDER
from optisim._running.result import Result
from optisim._running.run import run_loaded, with_picture
from optisim._running.trace import lit_in_one_plane, scenario_of, window_on
from optisim._scenario.loading import Loaded, Source, load_scenario
from optisim._scenario.optimization import Goal, Optimization
from optisim._scenario.parts import as_tables
from optisim._scenario.schema import Scenario
from optisim._stages.optics.camera import Camera
from optisim._stages.optics.detector import Detector

_EFFICIENCY = 0.05
_MOST_POINTS = 1 << 21
"""Beyond so many the search does not take more samples unasked."""
_INTERVAL = 2.0
"""Seconds between the lines of progress."""


def optimize(
    source: Source | Stage | Input,
    stages: Sequence[Stage] | None = None,
    *,
    free: str | Sequence[str] | None = None,
    target: Any = None,
    loss: Callable[[Any], Any] | None = None,
    region: Any = None,
    absolute: bool | None = None,
    efficiency: float | None = None,
    bounds: Mapping[str, Any] | None = None,
    levels: int | None = None,
    pixels: int | tuple[int, int] | None = None,
    samples: int | None = None,
    iterations: int | None = None,
    method: str | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Result:
    """Find the values of the `free` keys that make the `target`, and run the bench with them.

    The bench is a source and its stages, as for `trace`, or a scenario, as for `run`. The keywords
    are those of `Optimization`, and replace the keys of a scenario's [optimize]. In the place of
    a target, `loss(intensity)` may give (value, d value / d intensity); with several channels it
    takes and gives dictionaries. Ctrl-C ends the search, and keeps the best so far.

    The result is a fresh run of the design. Its `values` are those found, by key.
    """
    given = {
        "free": free,
        "target": target,
        "region": region,
        "absolute": absolute,
        "efficiency": efficiency,
        "bounds": bounds,
        "levels": levels,
        "pixels": pixels,
        "samples": samples,
        "iterations": iterations,
        "method": method,
        "seed": seed,
    }
    given = {key: value for key, value in given.items() if value is not None}
    if output is not None:
        check_result_path(Path(output))
    bench, points = _bench(source, stages)
    result = optimized(load_scenario(bench, set), given, loss, progress, points)
    if output is not None:
        result.save(output)
    warn_of(result.warnings)
    return result


def _bench(source: Any, stages: Sequence[Stage] | None) -> tuple[Source, bool]:
    """Stages without a detector get one on the samples of a trace. The search takes its points."""
    if stages is None:
        if isinstance(source, Stage | Input):
            raise InputError("the stages are missing; give them behind the source, in [ ]")
        return source, False
    scenario = scenario_of(source, stages, 0.01)
    if scenario.stage and isinstance(scenario.stage[-1], Detector | Camera):
        return scenario, False
    designed, picture, _ = with_picture(scenario, record := Record())
    light, _ = lit_in_one_plane(picture, designed._paths["main"], designed.sampling, record)
    grid = window_on(light, Detector())
    return scenario_of(source, [*stages, Window(grid).detector()], 0.01), True


def optimized(
    loaded: Loaded,
    given: Mapping[str, Any],
    function: Callable[[Any], Any] | None = None,
    progress: bool = True,
    points: bool = False,
) -> Result:
    """`given` replaces keys of the scenario's [optimize]."""
    began, warnings = time.perf_counter(), list[str]()
    asked = _asked(loaded.scenario, given, function is not None)
    with located(loaded.place):
        scenario = loaded.scenario.model_copy(update={"optimize": None})
        scenario = with_pixels(scenario, asked.free, asked.pixels)
        windows = windows_of(scenario)
        samples = asked.samples or (1 if points else 2)
        with located("target"):
            targets = drawn(asked.target, scenario, windows, warnings)
        with located("region"):
            regions = drawn(asked.region, scenario, windows, warnings)
            regions = {name: each.clip(0) / each.max() for name, each in regions.items()}
        windows = {name: windows[name] for name in targets or windows}
        model = Model(scenario, windows, asked.free, samples)
        weight = _weight(asked)
        loss: Loss = (
            own_loss(function, list(windows))
            if function is not None
            else Mismatch(targets, regions, asked.absolute, weight)
        )
        search = Search(model, _keys(model, asked), loss, asked.method, asked.seed)
    kept = {"target": _held(targets), "region": _held(regions), "efficiency": asked.efficiency}
    kept = as_tables(asked) | (kept | {"efficiency": weight} if targets else {})
    scenario = scenario.model_copy(update={"optimize": Optimization(**kept)})

    interrupted = _searched(search, progress, lambda: _first(search, asked, targets))
    while True:
        if asked.levels:
            search.best = search.rounded(asked.levels)
        values = {name: key.as_set(search.best.values[name]) for name, key in search.keys.items()}
        found = with_values(scenario, values)
        result = run_loaded(replace(loaded, scenario=found, stored=None), None)
        faults = discrepancies(result, search.best, loss)
        size = sum(window.pixels.size for window in windows.values()) * (2 * samples) ** 2
        if not faults or interrupted or asked.samples or points or size > _MOST_POINTS:
            break
        samples *= 2
        search.model = Model(scenario, windows, asked.free, samples)
        search.best = search.at(search.best.values)
        interrupted = _searched(search, progress, lambda: _descend(search, asked, 2))

    steps = max(len(search.history) - 1, 0)
    if interrupted:
        warnings.append(f"the search was interrupted after {steps} iterations; this is its best")
    facts = {
        "history": search.history or [search.best.loss],
        "iterations": steps,
        "interrupted": interrupted,
        "method": asked.method,
        "samples": samples,
        "seconds": time.perf_counter() - began,
    }
    annotate(result, found, windows, search.best, loss, values, facts)
    store_of(result).record["warnings"] += warnings + faults + _at_bounds(search, asked)
    return result


def _asked(scenario: Scenario, given: Mapping[str, Any], has_loss: bool) -> Optimization:
    table = as_tables(scenario.optimize) if scenario.optimize else {}
    if has_loss:
        for key in ("target", "region", "absolute", "efficiency"):
            if key in given:
                raise InputError(f"{key} does not go with a loss of your own; remove one of them")
            table.pop(key, None)
    if "free" in given:  # what the scenario says of keys that are no longer free goes with them
        free = Optimization(free=given["free"]).free
        if not takes_pixels(scenario, free):
            table.pop("pixels", None)
        if not any(map(is_phase, free)):
            table.pop("levels", None)
        if bounds := table.pop("bounds", None):
            table["bounds"] = {key: own for key, own in bounds.items() if key in free}
    asked = Optimization(**table | dict(given))
    if not asked.free:
        raise InputError('no key is free; name some, as in free = ["mask.phase"] under [optimize]')
    if not (asked.target or has_loss):
        raise InputError("there is no target; give the intensity that the bench is to make")
    if asked.levels and not any(map(is_phase, asked.free)):
        raise InputError("levels is for a mask's phase, and none is free; remove it")
    if asked.pixels and not takes_pixels(scenario, asked.free):
        raise InputError(
            "pixels is for free masks with a width, and there is none; remove it. The output's "
            "pixels are those of a detector at the end of the stages"
        )
    if asked.efficiency and any(key.endswith(".values") for key in asked.free):
        raise InputError("efficiency would make a free field ever brighter; remove it")
    if FOLDER in scenario._paths:
        raise InputError(f"channel '{FOLDER}': the result uses that name; choose another")
    return asked.model_copy(update={"free": tuple(dict.fromkeys(asked.free))})


def _weight(asked: Optimization) -> float:
    """Light is asked for only in a design, for it would bias a fit."""
    if asked.efficiency is not None:
        return asked.efficiency
    fitted = asked.absolute or any(goal.truth is not None for goal in asked.target)
    lit = any(key.endswith((".values", ".image")) for key in asked.free)
    return _EFFICIENCY * (any(map(is_phase, asked.free)) and not fitted and not lit)


def _keys(model: Model, asked: Optimization) -> dict[str, Any]:
    keys = model.keys()
    for name, bounds in (asked.bounds or {}).items():
        with located(f"bounds of {name}"):
            if name not in keys:
                raise InputError(f"that key is not free; bound one of {', '.join(keys)}")
            keys[name].narrow(bounds)
    if asked.levels == 2 and asked.method != "CG":  # that takes no bounds
        for name in filter(is_phase, keys):
            keys[name].fold()
    return keys


def _held(pictures: Pictures) -> list[Goal]:
    """As arrays, which the result holds."""
    return [Goal(image=values, channel=name) for name, values in pictures.items()]


def _first(search: Search, asked: Optimization, targets: Pictures) -> None:
    if isinstance(search.loss, Mismatch):
        sums = {name: float(search.best.pictures[name].sum()) for name in targets}
        search.loss.light = {name: light or 1.0 for name, light in sums.items()}
        search.best = replace(search.best, loss=search.loss(search.best.pictures)[0])
    search.start(with_lens=all(goal.truth is None for goal in asked.target))
    _descend(search, asked, 1)


def _descend(search: Search, asked: Optimization, part: int) -> None:
    """With a part of the iterations. Levels take half of those."""
    iterations = max(asked.iterations // part, 1)
    search.descend(-(-iterations // 2) if asked.levels else iterations)
    if asked.levels:
        search.quantize(asked.levels, iterations // 2)


def _searched(search: Search, progress: bool, work: Callable[[], None]) -> bool:
    """Whether it was interrupted. That waits for the end of a pass through the bench."""
    try:
        with (
            uninterrupted() as deliver,
            _telling(search, progress) as tell,
            threadpool_limits(1),
            shown_by(None),
        ):

            def pause() -> None:
                deliver()
                tell()

            search.pause = pause
            work()
    except KeyboardInterrupt:
        return True
    finally:
        search.pause = lambda: None
    return False


@contextmanager
def _telling(search: Search, progress: bool) -> Iterator[Callable[[], None]]:
    """On a terminal one line that changes, and in a log a line every few seconds."""
    due, live, told = time.monotonic() + _INTERVAL / 2, sys.stderr.isatty(), False

    def tell() -> None:
        nonlocal due, told
        if progress and search.history and time.monotonic() > due:
            line = (
                f"optimizing: iteration {len(search.history) - 1}, loss {search.best.loss:<10.4g}"
            )
            print(line, end="\r" if live else "\n", file=sys.stderr, flush=True)
            due, told = time.monotonic() + (0.1 if live else _INTERVAL), True

    try:
        yield tell
    finally:
        if told and live:
            print(file=sys.stderr)


def _at_bounds(search: Search, asked: Optimization) -> list[str]:
    return [
        f"{name} has ended on one of its bounds, and the best value may lie beyond; widen them"
        for name in asked.bounds or ()
        if not (value := search.best.values[name]).ndim
        and any(abs(value - end) <= 1e-9 * abs(value) for end in search.keys[name].limits)
    ]
