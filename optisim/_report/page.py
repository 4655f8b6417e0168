"""The report: one page, made from a result alone."""

from pathlib import Path
from typing import Any

from optisim._core.errors import InputError, located
from optisim._core.units import metres
from optisim._files.atomic import check_writable, replacing, would_replace
from optisim._report import facts, found, planes, stacks, stokes
from optisim._report.cells import cells
from optisim._report.curves import curves
from optisim._report.drawing import draw
from optisim._report.figures import Figure
from optisim._report.rendering import render
from optisim._report.stations import Bench, bench_of
from optisim._report.words import lengths
from optisim._results.contents import Contents, store_of
from optisim._scenario.loading import load_scenario
from optisim._version import __version__

_SIDE = 1024
_MOST_VIEWS = 200
_DIVIDING = ("interferometer", "objective", "polarizer", "waveplate")
_COLUMNS = {"wide": 12, "medium": 7, "narrow": 4}


def write_report(result: Contents, path: Path) -> list[str]:
    """Returns what it had to leave out, and why."""
    source = store_of(result).path
    check_writable(path)
    if would_replace(path, [source]):
        raise InputError(f"{path} is the result itself; give the report another name")
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} is no name for a report, which is HTML; end it with .html")
    name = source.name if source else ""
    try:
        with located(source):
            parts = _stored(result)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{source or 'the result'} lacks parts that every result has ({error!r}); copy it "
            "again or repeat the run"
        ) from error
    parts |= _rebuilt(result)
    page = render("page.html", file=name, version=__version__, **parts)
    with replacing(path) as draft:
        draft.write_bytes(page.encode(errors="replace"))
    return [parts["missing"]] if parts["missing"] else []


def _stored(result: Contents) -> dict[str, Any]:
    """The parts that are only read."""
    record, bench = result.record, bench_of(result)
    output = planes.output(result, _SIDE)
    side = _SIDE * 3 // 4 if len(output) == 1 else planes.VIEW_SIDE
    shows_picture = bench.has_picture and bench.shared[0].keys.get("pattern") != "uniform"
    views, unseen = _views(result, bench)
    return {
        "title": record["title"],
        "output": output,
        "picture": [planes.picture(result, side)] if shows_picture else [],
        "has_picture": bench.has_picture,
        "frame": lengths(*record["input"]["size"][::-1]),
        "found": found.section(result),
        "stacks": stacks.stacks(result),
        "polarization": stokes.polarization(result, bench),
        "channels": planes.channels(result, _SIDE * 3 // 4) if planes.is_composed(result) else [],
        "warnings": result.warnings,
        "drawings": {kind: draw(bench, columns) for kind, columns in _COLUMNS.items()},
        "views": views,
        "lamps": any(s.type == "lamp" for name in result.channels for s in bench.path(name)),
        "unseen": unseen,
        "divided": any(s.type in _DIVIDING for name in result.channels for s in bench.path(name)),
        "readings": facts.readings(result),
        "sampling": facts.sampling(record),
        "provenance": facts.provenance(result),
        "scenario": result.scenario,
    }


def _rebuilt(result: Contents) -> dict[str, Any]:
    """The parts that need the stages themselves. They do not need the picture."""
    record = result.record
    blank = {"input.pattern": "uniform", "input.width": metres(record["input"]["size"][1]).text}
    try:
        loaded = load_scenario(result, blank)
    except InputError as error:
        missing = (
            "the screen's cell and the transfer curve are missing, because the bench cannot be "
            f"set up again: {error}"
        )
        return {"cells": None, "transfer": None, "missing": missing}
    return {
        "cells": cells(loaded.scenario, record["designs"]),
        "transfer": curves(loaded.scenario, record, bench_of(result)),
        "missing": "",
    }


def _views(result: Contents, bench: Bench) -> tuple[dict[str, list[Figure]], list[str]]:
    """The planes of the shared stages and of each channel, and the stages that have none here."""
    groups: dict[str, list[Figure]] = {}
    unseen: list[str] = []
    for name, stations in ({"": bench.shared[1:]} | bench.channels).items():
        groups[name], path = [], list(bench.shared if name else bench.shared[:1])
        for station in stations:
            path.append(station)
            room = sum(map(len, groups.values())) < _MOST_VIEWS
            if room and (figure := planes.view(result, path, station.label.rpartition(".")[2])):
                groups[name].append(figure)
            else:
                unseen.append(station.label)
    return groups, unseen
