"""A scenario that comes out of a result, with copies in the place of the files that it named."""

import os
import re
import shutil
import tempfile
import tomllib
import weakref
from collections.abc import Collection
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from optisim._core.errors import InputError
from optisim._files import pictures
from optisim._optics.apertures import Mask
from optisim._scenario.input import file_hash
from optisim._scenario.parts import files_of, parts_of, with_texts
from optisim._scenario.result import Result
from optisim._scenario.schema import Scenario

LARGEST_STORED = 256_000_000
_SOURCES = ("image", "sample", "pattern")
_APPLIED = ("encoding", "density_range", "shadow")
"""The keys of [input] that the stored picture has behind it."""


def stage_files(scenario: Scenario) -> list[Path]:
    return files_of([scenario.stage, scenario.channel])


def hashes_of(scenario: Scenario) -> dict[str, str]:
    """By the file's name, or by its whole path where two have the same name."""
    paths = stage_files(scenario)
    names = [path.name for path in paths]
    return {p.name if names.count(p.name) == 1 else str(p): file_hash(p) for p in paths}


def files_to_store(scenario: Scenario) -> dict[str, bytes]:
    """By path, as far as there is room. Of a mask's picture only the pixels are stored."""
    masks = files_of([part for part in parts_of(scenario) if isinstance(part, Mask)])
    files, room = {}, LARGEST_STORED
    for path in stage_files(scenario):
        if path.stat().st_size <= room:
            content = pictures.without_metadata(path) if path in masks else path.read_bytes()
            if len(content) <= room:
                files[str(path)], room = content, room - len(content)
    return files


class Stored:
    """`tables` describe the result's run. The copies last as long as this object."""

    def __init__(self, result: Result, changed: Collection[str]) -> None:
        """`changed` are the keys that will be set."""
        self._record, self._changed = result.record, changed
        try:
            tables = tomllib.loads(result.scenario)
            self._input: dict[str, Any] = dict(tables["input"])
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError("its scenario is damaged; copy the result again") from None
        self._folder = Path(os.path.abspath(tempfile.mkdtemp(prefix="optisim-")))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._originals: dict[str, str] = {}
        self._stand_in = False
        try:
            copies = {
                name: self._copy(name, content) for name, content in result._store.files().items()
            }
            self.tables: dict[str, Any] = with_texts(tables, lambda text: copies.get(text, text))
            self.tables["input"] = self._picture(result)
        except OSError as error:
            raise InputError(
                f"cannot unpack its files into {self._folder.parent}: {error.strerror}; free "
                "some space there"
            ) from None

    def _copy(self, name: str, content: bytes) -> str:
        safe = re.sub(r"[^\w. -]", "_", PureWindowsPath(name).name)[-60:].strip(". ") or "file"
        copy = self._folder / str(len(self._originals)) / safe
        copy.parent.mkdir()
        copy.write_bytes(content)
        self._originals[str(copy)] = name
        return str(copy)

    def _picture(self, result: Result) -> dict[str, Any]:
        table = dict(self._input)
        changed = {key.split(".")[1] for key in self._changed if key.startswith("input.")}
        if changed & {*_SOURCES}:
            defaults = self._record["input"].get("defaults", ())
            return {key: value for key, value in table.items() if key not in defaults}
        fixed = changed & {*_APPLIED, *(("width", "height") if "shadow" in table else ())}
        if "pattern" in table or (fixed and "sample" in table):
            return table
        if fixed:
            raise InputError(
                f"cannot set input.{min(fixed)}: a result holds its picture as it was decoded; "
                "give the picture's file too, with --image"
            )
        np.save(copy := self._folder / "picture.npy", result["input/transmittance"])
        self._stand_in = True
        height, width = self._record["input"]["size"]
        if not changed & {"width", "height"} or "height" in table:
            table.setdefault("height", f"{height!r} m")
        elif abs(height / width * np.divide(*self._record["input"]["pixels"][::-1]) - 1) > 1e-9:
            raise InputError("the picture's pixels are not square; set input.height too")
        kept = {key: value for key, value in table.items() if key not in (*_SOURCES, *_APPLIED)}
        return kept | {"image": str(copy), "encoding": "linear"}

    def check(self, scenario: Scenario, given: Collection[Any]) -> None:
        """A file that the result does not hold must be the same as it was, or else `given`."""
        named = {Path(value).name for value in given if isinstance(value, str | Path)}
        for path in stage_files(scenario):
            known = str(path) in self._originals or path.name in named
            if not known and file_hash(path) not in self._record["files"].values():
                raise InputError(
                    f"{path} has changed since the run, and the result holds no copy of it; "
                    "restore the file, or name it with --set"
                )

    def disguise(
        self, tables: dict[str, Any], facts: dict[str, Any], files: dict[str, bytes]
    ) -> None:
        """Put the originals back in the place of the copies, in the parts of a new result."""
        tables.update(with_texts(tables, self.original))
        hashes = self._record["files"]
        for copy, name in self._originals.items():
            if copy in files:
                files[name] = files.pop(copy)
                del facts["files"][copy if copy in facts["files"] else Path(copy).name]
                key = name if name in hashes else PureWindowsPath(name).name
                facts["files"][key] = hashes.get(key, "")
        facts["warnings"] = [self.original(warning) for warning in facts["warnings"]]
        if not self._changed:
            facts["designs"] = self._record.get("designs", {})
        if self._stand_in:
            now, own = tables["input"], (*_SOURCES, *_APPLIED)
            if "height" not in self._input and "input.height" not in self._changed:
                now.pop("height", None)
            tables["input"] = {
                key: value for key, value in self._input.items() if key in own or key in now
            } | {key: value for key, value in now.items() if key not in own}
            facts["input"] = self._record["input"] | {"size": facts["input"]["size"]}

    def original(self, text: str) -> str:
        for copy, name in self._originals.items():
            text = text.replace(copy, name)
        return text
