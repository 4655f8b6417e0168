"""The result file: HDF5 in the NeXus manner, with dimension scales."""

import io
import json
import math
import os
import re
import shutil
import threading
import weakref
import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array, Grid
from optisim._core.lines import Lines, whole
from optisim._core.machine import memory_shortage
from optisim._core.progress import progress
from optisim._files.atomic import replacing
from optisim._files.hdf5_reading import Damaged, Stream, attribute, member, text_of, values_of
from optisim._files.hdf5_writing import creating
from optisim._files.nexus import write_entry
from optisim._files.record_layout import fault_in
from optisim._files.signals import uninterrupted

FORMAT = "optisim"
FORMAT_VERSION = 1
_BLOCK_BYTES = 16 << 20
_CHECKED = {"fletcher32": True}
_SIGNATURE = b"\x89HDF"
_PICTURE = re.compile(
    r"input/transmittance|color/rgb|code/value|[^/]+/(intensity|counts|code)|fields/[^/]+/field"
    r"|planes/[^/]+/(exposure|transmittance|phase|intensity|reflectance|stop)"
)
"""The arrays that must fit their x and y. A later release may add others, of any shape."""
_NAME_ONE = "name the .h5 file that `optisim run` wrote"


@dataclass(frozen=True)
class Group:
    """Arrays over one grid. The first is the one to plot."""

    arrays: Mapping[str, Array | Lines]
    grid: Grid
    units: str = "1"
    title: str = ""
    attributes: Mapping[str, Any] = field(default_factory=dict)
    z: Array | None = None
    """Of the planes, if the first array is a stack of them."""
    axes: tuple[str, ...] = ("y", "x")
    """Of the first array."""

    @property
    def scales(self) -> dict[str, Array]:
        own = {"y": self.grid.y.points, "x": self.grid.x.points}
        return own if self.z is None else own | {"z": self.z}


@dataclass(frozen=True)
class Papers:
    """What a run can be repeated from, besides its picture."""

    scenario: str
    """As TOML, with defaults filled in and screens designed."""
    given: str
    """As TOML, without those."""
    files: dict[str, bytes]
    """Those that the stages name, by their paths."""


Later = Callable[[], dict[str, Group]]
"""Makes the groups within folders, such as planes/, when they are first wanted."""


class InMemory:
    """A result as a run made it. Paths are those of the file, below /result."""

    path = None

    def __init__(
        self,
        groups: dict[str, Group],
        default: str,
        record: dict[str, Any],
        papers: Papers | Callable[[], Papers],
        later: Later | None = None,
    ) -> None:
        """`default` is the group to plot."""
        self._groups, self._later, self.default, self.record = groups, later, default, record
        self._papers = papers

    def papers(self) -> Papers:
        papers = self._papers
        self._papers = papers = papers() if callable(papers) else papers
        return papers

    @property
    def scenario(self) -> str:
        return self.papers().scenario

    @property
    def groups(self) -> dict[str, Group]:
        if later := self._later:
            self._groups, self._later = self._groups | later(), None
        return self._groups

    def add(self, path: str, group: Group) -> None:
        self._groups[path] = group

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_groups": self.groups, "_later": None, "_papers": self.papers()}

    def _around(self, path: str) -> dict[str, Group]:
        """The later groups are made from the input, so before anyone can change that."""
        return self.groups if path.count("/") > 1 or path.startswith("input/") else self._groups

    def holds(self, path: str) -> bool:
        where, _, name = path.rpartition("/")
        group = self._around(path).get(where)
        return group is not None and name in (*group.scales, *group.arrays)

    def contents(self) -> dict[str, dict[str, Any]]:
        found = {}
        for path, group in self.groups.items():
            for name, points in group.scales.items():
                found[f"{path}/{name}"] = _entry(points.shape, points.dtype, "m")
            for name, values in group.arrays.items():
                units = group.units if name == next(iter(group.arrays)) else "1"
                found[f"{path}/{name}"] = _entry(values.shape, values.dtype, units)
        return found

    def title(self, group: str) -> str:
        return self.groups[group].title

    def read(self, path: str, rows: slice = slice(None)) -> Array:
        where, _, name = path.rpartition("/")
        group = self._around(path)[where]
        if name in (scales := group.scales):
            return scales[name][rows]
        values = group.arrays[name]
        return (values if isinstance(values, np.ndarray) else whole(values))[rows]

    def write(self, path: Path) -> None:
        with creating(path) as (file, pause):
            file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION)
            entry = file.create_group("result", track_order=True)
            entry.attrs["default"] = self.default
            files = {name: b64encode(held).decode() for name, held in self.papers().files.items()}
            for name, text in (
                ("scenario", self.scenario),
                ("given", self.papers().given),
                ("record", json.dumps(self.record, indent=1)),
                ("files", json.dumps(files)),
            ):
                dataset = entry.create_dataset(name, data=text)
                dataset.attrs.update(units="", crc32=np.uint32(zlib.crc32(text.encode())))
            for where, group in self.groups.items():
                folder = where.rpartition("/")[0]
                if folder and folder not in entry:
                    entry.create_group(folder, track_order=True).attrs["NX_class"] = "NXcollection"
                _write_group(entry.create_group(where, track_order=True), group, pause)
            write_entry(file, entry, self.default)


def _entry(shape: tuple[int, ...], dtype: np.dtype, units: str) -> dict[str, Any]:
    return {"shape": list(shape), "dtype": str(dtype), "units": units}


def _write_group(node: Any, group: Group, pause: Callable[[], None]) -> None:
    import h5py

    signal = next(iter(group.arrays))
    colour = len(group.arrays[signal].shape) > len(group.axes)
    indices = {f"{name}_indices": number for number, name in enumerate(group.axes)}
    node.attrs.update(NX_class="NXdata", signal=signal, **indices, **group.attributes)
    node.attrs["axes"] = np.array([*group.axes, *["."] * colour], dtype=h5py.string_dtype())
    if group.title:
        node.attrs["title"] = group.title
    for name, points in (group.scales | ({"component": np.arange(3)} if colour else {})).items():
        scale = node.create_dataset(name, data=points, **_CHECKED)
        scale.make_scale(name)
        scale.attrs["units"] = "1" if name == "component" else "m"
    for name, values in group.arrays.items():
        if isinstance(values, np.ndarray) and values.size < 1 << 16:
            packing = {"compression": "gzip", "shuffle": True}
            dataset = node.create_dataset(name, data=values, **packing, **_CHECKED)
        elif len(values.shape) == 3 and not colour:
            dataset = _write_planes(node, name, values, pause)
        else:
            dataset = _write_blocks(node, name, values, pause)
        dataset.attrs["units"] = group.units if name == signal else "1"
        dataset.attrs["interpretation"] = "rgb-image" if colour else "image"
        axes = (*(group.axes if name == signal else "yx"), *["component"] * colour)
        for dimension, axis in zip(dataset.dims, axes, strict=True):
            dimension.attach_scale(node[axis])


def _write_planes(node: Any, name: str, values: Any, pause: Callable[[], None]) -> Any:
    """No chunk spans two planes, so that a viewer reads only the one that it shows."""
    chunks = (1, *(_even_part(length, 512) for length in values.shape[1:]))
    dataset = node.create_dataset(name, values.shape, values.dtype, chunks=chunks, **_CHECKED)
    with progress("writing", len(values)) as advance:
        for number, plane in enumerate(values):
            dataset[number] = plane
            pause()
            advance(1)
    return dataset


def _write_blocks(node: Any, name: str, values: Array | Lines, pause: Callable[[], None]) -> Any:
    rows, columns, *rest = values.shape
    block = _even_part(rows, min(_BLOCK_BYTES // (columns * values.dtype.itemsize), 256))
    chunks = (block, _even_part(columns, 512), *rest)
    dataset = node.create_dataset(name, values.shape, values.dtype, chunks=chunks, **_CHECKED)
    buffer = np.empty((block, columns), values.dtype)
    with progress("writing", rows) as advance:
        for start in range(0, rows, block):
            stop = min(start + block, rows)
            if isinstance(values, np.ndarray):
                dataset[start:stop] = values[start:stop]
            else:
                values.fill(start, stop, buffer)
                dataset[start:stop] = buffer[: stop - start]
            pause()
            advance(stop - start)
    return dataset


def _even_part(length: int, most: int) -> int:
    """A chunk at the edge takes as much room as a full one."""
    return math.ceil(length / math.ceil(length / max(most, 1)))


class OnDisk:
    """A result file, read on demand.

    It holds the file open but takes no HDF5 lock, so it goes on reading the same result when a
    new run replaces the file, and never stands in another program's way.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{path} is {'a folder' if path.is_dir() else 'no file'}; {_NAME_ONE}")
        try:
            self._stream = Stream(io.FileIO(path))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}; check the name") from None
        weakref.finalize(self, self._stream.close)
        with self._opened() as file:
            self._check_format(file)
            entry = member(file, "result")
            self.scenario = text_of(member(entry, "scenario"))
            self.record: dict[str, Any] = json.loads(text_of(member(entry, "record")))
            if key := fault_in(self.record):
                raise Damaged(f"{key} is missing or of the wrong kind")
            self._contents: dict[str, dict[str, Any]] = {}
            self._list(entry, "", set())
            self._check_arrays()

    def _check_format(self, file: Any) -> None:
        kind, version = attribute(file, "format"), file.attrs.get("format_version")
        if kind == f"{FORMAT} validation":
            raise InputError(
                f"{self.path} holds the curves of `optisim validate`, and no result; open it in "
                f"an HDF5 viewer, or {_NAME_ONE}"
            )
        if kind != FORMAT:
            raise InputError(f"{self.path} is HDF5 but no optisim result; {_NAME_ONE}")
        if not isinstance(version, np.integer) or version < 1:
            raise Damaged("its format_version is no whole number from 1")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}, and this optisim reads up to "
                f"{FORMAT_VERSION}; install a newer optisim"
            )

    def _list(self, node: Any, prefix: str, seen: set[Any]) -> None:
        import h5py

        if node.id in seen:
            raise Damaged(f"/result/{prefix} repeats another group")
        seen.add(node.id)
        for name in node:
            item = member(node, name)
            if isinstance(item, h5py.Group):
                self._list(item, f"{prefix}{name}/", seen)
            elif (
                prefix
                and name != "component"
                and item.dtype.kind in "biufc"
                and item.size
                and item.ndim
            ):
                self._contents[prefix + name] = _entry(
                    item.shape, item.dtype, attribute(item, "units")
                )

    def _check_arrays(self) -> None:
        shapes = {path: entry["shape"] for path, entry in self._contents.items()}
        needed = ["input/transmittance", *(f"{name}/intensity" for name in self.record["channels"])]
        for path in (*needed, *filter(_PICTURE.fullmatch, shapes)):
            if path not in shapes:
                raise Damaged(f"/result/{path} is missing, or holds no numbers")
            y, x = (shapes.get(f"{path.rpartition('/')[0]}/{axis}", [0]) for axis in "yx")
            if shapes[path] != y + x + [3] * (path == "color/rgb") or 0 in y + x:
                raise Damaged(f"/result/{path} does not fit its x and y")
        for name, facts in self.record["channels"].items():
            axes = facts.get("section", "xyz")[::-1] if "planes" in facts else ""
            sides = [n for axis in axes for n in shapes.get(f"{name}/{axis}", [0])]
            if axes and shapes.get(f"{name}/stack") != sides:
                raise Damaged(f"/result/{name}/stack is missing, or does not fit its axes")

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import h5py

        try:
            with self._lock, uninterrupted(), h5py.File(self._stream, "r") as file:
                yield file
        except (InputError, MemoryError):
            raise
        except Exception as error:  # h5py turns damage into errors of any kind
            self._stream.seek(0)
            if (start := self._stream.read(4)) != _SIGNATURE:
                fault = "is not an HDF5 file" if start else "is empty"
                raise InputError(f"{self.path} {fault}; {_NAME_ONE}") from error
            fault = f"damaged: {error}" if isinstance(error, Damaged) else "cut short or damaged"
            raise InputError(f"{self.path} is {fault}; copy it again or repeat the run") from error

    def holds(self, path: str) -> bool:
        return path in self.contents()

    def contents(self) -> dict[str, dict[str, Any]]:
        return self._contents

    def papers(self) -> Papers:
        with self._opened() as file:
            given, files = (text_of(member(file["result"], name)) for name in ("given", "files"))
            contents = {name: b64decode(text) for name, text in json.loads(files).items()}
            return Papers(self.scenario, given, contents)

    def title(self, group: str) -> str:
        with self._opened() as file:
            return attribute(file["result"][group], "title")

    def read(self, path: str, rows: slice = slice(None)) -> Array:
        with self._opened() as file:
            dataset = file["result"][path]
            share = len(range(len(dataset))[rows]) / len(dataset)
            if shortage := memory_shortage(share * dataset.nbytes):
                raise InputError(
                    f"{self.path}: {path} needs {shortage}; read a part of it with h5py or xarray"
                )
            return values_of(dataset, rows)

    def write(self, path: Path) -> None:
        with replacing(path) as draft, draft.open("wb") as copy, self._lock:
            self._stream.seek(0)
            shutil.copyfileobj(self._stream, copy)


Store = InMemory | OnDisk


def is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == _SIGNATURE
    except OSError:
        return False
