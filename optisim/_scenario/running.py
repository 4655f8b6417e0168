"""Running a scenario."""

import datetime
import functools
import importlib.metadata
import os
import platform
import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from optisim._bench.engine import Readings, rehearse, simulate
from optisim._bench.record import Record
from optisim._core.errors import BenchWarning, InputError, located
from optisim._core.grid import Array, Grid
from optisim._core.machine import thread_count
from optisim._core.picture import Picture
from optisim._core.units import show_length
from optisim._darkroom.converter import Conversion
from optisim._darkroom.paper import Impression
from optisim._files.atomic import would_replace
from optisim._files.hdf5 import Group, InMemory
from optisim._files.pictures import linear_to_srgb
from optisim._optics.color import compose_bits, into_gamut, tinted
from optisim._optics.light import Reading
from optisim._scenario.designing import with_designed_screens
from optisim._scenario.input import load_picture
from optisim._scenario.loading import Loaded, Source, load_scenario
from optisim._scenario.parts import files_of, keys_of
from optisim._scenario.result import Result, check_result_path
from optisim._scenario.schema import Scenario
from optisim._scenario.stored import Stored, files_to_store, hashes_of
from optisim._scenario.transfer import thresholds_of
from optisim._version import __version__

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
    for message in result.warnings:
        warnings.warn(message, BenchWarning, stacklevel=2)
    return result


def run_loaded(loaded: Loaded, output: Path | None) -> Result:
    if output is not None:
        check_result_path(output)
        image = loaded.scenario.input.image
        beside = output.with_suffix(".png")
        if would_replace(beside, [image, *files_of(loaded.scenario)]):
            raise InputError(
                f"the result's picture {beside} would replace the input picture; "
                "give the result another name"
            )
    with located(loaded.place):
        result = _simulate(loaded.scenario, loaded.stored)
    if output is not None:
        result.save(output)
    return result


def prepared(scenario: Scenario, record: Record) -> tuple[Scenario, Picture, dict[str, Any]]:
    """The checked scenario with its screens designed, its picture, and where that came from."""
    with record.timing("input"):
        dtype = np.float32 if scenario.sampling.precision == "single" else np.float64
        picture, source, origin = load_picture(scenario.input, dtype)
    for caveat in origin.pop("warnings"):
        record.warn(caveat)
    scenario = with_designed_screens(scenario, record)
    _check_composable(scenario, rehearse(picture, scenario._paths, scenario.sampling))
    return scenario.model_copy(update={"input": source}), picture, origin


def _simulate(scenario: Scenario, stored: Stored | None) -> Result:
    began, record = time.perf_counter(), Record()
    scenario, picture, origin = prepared(scenario, record)
    paths = scenario._paths
    output = scenario.output
    if output.compose == "bits":
        output = output.model_copy(update={"thresholds": thresholds_of(scenario)})
    if output.compose == "color" and output.weights is None:
        output = output.model_copy(update={"weights": (1.0,) * len(paths)})
    scenario = scenario.model_copy(update={"output": output})
    readings = simulate(picture, paths, scenario.sampling, record)

    groups = {"input": Group({"transmittance": picture.values}, picture.grid, title="The picture")}
    last = {name: steps[-1].label for name, steps in paths.items()}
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
        groups[name] = Group(arrays, reading.pixels, title=name, attributes=facts)
    with record.timing("output"):
        composed = _compose(scenario, readings, [record.colours.get(d) for d in last.values()])
    groups |= composed
    for label, view in record.views.items():
        arrays = {view.quantity: view.values} | ({} if view.stop is None else {"stop": view.stop})
        style = _LOG_SCALE if view.in_fourier_plane else {}
        groups[f"planes/{label}"] = Group(arrays, view.grid, view.units, view.caption, style)
    for label, kept in record.kept.items():
        groups[f"fields/{label}"] = Group({"field": kept.lines}, kept.grid, title=label)
    facts_of_run = {
        "title": scenario.title,
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "versions": _versions(),
        "threads": thread_count(),
        "input": origin,
        "files": hashes_of(scenario),
        "seeds": _seeds_of(scenario),
        "designs": record.designs,
        "sampling": record.sampling,
        "memory_estimate": record.memory,
        "channels": {name: {"detector": d} | record.detectors[d] for name, d in last.items()},
        "warnings": record.warnings,
        "seconds": record.seconds | {"total": time.perf_counter() - began},
    }
    tables, files = scenario.model_dump(exclude_none=True), files_to_store(scenario)
    if stored:
        stored.disguise(tables, facts_of_run, files)
    text = tomli_w.dumps({key: value for key, value in tables.items() if value not in ([], (), {})})
    return Result(InMemory(groups, text, facts_of_run, next(iter(composed or readings)), files))


def _check_composable(scenario: Scenario, readings: Readings) -> None:
    if scenario.output.compose is None:
        return
    (first, (reference, _)), *_ = readings.items()
    for name, (reading, _) in readings.items():
        if isinstance(reading, Conversion):
            raise InputError(
                f"output.compose: channel '{name}' ends with a converter, which has codes of its "
                "own and no colour; remove compose, or end the channel with a detector"
            )
        if isinstance(reading, Impression):
            raise InputError(
                f"output.compose: channel '{name}' ends with paper, whose ink has no colour; "
                "remove compose, or overprint in colour with `optisim separate`"
            )
        size = reference.pixels.box[0].width
        same_place = np.allclose(reading.pixels.box, reference.pixels.box, rtol=0, atol=1e-6 * size)
        if reading.pixels.shape != reference.pixels.shape or not same_place:
            raise InputError(
                f"output.compose: the detectors of '{first}' and '{name}' do not coincide; give "
                "them the same pixels, width and position"
            )
        wavelength = reading.light.wavelength
        if scenario.output.compose == "color" and not 360e-9 <= wavelength <= 830e-9:
            raise InputError(
                f"output.compose: channel '{name}' is invisible at {show_length(wavelength)}; "
                "colour needs wavelengths from 360 to 830 nm"
            )


def _compose(
    scenario: Scenario, readings: Readings, spectral: list[Array | None]
) -> dict[str, Group]:
    output, grid = scenario.output, next(iter(readings.values()))[0].pixels
    intensities = [intensity for _, intensity in readings.values()]
    if output.compose == "bits" and output.thresholds:
        return {
            "code": Group(
                {"value": compose_bits(intensities, output.thresholds)}, grid, title="Code"
            )
        }
    if output.compose == "color" and output.weights:
        panels: dict[str | None, Array] = {}
        names = [channel.panel for channel in scenario.channel] or [None]
        for (reading, intensity), seen, weight, panel in zip(
            readings.values(), spectral, output.weights, names, strict=True
        ):
            assert isinstance(reading, Reading)
            wavelength = reading.light.wavelength
            light = tinted(intensity, wavelength, weight) if seen is None else weight * seen
            if panel in panels:
                panels[panel] += light
            else:
                panels[panel] = light
        parts = [linear_to_srgb(into_gamut(light)) for light in panels.values()]
        rgb = np.hstack(parts) if len(parts) > 1 else parts[0]
        grid = Grid(replace(grid.x, count=rgb.shape[1]), grid.y)
        return {"color": Group({"rgb": rgb}, grid, title="sRGB")}
    return {}


def _seeds_of(scenario: Scenario) -> dict[str, int]:
    keys = keys_of(scenario).items()
    return {
        name.removesuffix(".seed"): v
        for name, v in keys
        if name.endswith(".seed") and v is not None
    }


@functools.cache
def _versions() -> dict[str, str]:
    libraries = {
        name: importlib.metadata.version(name) for name in ("numpy", "pyfftw", "numba", "h5py")
    }
    return {"optisim": __version__, "python": platform.python_version()} | libraries
