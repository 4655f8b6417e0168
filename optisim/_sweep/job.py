"""One point's run: here, or packed with its files for a machine that shares no disk."""

import importlib
import os
import pickle
import sys
import tempfile
import threading
import tomllib
import types
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from optisim._core.errors import InputError, located
from optisim._core.stage import STAGES
from optisim._scenario.loading import Loaded, as_tables
from optisim._scenario.parts import files_of, with_texts
from optisim._scenario.result import Result
from optisim._scenario.running import run_loaded
from optisim._scenario.schema import Scenario
from optisim._sweep.points import own_stages, source_of

# A run uses every core, and plug-ins change the process's table of stages.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class _Parcel:
    tables: dict[str, Any]
    place: str
    files: dict[str, tuple[str, bytes]]
    """By the path at home: the name and the content."""
    sources: dict[str, bytes]
    modules: list[str]
    types: list[str]


def figures_of(result: Result) -> dict[str, Any]:
    """The point's columns of the index."""
    figures: dict[str, Any] = {}
    for channel in result.channels:
        values = result.intensity(channel)
        figures[f"{channel}_mean"] = float(values.mean(dtype=np.float64))
        figures[f"{channel}_std"] = float(values.std(dtype=np.float64))
        figures[f"{channel}_min"] = float(values.min())
        figures[f"{channel}_max"] = float(values.max())
    seconds = round(result.record["seconds"]["total"], 4)
    return figures | {"seconds": seconds, "warnings": " | ".join(result.warnings)}


def described(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "the machine ran out of memory; make the job smaller"
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def pack(loaded: Loaded) -> bytes:
    scenario = loaded.scenario
    sources, modules = {}, []
    for kind in own_stages(scenario):
        path, module = source_of(kind), kind.__module__
        if path is None or module == "__main__":
            raise InputError(
                f"the stage {kind.__name__} cannot be sent to a worker, for it is defined in a "
                "script or a notebook; put it in a file of its own, and import that"
            )
        if getattr(sys.modules[module], "__package__", None):
            modules.append(module)
        else:
            sources[str(path)] = path.read_bytes()
    files = {str(path): (path.name, path.read_bytes()) for path in files_of(scenario)}
    kinds = [kind.type for kind in own_stages(scenario) if kind.__module__ not in modules]
    return pickle.dumps(_Parcel(as_tables(scenario), loaded.place, files, sources, modules, kinds))


def run_packed(packed: bytes) -> dict[str, Any]:
    """On a worker: the `figures` and the `files` by suffix, or the `error`."""
    parcel: _Parcel = pickle.loads(packed)
    with _one_at_a_time, tempfile.TemporaryDirectory(prefix="optisim-") as scratch:
        copies = {
            home: os.path.join(scratch, str(number), name)
            for number, (home, (name, _)) in enumerate(parcel.files.items())
        }

        def as_at_home(text: str) -> str:
            for home, copy in copies.items():
                text = text.replace(copy, home)
            return text

        try:
            for home, (_, content) in parcel.files.items():
                Path(copies[home]).parent.mkdir()
                Path(copies[home]).write_bytes(content)
            with _stages_of(parcel):
                with located(parcel.place):
                    scenario = Scenario(**with_texts(parcel.tables, lambda t: copies.get(t, t)))
                result = run_loaded(Loaded(scenario, "point", parcel.place), None)
                store = result._store
                store.record = with_texts(store.record, as_at_home)
                files_at_home = {as_at_home(k): v for k, v in store.files().items()}
                store.files().clear()
                store.files().update(files_at_home)
                store.scenario = tomli_w.dumps(
                    with_texts(tomllib.loads(store.scenario), as_at_home)
                )
                result.save(output := Path(scratch, "point.h5"))
            files = {suffix: output.with_suffix(suffix).read_bytes() for suffix in (".h5", ".png")}
            return {"figures": figures_of(result), "files": files}
        except Exception as error:
            return {"error": as_at_home(described(error))}


@contextmanager
def _stages_of(parcel: _Parcel) -> Iterator[None]:
    """Know the parcel's plug-ins for one run: the next may bring other code of the same name."""
    for name in parcel.modules:
        try:
            importlib.import_module(name)
        except ImportError as error:
            raise InputError(
                f"a worker cannot import {name} ({error}); install that package on every worker"
            ) from None
    before = dict(STAGES)
    names = [f"_sent_plugin_{number}" for number in range(len(parcel.sources))]
    try:
        for kind in parcel.types:
            STAGES.pop(kind, None)
        for name, (path, source) in zip(names, parcel.sources.items(), strict=True):
            module = sys.modules[name] = types.ModuleType(name)
            module.__file__ = path
            exec(compile(source, path, "exec"), vars(module))
        yield
    finally:
        for kind in [kind for kind, stage in STAGES.items() if stage.__module__ in names]:
            del STAGES[kind]
        STAGES.update(before)
        for name in names:
            sys.modules.pop(name, None)
