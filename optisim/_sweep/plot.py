"""The plot of a sweep: each channel's mean and spread against the longest axis."""

import math
import os
from pathlib import Path
from typing import Any

from optisim._files.figures import drawing, plain
from optisim._sweep.points import Point
from optisim._sweep.values import in_unit, label, quantity

_MOST_CHANNELS = 8
_MOST_NAMED_CURVES = 10
_MOST_TICKS = 24
_FIGURES = {"mean": "mean intensity", "std": "standard deviation over the pixels"}


def draw(path: Path, points: list[Point], axes: list[list[str]], title: str) -> None:
    means = dict.fromkeys(name for p in points for name in p.figures if name.endswith("_mean"))
    channels = [name.removesuffix("_mean") for name in means][:_MOST_CHANNELS] or [""]
    with drawing(path, (11, 1.4 + 2.6 * len(channels))) as sheet:
        _draw_panels(sheet, points, axes, channels)
        sheet.suptitle(plain(title))


def _draw_panels(
    sheet: Any, points: list[Point], axes: list[list[str]], channels: list[str]
) -> None:
    labels = {key: [label(p.values[key]) for p in points] for keys in axes for key in keys}
    along = max(axes, key=lambda keys: (not keys[0].endswith(".seed"), len(set(labels[keys[0]]))))
    key, others = along[0], [key for keys in axes if keys is not along for key in keys]
    names = list(dict.fromkeys(labels[key]))
    numbers, unit = _numbers(names)
    place = dict(zip(names, numbers or range(len(names)), strict=True))
    curves: dict[tuple[str, ...], list[tuple[float, Point]]] = {}
    for i, point in enumerate(points):
        curve = curves.setdefault(tuple(labels[other][i] for other in others), [])
        curve.append((place[labels[key][i]], point))
    failed = [x for curve in curves.values() for x, point in curve if point.status == "failed"]
    style: dict[str, Any] = {"marker": "o", "markersize": 4}
    style["linestyle"] = "-" if numbers and not key.endswith(".seed") else "none"
    named = bool(others) and len(curves) <= _MOST_NAMED_CURVES
    if not named:
        style |= {"color": "C0", "alpha": 0.4 if others else 1}

    panels = sheet.subplots(len(channels), len(_FIGURES), squeeze=False, sharex=True)
    for row, channel in zip(panels, channels, strict=True):
        for ax, (figure, meaning) in zip(row, _FIGURES.items(), strict=True):
            for values, curve in curves.items():
                curve.sort(key=lambda pair: pair[0])
                heights = [p.figures.get(f"{channel}_{figure}", math.nan) for _, p in curve]
                name = ", ".join(f"{k} = {_short(v)}" for k, v in zip(others, values, strict=True))
                ax.plot(
                    [x for x, _ in curve], heights, label=plain(name) if named else None, **style
                )
            if failed:
                edge = {"transform": ax.get_xaxis_transform(), "clip_on": False}
                ax.plot(failed, [0] * len(failed), "rx", label="failed", **edge)
            ax.set_title(plain(f"{channel}: {meaning}"), fontsize="medium")
            ax.grid(alpha=0.3)
    for ax in panels[-1]:
        ax.set_xlabel(plain(" with ".join([f"{key} ({unit})" if unit else key, *along[1:]])))
        if not numbers:
            shown = names[:: math.ceil(len(names) / _MOST_TICKS)]
            ticks = [plain(_short(name)) for name in shown]
            ax.set_xticks([place[n] for n in shown], ticks, rotation=30, ha="right")
        elif min(numbers) > 0 and max(numbers) > 8 * sorted(numbers)[(len(numbers) - 1) // 3]:
            ax.set_xscale("log")
    if named or failed:
        sheet.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside right center")


def _numbers(names: list[str]) -> tuple[list[float], str]:
    """The values in the unit of the first, or none if they are not all quantities."""
    _, unit = quantity(names[0]) or (0, "")
    numbers = [in_unit(name, unit) for name in names]
    finite = [number for number in numbers if number is not None and math.isfinite(number)]
    return (finite, unit) if len(finite) == len(names) else ([], "")


def _short(text: str) -> str:
    text = os.path.basename(text) if os.path.isfile(text) else text
    return text if len(text) <= 30 else f"{text[:29]}…"
