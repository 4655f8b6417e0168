"""The run of a found design, and its comparison with what the search made of it."""

from typing import Any

import numpy as np

from optisim._core import units
from optisim._core.grid import Array, Grid, Span
from optisim._core.units import show_percent
from optisim._files.hdf5 import Group, InMemory
from optisim._optimizing.keys import Values, reached
from optisim._optimizing.losses import Loss, Mismatch
from optisim._optimizing.model import Pictures, Window
from optisim._optimizing.search import Point
from optisim._results.contents import store_of
from optisim._results.found import FOLDER
from optisim._running.result import Result
from optisim._scenario.schema import Scenario
from optisim._stages.optics.field import Field
from optisim._stages.optics.masks import Mask

_WORSE, _SLACK = 2.0, 0.02
"""The fresh run may have so many times the squared error, and so much more. A camera's noise
doubles it, for the search has none."""


def pictures_of(result: Result, own: Point) -> Pictures:
    """Of the channels that the search saw."""
    return {name: np.asarray(result.intensity(name), float) for name in own.pictures}


def discrepancies(result: Result, own: Point, loss: Loss) -> list[str]:
    """Warnings for the channels in which the search deceived itself."""
    found = []
    for name, picture in pictures_of(result, own).items():
        place = f"{name}: " * (len(result.channels) > 1)
        if not isinstance(loss, Mismatch):
            apart = np.linalg.norm(picture - own.pictures[name]) / (np.linalg.norm(picture) or 1)
            if apart**2 > _SLACK:
                found.append(f"{place}its picture differs by {show_percent(float(apart))} RMS")
        else:
            fresh, hoped = (
                loss.figures(name, each)["error"] or 0.0 for each in (picture, own.pictures[name])
            )
            if fresh**2 > _WORSE * hoped**2 + _SLACK:
                found.append(
                    f"{place}its RMS error is {show_percent(fresh)}, and not {show_percent(hoped)}"
                )
    return [
        f"the design exploits the grid on which it was found, as the fresh run shows: {fault}; "
        "raise samples, so that the search sees the light between its points"
        for fault in found
    ]


def _light(result: Result, scenario: Scenario, channel: str, pixels: Grid) -> float | None:
    """The sum of a picture that held all the light of the source's field, or else all that meets
    the first free mask within its frame.
    """
    assert scenario.optimize
    steps, budget = scenario._paths[channel], result.record["channels"][channel]["power"]
    free = {s.label for each in reached(scenario, scenario.optimize.free).values() for s, _ in each}
    masks = [
        n for n, step in enumerate(steps) if step.label in free and isinstance(step.stage, Mask)
    ]
    if not masks or not budget[-1]["passed"]:
        return None
    if isinstance(source := steps[0].stage, Field):
        return source.power / pixels.pixel_area
    clear = getattr(steps[masks[0]].stage, "amplitude", None) is None
    before = {step.label for step in steps[: masks[0] + clear]}
    arriving = [1.0, *(entry["passed"] for entry in budget[:-1] if entry["at"] in before)][-1]
    return float(result.intensity(channel).sum(dtype=float) * arriving / budget[-1]["passed"])


def annotate(
    result: Result,
    scenario: Scenario,
    windows: dict[str, Window],
    own: Point,
    loss: Loss,
    values: Values,
    facts: dict[str, Any],
) -> None:
    """Add the found values, the targets and the figures to the fresh run."""
    store, fresh, channels = store_of(result), pictures_of(result, own), {}
    assert isinstance(store, InMemory)
    for name, window in windows.items():
        arrays, figures = {"expected": own.pictures[name]}, {}
        weights = loss.regions.get(name, 1.0) if isinstance(loss, Mismatch) else 1.0
        light = _light(result, scenario, name, window.pixels)
        for who, picture in (("fresh", fresh[name]), ("search", own.pictures[name])):
            share = float((weights * picture).sum() / light) if light else None
            figures[who] = {"correlation": None, "error": None, "efficiency": share}
            if isinstance(loss, Mismatch):
                figures[who] |= loss.figures(name, picture)
                arrays = {"target": loss.targets[name]} | arrays
                arrays |= {"region": loss.regions[name]} if name in loss.regions else {}
        channels[name] = figures
        store.add(f"{FOLDER}/{name}", Group(arrays, window.pixels, title=f"The target of {name}"))
    written: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, np.ndarray):
            layers = {f"values_{n}": v for n, v in enumerate(value)} if value.ndim > 2 else None
            group = Group(layers or {"values": value}, _grid(scenario, key, value), title=key)
            store.add(f"{FOLDER}/{key}", group)
            written[key] = f"{FOLDER}/{key}"
        else:
            written[key] = units.as_text(value)
            if isinstance(value, dict):
                written[key] = {str(index): term for index, term in value.items()}
    losses = {"loss": {"fresh": loss(fresh)[0], "search": own.loss}}
    store.record["optimization"] = {"values": written, "channels": channels} | losses | facts


def _grid(scenario: Scenario, key: str, values: Array) -> Grid:
    """Where an array lies. A mask without a width is given the samples of the bench's source."""
    places = reached(scenario, [key])[key]
    stage, first = places[0][0].stage if places else None, next(iter(scenario._paths.values()))[0]
    rows, columns = values.shape[-2:]
    if isinstance(stage, Mask) and stage.width:
        x, y = map(Span.around, stage.position, (stage.width, stage.width * rows / columns))
    elif isinstance(field := stage if isinstance(stage, Field) else first.stage, Field):
        x, y = field._grid.box
    else:
        width = float((scenario.input and scenario.input.width) or columns)
        x, y = Span.around(0, width), Span.around(0, width * rows / columns)
    return Grid.tiling((x, y), (rows, columns))
