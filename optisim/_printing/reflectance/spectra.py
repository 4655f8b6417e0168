"""The colour of spectra: D50 and the 2° observer, as ISO 13655 has it."""

import functools
from typing import Any

import numpy as np

from optisim._core.colorimetry import observer_table
from optisim._core.grid import Array

D50 = np.array([96.422, 100.0, 82.521])
_CACHED = "cie-1931-d50"


@functools.cache
def _weights() -> Array:
    """Rows of: nanometres, and the shares of X, Y and Z under D50."""

    def columns(colour: Any, curves: Any) -> Array:
        lamp = colour.SDS_ILLUMINANTS["D50"]
        seen = curves.values * np.interp(curves.wavelengths, lamp.wavelengths, lamp.values)[:, None]
        return seen / seen.sum(axis=0)

    return observer_table(_CACHED, 4, columns)


def is_visible(wavelengths: Array) -> bool:
    """Whether spectra at these rising nanometres are enough to give a colour."""
    return bool(wavelengths[0] <= 420 and wavelengths[-1] >= 680 and len(wavelengths) >= 8)


def tristimulus(spectra: Array, wavelengths: Array) -> Array:
    """X, Y and Z of each row, each relative to a perfect white's."""
    table = _weights()
    return np.array([np.interp(table[:, 0], wavelengths, row) @ table[:, 1:] for row in spectra])
