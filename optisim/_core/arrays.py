"""Arrays as the values of a stage's keys. A result holds each as a file, named by its content."""

import hashlib
import io
import weakref
from typing import Any, Self

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._core.model import Model

_hashes: dict[int, str] = {}


def as_numbers(given: object) -> Array:
    """As an array, which may still be the caller's."""
    if getattr(given, "unit", None) is not None or hasattr(given, "units"):
        raise InputError("the array has a unit; give plain numbers")
    if np.ma.is_masked(given):
        raise InputError("the array has masked values; fill them, as with .filled(0)")
    try:
        values = np.asarray(given)
    except (ValueError, TypeError):
        values = np.asarray(None)
    if values.dtype.kind not in "biufc":
        raise InputError(f"this {type(given).__name__} is no array of numbers; give one")
    return values


def numbers_in(given: object) -> Array:
    """As an array of finite numbers, which may still be the caller's."""
    values = as_numbers(given)
    with np.errstate(all="ignore"):
        suspect = not np.isfinite(values.sum())
    if suspect and (bad := ~np.isfinite(values)).any():
        place = ", ".join(map(str, np.unravel_index(bad.argmax(), bad.shape)))
        raise InputError(
            f"the array has {bad.sum()} NaN or infinite values, the first at [{place}]; "
            "replace them"
        )
    return values


def held(given: object, least: type, layers: tuple[int, ...] = ()) -> Array:
    """A copy that cannot change, of `least`'s kind, and in double precision unless it was less.

    It may have a first axis of as many `layers`.
    """
    values = numbers_in(given)
    if values.shape[:-2] not in ((), *zip(layers)) or values.ndim < 2 or not values.size:
        more = ", or of polarized light [component, row, column]" * bool(layers)
        raise InputError(f"the array has the shape {values.shape}; give one of [row, column]{more}")
    single = values.dtype.kind in "fc" and np.finfo(values.dtype).bits <= 32
    return sealed(np.array(values, np.result_type(least, "f4" if single else "f8"), order="C"))


def sealed(values: Array) -> Array:
    values.flags.writeable = False
    return values


def name_of(values: Array) -> str:
    """Of an array that is held."""
    return f"array-{hash_of(values)[:16]}.npy"


def hash_of(values: Array) -> str:
    """The SHA-256 of its file."""
    if id(values) not in _hashes:
        digest = hashlib.sha256(_header(values))
        digest.update(values.data)
        _hashes[id(values)] = digest.hexdigest()
        weakref.finalize(values, _hashes.pop, id(values), None).atexit = False
    return _hashes[id(values)]


def as_file(values: Array) -> bytes:
    return b"".join([_header(values), values.data])


def _header(values: Array) -> bytes:
    head = io.BytesIO()
    np.lib.format.write_array_header_1_0(head, np.lib.format.header_data_from_array_1_0(values))
    return head.getvalue()


class HoldsArrays(Model):
    """Compares them by their content, and shows only their shape."""

    def _content(self) -> tuple[object, ...]:
        return tuple(name_of(v) if isinstance(v, np.ndarray) else v for _, v in self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        self._seal()

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        return super().__deepcopy__(memo)._seal()

    def _seal(self) -> Self:
        for _, value in self:
            if isinstance(value, np.ndarray):
                sealed(value)
        return self

    def __repr_args__(self) -> Any:
        for key, value in super().__repr_args__():
            is_array = isinstance(value, np.ndarray)
            yield key, f"{value.dtype} of shape {value.shape}" if is_array else value
