"""Running a scenario."""

import datetime
import functools
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from optisim._core.errors import InputError, located, warn_of
from optisim._core.machine import thread_count
from optisim._core.picture import Picture
from optisim._design.scenario_screens import with_designed_screens
from optisim._engine.film.endings import Conversion
from optisim._engine.light.light import Reading
from optisim._engine.observers.record import Kept, Record, View
from optisim._engine.simulation import Readings, rehearse, simulate
from optisim._files.atomic import would_replace
from optisim._files.hdf5 import Group, InMemory, Papers
from optisim._input.input import load_picture, origin_of
from optisim._results.contents import check_result_path
from optisim._running.composing import check_composable, compose, with_output_filled
from optisim._running.kept import COMPONENTS
from optisim._running.result import Result
from optisim._scenario import provenance
from optisim._scenario.loading import Loaded, Source, load_scenario
from optisim._scenario.parts import (
    as_tables,
    files_of,
    own_stages,
    with_arrays_named,
    yielding_types,
)
from optisim._scenario.schema import Scenario
from optisim._scenario.syntax import written
from optisim._stages.optics.open_bench import check_range, clear_picture

_LOG_SCALE = {"SILX_style": '{"signal_scale_type": "log"}'}
"""How silx and H5Web are to show a Fourier plane."""


def run(
    scenario_path: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    image: Any = None,
    set: Mapping[str, Any] | None = None,
) -> Result:
    """Simulate a scenario: a TOML file, the name of a bundled one, a `Scenario`, or a result.

    With `output` it writes that HDF5 file and a PNG beside it. `image`, a file or an array,
    replaces the picture. `set` changes keys, as in `{"film.gamma": 2}`.
    """
    overrides = dict(set or {}) | ({} if image is None else {"input.image": image})
    result = run_loaded(
        load_scenario(scenario_path, overrides), None if output is None else Path(output)
    )
    warn_of(result.warnings)
    return result


def run_loaded(loaded: Loaded, output: Path | None) -> Result:
    if output is not None:
        check_result_path(output)
        beside = output.with_suffix(".png")
        if would_replace(beside, files_of(loaded.scenario)):
            raise InputError(
                f"the result's picture {beside} would replace the input picture; "
                "give the result another name"
            )
    with located(loaded.place):
        result = _simulate(loaded)
    if output is not None:
        result.save(output)
    return result


def prepared(scenario: Scenario, record: Record) -> tuple[Scenario, Picture, dict[str, Any]]:
    """The checked scenario with its screens designed, its picture, and where that came from."""
    scenario, picture, origin = with_picture(scenario, record)
    check_range(scenario._paths)
    check_composable(scenario, rehearse(picture, scenario._paths, scenario.sampling))
    return scenario, picture, origin


def with_picture(scenario: Scenario, record: Record) -> tuple[Scenario, Picture, dict[str, Any]]:
    """The same, unchecked."""
    dtype = np.float32 if scenario.sampling.precision == "single" else np.float64
    with record.timing("input"):
        if scenario.input:
            picture, source, origin = load_picture(scenario.input, dtype)
        else:
            picture, source = clear_picture(scenario._paths, dtype), None
            origin = origin_of(picture, "none", "linear")
    for caveat in origin.pop("warnings", ()):
        record.warn(caveat)
    scenario = with_designed_screens(scenario, record)
    return scenario.model_copy(update={"input": source}), picture, origin


def _simulate(loaded: Loaded) -> Result:
    began, record = time.perf_counter(), Record()
    asked, copies = loaded.scenario, loaded.copies
    if files_of(asked.optimize):  # the run needs none of them, so nor must its repetition
        asked = asked.model_copy(update={"optimize": None})
    aliases = provenance.aliases_of(asked)
    hashes = provenance.file_hashes(asked, copies, aliases)
    if not loaded.place:  # made in Python, at any time before
        record.warnings += provenance.outdated(asked)
    scenario, picture, origin = prepared(asked, record)
    files = provenance.files_to_store(asked, copies, aliases, record.warn)
    scenario = with_output_filled(scenario)
    readings = simulate(picture, scenario._paths, scenario.sampling, record)
    with record.timing("output"):
        composed = compose(scenario, readings, record)

    last = {name: steps[-1].label for name, steps in scenario._paths.items()}
    groups = {"input": Group({"transmittance": picture.values}, picture.grid, title="The picture")}
    groups |= _channels(readings, last, record) | composed
    planes = functools.partial(_planes, record.views, record.kept)
    at_once = bool(own_stages(scenario))  # a user's function may not give the same later
    groups |= planes() if at_once else {}
    facts = {
        "title": scenario.title,
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "versions": provenance.versions(),
        "threads": thread_count(),
        "input": origin,
        "files": hashes,
        "plugins": provenance.plugin_hashes(asked, loaded.plugins),
        "built_in": yielding_types(asked),
        "seeds": provenance.seeds_of(scenario),
        "designs": record.designs,
        "sampling": record.sampling,
        "memory_estimate": record.memory,
        "channels": {name: {"detector": d} | record.detectors[d] for name, d in last.items()},
        "warnings": copies.published(record.warnings, aliases),
        "seconds": record.seconds | {"total": time.perf_counter() - began},
    }
    resolved, given = scenario.model_dump(exclude_none=True), as_tables(asked)
    if "image" in given.get("input", ()):  # an array is only mentioned
        given["input"]["image"] = resolved["input"]["image"]
    given = with_arrays_named(given)
    tables = copies.published([resolved, given], aliases)

    def write() -> Papers:
        return Papers(written(tables[0]), written(tables[1]), files)

    papers: Papers | Callable[[], Papers] = write
    if loaded.stored:
        papers = loaded.stored.inherit(write(), facts)
    elif at_once:
        papers = write()
    return Result(
        InMemory(
            groups, next(iter(composed or readings)), facts, papers, None if at_once else planes
        )
    )


def _channels(readings: Readings, last: dict[str, str], record: Record) -> dict[str, Group]:
    """`last` has the label of each channel's last stage."""
    groups = {}
    for name, (reading, intensity) in readings.items():
        arrays = {"intensity": intensity}
        facts: dict[str, Any] = {}
        if isinstance(reading, Conversion):
            arrays["code"] = record.codes[last[name]]
        elif isinstance(reading, Reading):
            facts["wavelength"] = reading.light.wavelength
            facts |= _LOG_SCALE if reading.light.in_fourier_plane else {}
            if last[name] in record.counts:
                arrays["counts"] = record.counts[last[name]]
            arrays |= record.stokes.get(last[name], {})
        groups[name] = Group(arrays, reading.pixels, title=name, attributes=facts)
        if stack := record.stacks.get(last[name]):
            across = None if stack.section is None else 1 + stack.section
            values = stack.values.squeeze(across) if across else stack.values
            axes = ("z", "y", "x") if stack.section is None else ("z", "xy"[stack.section])
            arrays = {"stack": values} | arrays
            groups[name] = Group(arrays, stack.grid, "1", name, facts, stack.z, axes)
    return groups


def _planes(views: dict[str, View | Callable[[], View]], kept: dict[str, Kept]) -> dict[str, Group]:
    groups = {}
    for label, given in views.items():
        view = given() if callable(given) else given
        arrays = {view.quantity: view.values} | ({} if view.stop is None else {"stop": view.stop})
        style = _LOG_SCALE if view.in_fourier_plane else {}
        groups[f"planes/{label}"] = Group(arrays, view.grid, view.units, view.caption, style)
    for label, field in kept.items():
        names = COMPONENTS if field.further else ("field",)
        lines = dict(zip(names, (field.lines, *field.further), strict=False))
        groups[f"fields/{label}"] = Group(lines, field.grid, title=label)
    return groups
