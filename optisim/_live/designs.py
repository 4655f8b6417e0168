"""Answers the page's designer: a bench for a drawn curve or a colour map, and its response."""

import functools
import re
import warnings
from typing import Annotated, Any

from pydantic import Field

from optisim._core.errors import BenchWarning, InputError, located
from optisim._core.model import Finite, Model, Whole
from optisim._core.units import metres
from optisim._design.colormap import design_colormap
from optisim._design.problem import MET
from optisim._design.scenario_screens import with_designed_screens
from optisim._engine.observers.record import Record
from optisim._live.designs_bench import Parts, Table, parts_of
from optisim._live.designs_shown import MAPS, shown, swatches
from optisim._scenario.parts import as_tables
from optisim._scenario.schema import Scenario
from optisim._stages.darkroom.film import Film
from optisim._stages.darkroom.screen import Screen
from optisim._stages.darkroom.target import Target

Positive = Annotated[Finite, Field(gt=0)]


class Emulsion(Model):
    """Negative film, which is ideal without these keys."""

    gamma: Positive | None = None
    d_sat: Positive | None = None


class Request(Model):
    """Without a `curve` or a `map`, the bench is shown as it is."""

    curve: Annotated[tuple[tuple[Positive, Finite], ...], Field(max_length=4096)] | None = None
    """Pairs of the picture's transmittance, rising to 1, and the output."""
    order: Whole | None = None
    """Of the curve. By default the better of 0 and 1."""
    map: str | None = None
    decades: Finite = 2.0
    """Of the map."""
    film: Emulsion | None = None
    """By default the bench's."""
    channel: str | None = None
    """The one that is shown, and that a new bench is made from. By default the first."""
    swatches: bool = False
    """Asks for the colours of every map."""


def design(scenario: Scenario, request: dict[str, Any]) -> dict[str, Any]:
    """The cell and the response of a bench. A new bench comes with its `tables`."""
    asked = Request(**{key: value for key, value in request.items() if key != "tables"})
    if asked.swatches:
        return {"swatches": swatches()}
    asked._one_of("curve", "map", required=False)
    names = list(scenario._paths)
    channel = asked.channel if asked.channel in names else names[0]
    if asked.curve is None and asked.map is None:
        return shown(scenario, channel)

    # The page's tables name files as the user does, and the scenario's say where they are.
    film = None if asked.film is None else asked.film.model_dump(exclude_none=True)
    given, found = (
        parts_of(scenario, tables, channel, film)
        for tables in (request["tables"], as_tables(scenario))
    )
    notes, missed = given.notes, list[str]()
    if asked.curve is not None:
        target = _target(asked.curve)
        order = _best_order(found, target) if asked.order is None else asked.order
        tables, bench = (own.for_curve(target, order) for own in (given, found))
        if len(names) > 1:
            notes.append(f"Of the channels, only “{channel}” is kept.")
    else:
        designed, missed = _colour_bench(found, asked)
        tables, bench = (own.for_colours(designed) for own in (given, found))
        if len(given.darkroom) > 1:
            notes.append("Of the darkroom, only the first film is kept.")
    made = Scenario(**bench)
    try:
        answer = shown(made, next(iter(made._paths)))
    except InputError as error:  # it is about the request, and not a stage of the page's bench
        raise InputError(re.sub(r"^stage '[^']*': screen: ", "", str(error))) from None
    return answer | {"tables": tables, "notes": notes, "warnings": missed + answer["warnings"]}


def _target(curve: tuple[tuple[float, float], ...]) -> Table:
    """Its inputs are exposures, from the film's threshold up."""
    with located("curve"):
        if not curve or curve[-1][0] != 1:
            raise InputError("it must end at a clear picture; give its output at the input 1")
        inputs = [float(f"{level / curve[0][0]:.6g}") for level, _ in curve]
        target = {"input": inputs, "output": [round(output, 5) for _, output in curve]}
    Target(**target)
    return target


def _best_order(parts: Parts, target: Table) -> int:
    """Order 0 is the brightest, so it is taken if it meets the target or comes nearest. The
    designs are kept, and a run of the bench finds them."""

    def error(order: int) -> float:
        with_designed_screens(Scenario(**parts.for_curve(target, order)), record := Record())
        return float(next(iter(record.designs.values()))["rms_error"])

    try:
        zero = error(0)
    except InputError:
        return 1
    return 0 if zero <= MET or zero <= error(1) else 1


def _colour_bench(parts: Parts, asked: Request) -> tuple[Table, list[str]]:
    """The tables of `design colormap` for this film and period, and its warnings."""
    if asked.map not in MAPS:
        raise InputError(f"map: there is no swatch {asked.map!r}; pick one of {', '.join(MAPS)}")
    if parts.darkroom[0]["type"] != "film":
        raise InputError("a colour map is designed for film, and this bench has none; choose one")
    size = {key: parts.screen[key] for key in ("period", "ruling") if key in parts.screen}
    period = metres(Screen(**size, densities=[0])._period)
    film = Film(**{key: value for key, value in parts.darkroom[0].items() if key != "type"})
    return _designed_map(asked.map, asked.decades, film, period)


@functools.lru_cache(maxsize=32)
def _designed_map(name: str, decades: float, film: Film, period: str) -> tuple[Table, list[str]]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BenchWarning)
        found = design_colormap(name, decades, film=film, period=period)
    return as_tables(found.scenario()), found.warnings
