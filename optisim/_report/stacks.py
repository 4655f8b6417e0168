"""A stack through focus: its section, the intensity along its middle, and a few of its planes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optisim._core.grid import Array
from optisim._core.units import length_unit
from optisim._report import palettes, scales
from optisim._report.charts import Chart, Curve, chart, even, spanning
from optisim._report.figures import Figure, averaged, extent, figure
from optisim._report.words import length
from optisim._results.contents import Contents, decades_of, section_in, store_of

_PLANES, _SIDE, _POINTS = 5, 256, 1024
_ASPECT = 2.0


@dataclass(frozen=True)
class Stack:
    channel: str
    axial: Chart
    planes: list[Figure]
    """Empty where only a section was taken."""


def section(result: Contents, name: str, side: int) -> Figure:
    """The light goes to the right."""
    (values, axis), z = section_in(result, name), result[f"{name}/z"]
    upright = averaged(values.T if axis else values.T[::-1], side)
    size = float(z[-1] - z[0]) * z.size / (z.size - 1), extent(result, name)[axis]
    note = (
        f"The section through the middle of {z.size} planes: z runs to the right, from "
        f"{length(z[0])} to {length(z[-1])}, and {'xy'[axis]} upward."
    )
    scale = _scale(result.record["channels"][name], upright)
    return figure(f"{name}/stack", name, upright, scale, size, [note], aspect=_ASPECT)


def stacks(result: Contents) -> list[Stack]:
    channels = result.record["channels"].items()
    return [
        Stack(name, _axial(result, name, facts), _planes(result, name, facts))
        for name, facts in channels
        if "planes" in facts
    ]


def _axial(result: Contents, name: str, facts: dict[str, Any]) -> Chart:
    values, z = section_in(result, name)[0], result[f"{name}/z"]
    unit, size = length_unit(float(np.abs(z).max()))
    every, count = -(-z.size // _POINTS), values.shape[1]
    middle = values[:, (count - 1) // 2 : count // 2 + 1].mean(axis=1)
    lines = [Curve("in the middle", "line", z[::every] / size, middle[::every])]
    if np.abs((peaks := values.max(axis=1)) - middle).max() > 0.02 * peaks.max():
        lines.insert(0, Curve("greatest", "dashed", z[::every] / size, peaks[::every]))
    along = spanning(f"z, {unit.replace('u', 'µ')}", z[0] / size, z[-1] / size)
    notes, colour = ["Of the pixels in the section."], palettes.of_wavelength(facts["wavelength"])
    up = even("intensity", float(peaks.max()))
    return chart(f"{name}/axial", "Along the axis", notes, along, up, lines, colour)


def _planes(result: Contents, name: str, facts: dict[str, Any]) -> list[Figure]:
    """Evenly spaced, and on one scale."""
    if "section" in facts:
        return []
    z, store = result[f"{name}/z"], store_of(result)
    picked = np.unique(np.linspace(0, z.size - 1, _PLANES).round().astype(int)).tolist()
    planes = [averaged(store.read(f"{name}/stack", slice(n, n + 1))[0], _SIDE) for n in picked]
    scale, size = _scale(facts, np.array(planes)), extent(result, name)
    return [
        figure(f"{name}/stack/{n}", f"z = {length(z[n])}", plane, scale, size, [f"Plane {n}."])
        for n, plane in zip(picked, planes, strict=True)
    ]


def _scale(facts: dict[str, Any], values: Array) -> scales.Scale:
    if decades_of(facts):
        return scales.logarithmic("intensity", values, palettes.HEAT)
    return scales.seen("intensity", float(values.max()))
