"""The result file: HDF5 in the NeXus manner, with dimension scales."""

import json
import shutil
import threading
import weakref
from base64 import b64decode, b64encode
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array, Grid
from optisim._core.lines import Lines, whole
from optisim._core.progress import progress
from optisim._files.atomic import replacing

FORMAT = "optisim"
FORMAT_VERSION = 1
_BLOCK_BYTES = 16 << 20


@dataclass(frozen=True)
class Group:
    """Arrays over one grid. The first is the one to plot."""

    arrays: Mapping[str, Array | Lines]
    grid: Grid
    units: str = "1"
    title: str = ""
    attributes: Mapping[str, Any] = field(default_factory=dict)


class InMemory:
    """A result as a run made it. Paths are those of the file, below /result."""

    def __init__(
        self,
        groups: dict[str, Group],
        scenario: str,
        record: dict[str, Any],
        default: str,
        files: dict[str, bytes],
    ) -> None:
        self.groups, self.scenario, self.record, self.default = groups, scenario, record, default
        self._files = files

    def files(self) -> dict[str, bytes]:
        """Those that the scenario's stages name, by their paths."""
        return self._files

    def contents(self) -> dict[str, dict[str, Any]]:
        found = {}
        for path, group in self.groups.items():
            for name, values in group.arrays.items():
                units = group.units if name == next(iter(group.arrays)) else "1"
                found[f"{path}/{name}"] = _entry(values.shape, values.dtype, units)
            for name, axis in zip("xy", group.grid, strict=True):
                found[f"{path}/{name}"] = _entry((axis.count,), np.dtype(float), "m")
        return found

    def title(self, group: str) -> str:
        return self.groups[group].title

    def read(self, path: str, rows: slice = slice(None)) -> Array:
        where, _, name = path.rpartition("/")
        group = self.groups[where]
        if name in ("x", "y"):
            return group.grid["xy".index(name)].points[rows]
        values = group.arrays[name]
        return (values if isinstance(values, np.ndarray) else whole(values))[rows]

    def write(self, path: Path) -> None:
        import h5py

        with (
            replacing(path) as draft,
            draft.open("wb+") as stream,
            h5py.File(stream, "w", track_order=True) as file,
        ):
            file.attrs.update(
                format=FORMAT, format_version=FORMAT_VERSION, NX_class="NXroot", default="result"
            )
            entry = file.create_group("result", track_order=True)
            entry.attrs.update(NX_class="NXentry", default=self.default)
            for name, text in (
                ("scenario", self.scenario),
                ("record", json.dumps(self.record, indent=1)),
                ("files", json.dumps({k: b64encode(v).decode() for k, v in self._files.items()})),
            ):
                entry.create_dataset(name, data=text).attrs["units"] = ""
            for where, group in self.groups.items():
                folder = where.rpartition("/")[0]
                if folder and folder not in entry:
                    entry.create_group(folder, track_order=True).attrs["NX_class"] = "NXcollection"
                _write_group(entry.create_group(where, track_order=True), group)


def _entry(shape: tuple[int, ...], dtype: np.dtype, units: str) -> dict[str, Any]:
    return {"shape": list(shape), "dtype": str(dtype), "units": units}


def _write_group(node: Any, group: Group) -> None:
    import h5py

    signal = next(iter(group.arrays))
    colour = len(group.arrays[signal].shape) == 3
    axes = ["y", "x", "component"] if colour else ["y", "x"]
    node.attrs.update(
        NX_class="NXdata", signal=signal, y_indices=0, x_indices=1, **group.attributes
    )
    node.attrs["axes"] = np.array(["y", "x", "."][: len(axes)], dtype=h5py.string_dtype())
    if group.title:
        node.attrs["title"] = group.title
    for name, points in zip(
        axes, (group.grid.y.points, group.grid.x.points, np.arange(3)), strict=False
    ):
        scale = node.create_dataset(name, data=points)
        scale.make_scale(name)
        scale.attrs["units"] = "1" if name == "component" else "m"
    for name, values in group.arrays.items():
        if isinstance(values, np.ndarray):
            packing = {"compression": "gzip", "shuffle": True} if values.size < 1 << 16 else {}
            dataset = node.create_dataset(name, data=values, **packing)
        else:
            dataset = _write_lines(node, name, values)
        dataset.attrs["units"] = group.units if name == signal else "1"
        dataset.attrs["interpretation"] = "rgb-image" if colour else "image"
        for dimension, axis in zip(dataset.dims, axes, strict=True):
            dimension.attach_scale(node[axis])


def _write_lines(node: Any, name: str, lines: Lines) -> Any:
    rows, columns = lines.shape
    block = max(min(_BLOCK_BYTES // (columns * lines.dtype.itemsize), rows, 256), 1)
    dataset = node.create_dataset(name, lines.shape, lines.dtype, chunks=(block, min(columns, 512)))
    buffer = np.empty((block, columns), lines.dtype)
    with progress("writing", rows) as advance:
        for start in range(0, rows, block):
            stop = min(start + block, rows)
            lines.fill(start, stop, buffer)
            dataset[start:stop] = buffer[: stop - start]
            advance(stop - start)
    return dataset


class OnDisk:
    """A result file, read on demand.

    It holds the file open but takes no HDF5 lock, so it goes on reading the same result when a
    new run replaces the file, and never stands in another program's way.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()
        try:
            self._stream = path.open("rb")
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}; check the name") from None
        weakref.finalize(self, self._stream.close)
        with self._opened() as file:
            if _text(file.attrs.get("format")) != FORMAT or "result" not in file:
                raise InputError(
                    f"{path} is HDF5 but no optisim result; name a file that `optisim run` wrote"
                )
            if (version := file.attrs["format_version"]) != FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, and this optisim reads up to "
                    f"{FORMAT_VERSION}; install a newer optisim"
                )
            self.scenario: str = file["result/scenario"].asstr()[()]
            self.record: dict[str, Any] = json.loads(file["result/record"][()])
            self.default = _text(file["result"].attrs["default"])
            self._contents: dict[str, dict[str, Any]] = {}
            self._list(file["result"], "")

    def _list(self, node: Any, prefix: str) -> None:
        for name, item in node.items():
            if hasattr(item, "items"):
                self._list(item, f"{prefix}{name}/")
            elif prefix and name != "component":
                self._contents[prefix + name] = _entry(
                    item.shape, item.dtype, _text(item.attrs.get("units", ""))
                )

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import h5py

        try:
            with self._lock, h5py.File(self._stream, "r") as file:
                yield file
        except InputError:
            raise
        except (OSError, KeyError, ValueError, RuntimeError, TypeError) as error:
            self._stream.seek(0)
            hdf5 = self._stream.read(4) == b"\x89HDF"
            fault = "is cut short or damaged" if hdf5 else "is not an HDF5 file"
            remedy = (
                "copy it again or repeat the run"
                if hdf5
                else "name the .h5 file that `optisim run` wrote"
            )
            raise InputError(f"{self.path} {fault}; {remedy}") from error

    def contents(self) -> dict[str, dict[str, Any]]:
        return self._contents

    def files(self) -> dict[str, bytes]:
        with self._opened() as file:
            texts = json.loads(file["result/files"][()]) if "files" in file["result"] else {}
            return {name: b64decode(text) for name, text in dict(texts).items()}

    def title(self, group: str) -> str:
        with self._opened() as file:
            return _text(file["result"][group].attrs.get("title", ""))

    def read(self, path: str, rows: slice = slice(None)) -> Array:
        with self._opened() as file:
            return np.asarray(file["result"][path][rows])

    def write(self, path: Path) -> None:
        with replacing(path) as draft, draft.open("wb") as copy, self._lock:
            self._stream.seek(0)
            shutil.copyfileobj(self._stream, copy)


def is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except OSError:
        return False


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
