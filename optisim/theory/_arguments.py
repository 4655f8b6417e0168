"""Refusing arguments for which a formula would give a meaningless number."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray
_ROUNDING = 1e-9


def within(name: str, given: ArrayLike, most: float = 1.0) -> Array:
    values = np.asarray(given, float)
    if not (inside := (values >= -_ROUNDING) & (values <= most + _ROUNDING)).all():
        raise ValueError(
            f"{name}: {values[~inside][0]:g} is out of range; give values from 0 to {most:g}"
        )
    return np.clip(values, 0, most)


def whole(name: str, given: object, least: int | None = None, most: int | None = None) -> int:
    if not isinstance(given, Integral):
        raise ValueError(f"{name}: {given!r} is not a whole number; give one")
    if least is not None and int(given) < least:
        raise ValueError(f"{name}: {given} is too small; give {least} or more")
    if most is not None and int(given) > most:
        raise ValueError(f"{name}: {given} is too large; give {most} or less")
    return int(given)


def above(name: str, given: float, bound: float = 0.0) -> None:
    if not given > bound:
        raise ValueError(f"{name}: {given:g} is out of range; give more than {bound:g}")
