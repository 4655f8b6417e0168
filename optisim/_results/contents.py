"""The result of a run, the same whether it is fresh or loaded."""

import contextlib
import copy
import os
from pathlib import Path
from typing import Any

import numpy as np

from optisim._core.errors import InputError, suggest
from optisim._core.grid import Array
from optisim._files.atomic import check_writable, together
from optisim._files.hashes import file_hash
from optisim._files.hdf5 import Store
from optisim._files.pictures import linear_to_srgb, write_png
from optisim._files.plots import section_of

RESULT_SUFFIXES = (".h5", ".hdf5", ".hdf", ".nxs", ".nx")
_FOURIER_DECADES, _FOCUS_DECADES = 6, 4
_SIDE_VIEW = 512
"""The least width of a section in the picture."""


class Contents:
    """The arrays and the record of a result, and their saving."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def keys(self) -> list[str]:
        """The paths of all arrays."""
        return list(self._store.contents())

    def __contains__(self, path: str) -> bool:
        return self._store.holds(_relative(path))

    def __getitem__(self, path: str) -> Array:
        if path not in self:
            raise KeyError(f"the result has no '{path}'; {suggest(str(path), self.keys())}")
        return self._store.read(_relative(path))

    @property
    def channels(self) -> list[str]:
        """The channels' names, in the scenario's order."""
        return list(self._store.record["channels"])

    def intensity(self, channel: str | None = None) -> Array:
        """A channel's detector, [row, column]. With one channel its name may be left out.

        Behind a through_focus it is the whole stack, [plane, row, column], or [plane, point] of a
        section.
        """
        if channel is None and len(self.channels) > 1:
            raise InputError(f"there are several channels; name one of {', '.join(self.channels)}")
        name = channel or self.channels[0]
        return self[f"{name}/stack" if f"{name}/stack" in self else f"{name}/intensity"]

    @property
    def scenario(self) -> str:
        """The scenario as TOML, with its defaults filled in."""
        return self._store.scenario

    @property
    def warnings(self) -> list[str]:
        return list(self._store.record["warnings"])

    @property
    def record(self) -> dict[str, Any]:
        """Versions, input hashes, sampling, power, warnings and times."""
        return copy.deepcopy(self._store.record)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the HDF5 file, and a PNG of the output beside it."""
        check_result_path(path := Path(path))
        self._check_not_an_input(path.with_suffix(".png"))
        with together():
            self._store.write(path)
            write_png(path.with_suffix(".png"), self._output_picture())

    def __repr__(self) -> str:
        return f"<optisim.Result {self._store.record['title']!r}: {', '.join(self.channels)}>"

    def _check_not_an_input(self, picture: Path) -> None:
        """A saved result may have moved, so its inputs are known by name and content."""
        record = self._store.record
        hashes = record["files"] | {record["input"]["source"]: record["input"].get("sha256")}
        inputs = {digest for name, digest in hashes.items() if Path(name).name == picture.name}
        with contextlib.suppress(OSError):
            if inputs and file_hash(picture) in inputs:
                raise InputError(
                    f"the result's picture {picture} would replace an input picture; give the "
                    "result another name"
                )

    def _output_picture(self) -> Array:
        """sRGB values: the colour, the code as grey steps, or the channels side by side."""
        if "color/rgb" in self:
            return self["color/rgb"]
        if "code/value" in self:
            return np.asarray(self["code/value"] / (2.0 ** len(self.channels) - 1))
        pictures = []
        for name, facts in self._store.record["channels"].items():
            values = _side_view(self, name) if "planes" in facts else self.intensity(name)
            values = values / (values.max() or 1)
            if decades := decades_of(facts):
                pictures.append(1 + np.log10(np.maximum(values, 10.0**-decades)) / decades)
            else:
                pictures.append(linear_to_srgb(values))
        rows = max(len(picture) for picture in pictures)
        gap = 4 if len(pictures) > 1 else 0
        padded = [np.pad(p, ((0, rows - len(p)), (gap, 0)), constant_values=1) for p in pictures]
        return np.hstack(padded)[:, gap:]


def store_of(result: Contents) -> Store:
    """For optisim's own readers: shapes, titles, blocks of rows and the files held."""
    return result._store


def decades_of(facts: dict[str, Any]) -> int:
    """Of a channel's picture, by its record; 0 where its scale is not logarithmic."""
    return (_FOCUS_DECADES if "planes" in facts else _FOURIER_DECADES) * (
        facts["plane"] == "Fourier"
    )


def section_in(result: Contents, channel: str) -> tuple[Array, int]:
    """Of a through_focus: its section, or that through the middle of its stack, [plane, point];
    and the axis along which that runs."""
    values = result[f"{channel}/stack"]
    if values.ndim == 3:
        return section_of(values)
    return values, int(result._store.record["channels"][channel]["section"] == "yz")


def _side_view(result: Contents, channel: str) -> Array:
    """The light goes right, and each plane is some columns wide."""
    values, axis = section_in(result, channel)
    upright = values.T if axis else values.T[::-1]
    down, across = (
        -(-least // n)
        for least, n in zip((_SIDE_VIEW // 2, _SIDE_VIEW), upright.shape, strict=True)
    )
    return upright.repeat(down, axis=0).repeat(across, axis=1)


def _relative(path: str) -> str:
    return path.removeprefix("/result/")


def check_result_path(path: Path) -> None:
    if path.suffix.lower() not in RESULT_SUFFIXES:
        raise InputError(f"{path} is no name for a result, which is HDF5; end it with .h5")
    check_writable(path)
    check_writable(path.with_suffix(".png"))
