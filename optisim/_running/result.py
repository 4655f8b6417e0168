"""The result of a run, which can show itself."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optisim._core.errors import warn_of
from optisim._files.hdf5 import OnDisk
from optisim._results import found
from optisim._results.contents import Contents
from optisim._running.kept import kept_field
from optisim._stages.optics.field import Field

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(Contents):
    """What `run`, `optimize` and `load` return.

    Index it with a path of the file below /result, as in `result["main/intensity"]` or
    `result["color/rgb"]`; `keys()` lists them. A loaded result reads an array when it is asked.
    """

    def field(self, stage: str | None = None) -> Field:
        """The light that a stage with `keep` kept. If only one did, its name may be left out."""
        return kept_field(self, stage)

    @property
    def values(self) -> dict[str, Any]:
        """What `optimize` found, by key, as `set` takes it. It is empty after a plain run."""
        return found.values_of(self) if "optimization" in self._store.record else {}

    def export(self, path: str | os.PathLike[str], key: str | None = None, bits: int = 8) -> None:
        """Write a found mask as a grey picture of 8 or 16 bits, which a `mask` reads back.

        Black is 0, and white is 360 degrees of a phase or the amplitude 1. If only one mask was
        free, its key may be left out.
        """
        found.export(self, Path(path), key, bits)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML page that shows the result, as `optisim report` does."""
        from optisim._report.page import write_report

        warn_of(write_report(self, Path(path)))

    def plot(
        self,
        name: str | None = None,
        ax: "Axes | None" = None,
        quantity: str | None = None,
        **keys: Any,
    ) -> "Axes":
        """Draw the output, or the channel or the plane behind the stage of this name.

        Channels that are not composed get a panel each, or on given axes the first is drawn.
        `quantity` picks an array of the plane, or a kept field's "amplitude" or "phase". `log` and
        `colorbar` switch those on or off, and further keys go to matplotlib's `imshow`.
        A through_focus is drawn as a section, or with `z`, such as "1 mm", as the plane there.
        After `optimize`, the name "loss" draws the loss against the iteration.
        """
        if name == "loss" and "optimization" in self._store.record and name not in self.channels:
            from optisim._report.found import plot_loss

            axes: Axes = plot_loss(self, ax)
            return axes
        from optisim._report.plot import plot

        return plot(self, name, ax, quantity, **keys)

    def _repr_html_(self) -> str:
        from optisim._report.notebook import summary

        return summary(self)


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result file. Its arrays are read when they are asked for."""
    return Result(OnDisk(Path(path)))
