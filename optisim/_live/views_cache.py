"""What the live bench remembers, and by which keys."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

from optisim._core.cache import Memo
from optisim._core.model import Model
from optisim._scenario.parts import as_tables, files_of, with_arrays_named

T = TypeVar("T")
_SMALLEST = 1 << 14
"""What is booked for a value beside its arrays."""


def key_of(*parts: object) -> bytes:
    """Equal for equal parts. A table's files count by their size and their time."""

    def plain(part: object) -> object:
        if not isinstance(part, Model):
            return part
        stamps = [(s.st_size, s.st_mtime_ns) for s in (path.stat() for path in files_of(part))]
        return with_arrays_named(as_tables(part)), stamps

    return hashlib.blake2b(repr(list(map(plain, parts))).encode(), digest_size=16).digest()


def _bytes_of(value: object) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    if is_dataclass(value):
        value = [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, dict):
        value = list(value.values())
    return sum(map(_bytes_of, value)) if isinstance(value, list | tuple) else 0


@dataclass(frozen=True)
class _Held:
    value: Any
    nbytes: int


class Cache:
    """Keeps the values that were last used, up to a number of bytes."""

    def __init__(self, capacity: int) -> None:
        self.memo = Memo(capacity)
        self.misses = 0

    def find(self, key: Hashable) -> Any:
        """The value, or None."""
        if (held := self.memo.take(key)) is None:
            return None
        self.memo.put(key, held)
        return held.value

    def put(self, key: Hashable, value: object) -> None:
        self.memo.take(key)
        self.memo.put(key, _Held(value, _SMALLEST + _bytes_of(value)))

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """The value, made if need be. It is shared, so do not change it."""
        value: T | None = self.find(key)
        if value is None:
            self.misses += 1
            self.put(key, value := make())
        return value
