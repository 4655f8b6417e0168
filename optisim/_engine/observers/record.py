"""What a run notes down besides its pictures."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from optisim._core.grid import Array, Grid
from optisim._core.lines import Lines
from optisim._core.machine import thread_count, used_memory
from optisim._core.progress import announce
from optisim._core.units import show_bytes

_BUFFERS, _PER_THREAD = 70e6, 15e6
"""Libraries that load later, and each thread's strips."""
_WORTH_TELLING = 5e8


@dataclass(frozen=True)
class View:
    """A small picture of one plane."""

    values: Array
    grid: Grid
    quantity: str
    caption: str
    units: str = "1"
    stop: Array | None = None
    """The transmittance of the stops in this plane, on the same grid."""
    in_fourier_plane: bool = False


@dataclass(frozen=True)
class Kept:
    """A whole sampled field, which is made as it is written."""

    lines: Lines
    grid: Grid
    further: tuple[Lines, ...] = ()
    """Of polarized light, whose `lines` are then its component along x: those along y and z."""


@dataclass(frozen=True)
class Stacked:
    """The intensity in planes along the axis."""

    values: Array
    """[plane, row, column]"""
    z: Array
    grid: Grid
    section: int | None
    """The axis along which it is a single line."""


@dataclass
class Record:
    warnings: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    sampling: list[dict[str, Any]] = field(default_factory=list)
    detectors: dict[str, dict[str, Any]] = field(default_factory=dict)
    designs: dict[str, dict[str, Any]] = field(default_factory=dict)
    colours: dict[str, Array] = field(default_factory=dict)
    """For each detector under a lamp: linear sRGB and luminance, summed over the spectrum."""
    counts: dict[str, Array] = field(default_factory=dict)
    stokes: dict[str, dict[str, Array]] = field(default_factory=dict)
    views: dict[str, View | Callable[[], View]] = field(default_factory=dict)
    codes: dict[str, Array] = field(default_factory=dict)
    kept: dict[str, Kept] = field(default_factory=dict)
    stacks: dict[str, Stacked] = field(default_factory=dict)
    points: dict[object, tuple["Record", Array]] = field(default_factory=dict)
    """The runs of points that the levels of a transfer function share."""

    memory: int = 0
    """The estimate of the process's peak, in bytes."""

    def expect(self, needed: float) -> None:
        """Note that a job is about to take this many bytes more than the process has now."""
        estimate = round(used_memory() + needed + _BUFFERS + _PER_THREAD * thread_count())
        if estimate > max(self.memory, _WORTH_TELLING):
            announce(f"memory: about {show_bytes(estimate)}")
        self.memory = max(self.memory, estimate)

    def unlit(self, label: str, **facts: Any) -> None:
        """The entry of a stage that ends a channel without a detector."""
        self.detectors[label] = {
            "wavelength": None,
            "plane": "image",
            "estimated_error": None,
            "crosstalk": None,
            "power": [],
        } | facts

    def carry_errors(self, labels: list[str]) -> None:
        """Add the error of a channel's earlier detectors, as it is, to that of its last."""
        *earlier, last = (self.detectors[label] for label in labels if label in self.detectors)
        own = [math.hypot(*facts.get("errors", {}).values()) for facts in earlier]
        if any(own) and "errors" in last and "earlier" not in last["errors"]:
            last["errors"] = last["errors"] | {"earlier": math.hypot(*own)}
            last["estimated_error"] = math.hypot(*last["errors"].values())

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def spend(self, label: str, seconds: float) -> None:
        self.seconds[label] = self.seconds.get(label, 0.0) + seconds

    @contextmanager
    def timing(self, label: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.spend(label, time.perf_counter() - began)
