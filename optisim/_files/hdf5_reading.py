"""Reading HDF5 that may be damaged or foreign: nothing outside the file, and nothing invented."""

import io
import math
import zlib
from typing import Any

import numpy as np

from optisim._core.grid import Array

_BEST_PACKING = 1100
"""Deflate shrinks nothing further than this."""


class Damaged(Exception):
    """Its message says what is wrong, as a clause."""


class Stream(io.BufferedReader):
    """Checks the heaps of texts. They have no checksum, and HDF5 loops for ever in a bad one."""

    def readinto(self, buffer: Any) -> int:
        start = self.tell()
        count = super().readinto(buffer)
        if bytes(memoryview(buffer)[:5]) == b"GCOL\x01":
            self._check_heap(start)
            self.seek(start + count)
        return count

    def _check_heap(self, start: int) -> None:
        def header(at: int) -> tuple[bool, int]:
            self.seek(at)
            found = self.read(16)
            return found[:2] == b"\0\0", int.from_bytes(found[8:], "little")

        at, end = start + 16, start + header(start)[1]
        while end - at >= 16:
            is_free, size = header(at)
            step = size if is_free else 16 + -(-size // 8) * 8
            if not 16 <= step <= end - at:
                raise Damaged("its texts are garbled")
            at += step


def member(group: Any, name: str) -> Any:
    """A group, or a dataset whose values lie in this file."""
    import h5py

    path = f"{group.name.rstrip('/')}/{name}"
    link = group.get(name, getlink=True) if isinstance(group, h5py.Group) else None
    if link is None:
        raise Damaged(f"{path} is missing")
    if not isinstance(link, h5py.HardLink):
        raise Damaged(f"{path} is a link, which optisim does not follow")
    item = group[name]
    if isinstance(item, h5py.Dataset):
        if item.external or item.is_virtual:
            raise Damaged(f"{path} is stored in other files, which optisim does not read")
        stored = min(item.id.get_storage_size(), item.file.id.get_filesize())
        if math.prod(item.shape or ()) * item.dtype.itemsize > _BEST_PACKING * stored:
            raise Damaged(f"{path} claims more values than the file holds")
    return item


def values_of(dataset: Any, rows: slice) -> Array:
    """HDF5 would give zeros for chunks that were never written."""
    if dataset.chunks:
        counts = (-(-n // chunk) for n, chunk in zip(dataset.shape, dataset.chunks, strict=True))
        if dataset.id.get_num_chunks() != math.prod(counts):
            raise Damaged(f"{dataset.name} lacks some of its values")
    return np.asarray(dataset[rows])


def text_of(dataset: Any) -> str:
    content = dataset[()] if getattr(dataset, "shape", None) == () else None
    if not isinstance(content, bytes):
        raise Damaged(f"{dataset.name} is no text")
    if "crc32" in dataset.attrs and dataset.attrs["crc32"] != zlib.crc32(content):
        raise Damaged(f"{dataset.name} has changed since it was written")
    return content.decode()


def attribute(node: Any, name: str) -> str:
    value = node.attrs.get(name, "")
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.encode(errors="replace").decode()
