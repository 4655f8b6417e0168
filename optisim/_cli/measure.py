"""`optisim measure`."""

import math
import warnings
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np

from optisim._cli.console import print_json, warn
from optisim._core.errors import BenchWarning, InputError
from optisim._core.units import show_length
from optisim._running.measures import Measures, measure
from optisim._running.result import load

_SHARES = (0.5, 0.8)
_FREQUENCIES = 33
_COLUMNS = {"centroid": "centroid", "width": "D4σ width", "fwhm": "FWHM"}


def main(arguments: Namespace) -> None:
    result, found, said = load(arguments.result), {}, []
    for name in [arguments.name] if arguments.name else result.channels:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", BenchWarning)
            found[name] = _figures(measure(result, name), arguments.json)
        said += [f"{name}: {own.message}" for own in caught if own.category is BenchWarning]
    for message in (said := list(dict.fromkeys(said))):
        warn(message)
    if arguments.json:
        print_json({"file": arguments.result, "measures": _plain(found), "warnings": said})
        return
    for name, figures in found.items():
        print(f"{name}:", *_table(figures), sep="\n  ")


def _figures(measures: Measures, with_mtf: bool) -> dict[str, Any]:
    """Those that this light cannot have are None, and say why."""

    def tried(name: str, figure: Callable[[], Any]) -> Any:
        try:
            return figure()
        except InputError as error:
            warnings.warn(f"no {name}: {error}", BenchWarning, stacklevel=1)
            return None

    grid = measures._spot(0).grid
    figures = {} if measures.z is None else {"z": measures.z}
    figures |= {key: getattr(measures, key) for key in ("power", "peak", *_COLUMNS)}
    if 1 in grid.shape:
        return figures
    figures |= {f"radius_{100 * share:.0f}": measures.radius(share) for share in _SHARES}
    figures["strehl"] = tried("Strehl ratio", lambda: measures.strehl)
    if not with_mtf:
        return figures
    frequency = np.linspace(0, 0.5 / max(axis.pitch for axis in grid), _FREQUENCIES)
    along = {"x": measures.mtf(frequency), "y": measures.mtf(frequency, "90 deg")}
    return figures | {"mtf": {"frequency": frequency} | along}


def _plain(value: Any) -> Any:
    """For JSON, which has no NaN."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if np.ndim(value):
        return [_plain(each) for each in value]
    return None if value is None or math.isnan(value) else float(value)


def _table(figures: dict[str, Any]) -> list[str]:
    """A line for each figure, or of a stack for each plane."""
    columns, scale = {}, float(np.nanmax([0, *np.ravel(figures["width"])]))

    def length(value: float) -> str:
        return (
            "-"
            if math.isnan(value)
            else show_length(float(f"{value:.4g}") * (abs(value) > 1e-5 * scale))
        )

    if "z" in figures:
        columns["z"] = [length(z) for z in figures["z"]]
    columns["peak"] = [f"{value:.4g}" for value in np.ravel(figures["peak"])]
    for key, title in _COLUMNS.items():
        pairs = np.reshape(figures[key], (-1, 2))
        columns[f"{title} x, y"] = [", ".join(map(length, pair)) for pair in pairs]
    for share in _SHARES:
        if (radii := figures.get(f"radius_{100 * share:.0f}")) is not None:
            columns[f"radius of {share:.0%}"] = [length(radius) for radius in np.ravel(radii)]
    if figures.get("strehl") is not None:
        columns["Strehl ratio"] = [f"{value:.4f}" for value in np.ravel(figures["strehl"])]
    if "z" not in figures:
        return [f"{title:<18}{cells[0]}" for title, cells in columns.items()]
    padded = [
        [cell.ljust(max(map(len, [title, *cells]))) for cell in (title, *cells)]
        for title, cells in columns.items()
    ]
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
