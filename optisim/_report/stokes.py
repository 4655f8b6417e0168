"""The polarization on each channel's detector, from its Stokes parameters."""

import math
from dataclasses import dataclass

import numpy as np

from optisim._report import scales
from optisim._report.figures import Figure, extent, figure, shrunk
from optisim._report.planes import VIEW_SIDE
from optisim._report.stations import Bench
from optisim._report.words import number, percent
from optisim._results.contents import Contents

_MEANINGS = {
    "s1": "Red is along x, and blue along y.",
    "s2": "Red is along 45°, and blue along −45°.",
    "s3": "Red is right-handed, and blue left-handed.",
}
_FAINT = 2e-3
"""Of the peak of S₀. No map shows less."""


@dataclass(frozen=True)
class Polarized:
    channel: str
    summary: str
    figures: list[Figure]
    """Where the state is the same all over, the Stokes parameters have none."""


def polarization(result: Contents, bench: Bench) -> list[Polarized]:
    return [_of(result, bench, name) for name in result.channels if f"{name}/s0" in result]


def _of(result: Contents, bench: Bench, name: str) -> Polarized:
    total, *maps = (shrunk(result, f"{name}/{key}", VIEW_SIDE) for key in ("s0", *_MEANINGS))
    if (peak := float(total.max())) <= 0:
        return Polarized(name, "No light arrives.", [])
    means = [float(values.sum(dtype=float) / total.sum(dtype=float)) for values in maps]
    state = ", ".join(number(round(mean, 3) + 0.0) for mean in means)
    summary = f"(S₁, S₂, S₃) / S₀ = ({state}), which is {_in_words(*means)}."
    varying = (np.abs(s - mean * total).max() for s, mean in zip(maps, means, strict=True))
    if max(varying) < _FAINT * peak:
        return Polarized(name, f"It is the same all over: {summary}", _axial(result, bench, name))
    size, figures = extent(result, name), []
    for (key, meaning), values, title in zip(
        _MEANINGS.items(), maps, ("S₁", "S₂", "S₃"), strict=True
    ):
        scale = scales.signed("intensity, to the peak of S₀", peak)
        shown = values * (np.abs(values).max() > 1e-5 * peak)
        figures.append(figure(f"{name}/{key}", title, shown, scale, size, [meaning]))
    note = ["Of the fields along x and y."]
    first = figure(f"{name}/s0", "S₀", total, scales.seen("intensity", peak), size, note)
    summary = f"It varies from place to place. Over the whole detector {summary}"
    return Polarized(name, summary, [first, *figures, *_axial(result, bench, name)])


def _axial(result: Contents, bench: Bench, name: str) -> list[Figure]:
    """What a detector reads beyond S₀, in an objective's focus."""
    lit = bench.path(name)[-2::-1]
    ends = next(place for place, station in enumerate(lit) if not station.beam)
    if bench.path(name)[-1].type == "camera" or all(s.type != "objective" for s in lit[:ends]):
        return []
    whole, across = (shrunk(result, f"{name}/{key}", VIEW_SIDE) for key in ("intensity", "s0"))
    values = np.maximum(whole - across, 0)
    share = percent(float(values.sum() / whole.sum()), 2)
    note = f"The field along the axis, which has {share} of the intensity on the detector."
    scale = scales.seen("intensity", float(values.max()))
    return [figure(f"{name}/axial", "|Ez|²", values, scale, extent(result, name), [note])]


def _in_words(s1: float, s2: float, s3: float) -> str:
    if (degree := math.hypot(s1, s2, s3)) < 5e-3:
        return "that of unpolarized light"
    axis = f"{number(round(math.degrees(math.atan2(round(s2, 4) + 0.0, s1)) / 2, 1))}°"
    hand = "right-handed" if s3 > 0 else "left-handed"
    if abs(s3) < 5e-3 * degree:
        kind = f"linear at {axis}"
    elif math.hypot(s1, s2) < 5e-3 * degree:
        kind = f"{hand} circular"
    else:
        kind = f"{hand} elliptical, with its long axis at {axis}"
    return kind if degree > 0.995 else f"{percent(degree, 2)} polarized, {kind}"
