"""The transfer function of a bench: uniform pictures, sent through its stages."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.picture import Picture
from optisim._core.progress import progress, shown_by
from optisim._engine.observers.record import Record
from optisim._engine.simulation import plan, rehearse, shares_plans, simulate, simulate_levels
from optisim._input.input import width_of
from optisim._scenario.schema import Scenario
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.darkroom.film import Film
from optisim._stages.darkroom.halftone import Halftone
from optisim._stages.darkroom.paper import Paper
from optisim._stages.optics.lamp import Lamp

_DENSE = 301
_MOST_DECADES = 20
_SECONDS = {"channel": 3e-3, "wave": 5e-4, "sample": 2.5e-8, "paper": 0.01, "halftone": 0.05}
"""For one level, on two threads of an ordinary machine."""
_AS_WAVES = 20
"""One wavelength of incoherent light costs as much as this many waves."""


def transfer_of(bench: Scenario, levels: ArrayLike | None, record: Record) -> dict[str, Array]:
    """The columns of `optisim.transfer`, for a bench whose screens need no designing."""
    columns = _curves(bench, dense_levels(bench) if levels is None else _checked(levels), record)
    if bench.output.compose == "bits":
        channels = [columns[name] for name in bench._paths]
        output = bench.output.model_copy(update={"thresholds": thresholds_of(bench)})
        columns["code"] = output._code(channels)
    return columns


def dense_levels(scenario: Scenario, least: float = 3.0) -> Array:
    """From below the film's first response, over `least` decades or more."""
    decades = [least]
    for first, second, *_ in (steps for steps in scenario._paths.values() if len(steps) > 1):
        if isinstance(printing := first.stage, ContactPrint):
            lowest = second.stage._lowest if isinstance(second.stage, Film) else -0.5
            decades.append(np.log10(printing.exposure + (printing.bump or 0)) - lowest)
    return np.logspace(-min(max(decades), _MOST_DECADES), 0, _DENSE)


def thresholds_of(scenario: Scenario) -> tuple[float, ...]:
    """The comparators' levels: as given, or half the peak of each channel's transfer function."""
    if scenario.output.thresholds is not None:
        return scenario.output.thresholds
    with located("output.thresholds is not given, and its default cannot be found"):
        columns = _curves(scenario, dense_levels(scenario), Record())
        for name in scenario._paths:
            if columns[name].max() < 1e-8:
                raise InputError(
                    f"channel '{name}' is dark at every level; read another order, or give "
                    "the thresholds"
                )
    return tuple(float(columns[name].max()) / 2 for name in scenario._paths)


def seconds_a_level(scenario: Scenario) -> float:
    """A rough cost, which is the same on every machine."""
    record, paths = Record(), scenario._paths
    with shown_by(None):
        plan(_uniform(scenario, width_of(scenario.input), 1), paths, scenario.sampling, record)
    stages = [step.stage for steps in paths.values() for step in steps]
    lamps = [stage for stage in stages if isinstance(stage, Lamp)]
    waves = [lamp.wavelengths * (_AS_WAVES if lamp.incoherent else lamp.points) for lamp in lamps]
    samples = sum(math.prod(film["samples"]) for film in record.sampling)
    counts = {
        "channel": len(paths),
        "wave": sum(waves),
        "sample": samples * max(waves, default=1),
        "paper": sum(isinstance(stage, Paper) for stage in stages),
        "halftone": sum(isinstance(stage, Halftone) for stage in stages),
    }
    return float(sum(_SECONDS[part] * count for part, count in counts.items()))


def _uniform(scenario: Scenario, width: float, level: float) -> Picture:
    dtype = np.float32 if scenario.sampling.precision == "single" else np.float64
    values = np.full((1, 1), level, dtype)
    return Picture(values, (width, width), "nearest", periodic=True, endless=True)


def _checked(levels: ArrayLike) -> Array:
    try:
        values = np.array(levels, dtype=float, ndmin=1)
    except (ValueError, TypeError):
        values = np.empty(0)
    if values.ndim != 1 or values.size == 0:
        raise InputError("levels: give a list of transmittances, such as 0.01,0.1,1")
    if not (possible := (values >= 0) & (values <= 1)).all():
        raise InputError(
            f"levels: {values[~possible][0]:g} is no transmittance; give values from 0 to 1"
        )
    return values


def _curves(scenario: Scenario, levels: Array, record: Record) -> dict[str, Array]:
    paths, settings = scenario._paths, scenario.sampling
    uniform = functools.partial(_uniform, scenario, width_of(scenario.input))
    rehearse(uniform(1), paths, settings)
    columns = {"input": levels} | {name: np.empty(levels.size) for name in paths}
    together = {name: steps for name, steps in paths.items() if shares_plans(uniform(1), steps)}
    columns |= simulate_levels(uniform(1), levels, together, settings, record)
    rest = {name: steps for name, steps in paths.items() if name not in together}
    first, *others = (steps[-1].label for steps in paths.values())
    with progress("transfer function", levels.size) as advance:
        for row, level in enumerate(levels if rest else ()):
            for name, (_, intensity) in simulate(uniform(level), rest, settings, record).items():
                columns[name][row] = intensity.item()
            if first in record.codes and not others:
                codes = columns.setdefault("code", np.empty(levels.size, int))
                codes[row] = record.codes[first].item()
            advance(1)
    return columns
