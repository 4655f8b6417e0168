"""The table that undoes dot gain, as `optisim reflectance compensate` writes it."""

from pathlib import Path

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._files.tables import read_table

Compensation = tuple[Array, Array]


def read_compensation(path: Path) -> Compensation:
    """The coverage asked for, and the coverage that goes on the plate for it."""
    table = read_table(path, "input", "output")
    asked, plated = table.column("input"), table.column("output")
    if not all(((values >= 0) & (values <= 1)).all() for values in (asked, plated)):
        raise InputError(
            f"{path}: a coverage is outside 0 to 1; write fractions, or put % in the headings"
        )
    if asked[0] != 0 or asked[-1] != 1 or (np.diff(asked) <= 0).any():
        raise InputError(
            f"{path}: 'input' does not rise from 0 to 1; sort the rows, and give both ends"
        )
    return asked, plated
