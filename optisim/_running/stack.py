"""The fields in a row of planes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from optisim._core.arrays import sealed
from optisim._core.grid import Array, Grid
from optisim._stages.optics.field import Field

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Stack(Sequence[Field]):
    """What `trace` gives behind a ThroughFocus: a Field for each plane, all on one window."""

    def __init__(
        self, values: Array, z: Array, grid: Grid, wavelength: float, periodic: bool
    ) -> None:
        self.values: Array = sealed(values)
        """[plane, row, column], or of polarized light [plane, component, row, column]."""
        self.z: Array = z
        """Of each plane, in metres from the stage's place."""
        self.x: Array = grid.x.points
        self.y: Array = grid.y.points
        self._grid, self._wavelength, self._periodic = grid, wavelength, periodic

    def __len__(self) -> int:
        return len(self.z)

    @overload
    def __getitem__(self, plane: int) -> Field: ...

    @overload
    def __getitem__(self, plane: slice) -> "Stack": ...

    def __getitem__(self, plane: int | slice) -> "Field | Stack":
        values, keys = self.values[plane].copy(), (self._wavelength, self._periodic)
        if isinstance(plane, slice):
            return Stack(values, self.z[plane], self._grid, *keys)
        return Field._on(self._grid, values, *keys)

    @property
    def intensity(self) -> Array:
        """[plane, row, column], of all components together."""
        each = np.square(self.values.real) + np.square(self.values.imag)
        return np.asarray(each.sum(axis=1) if each.ndim > 3 else each)

    def plot(self, ax: "Axes | None" = None, **keys: Any) -> "Axes":
        """Draw the intensity in the section through the window's centre, and return the axes."""
        from optisim._files.plots import plot_section, section_of

        values, axis = section_of(self.intensity)
        return plot_section(values, self.z, self._grid[axis], "xy"[axis], ax, **keys)

    def __repr__(self) -> str:
        return f"<optisim stack of {len(self)} fields, each {self.values.shape[1:]}>"
