"""One array of a result on matplotlib's axes."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from optisim._core.errors import InputError, located, suggest
from optisim._core.grid import Axis, Grid, Span
from optisim._core.units import parse, show_length
from optisim._files.figures import plain
from optisim._files.plots import plot_field, plot_plane, plot_section
from optisim._report.figures import extent, shrunk
from optisim._results.contents import Contents, decades_of, section_in, store_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIDE = 2048
_FIRST = ("rgb", "value", "field", "code", "exposure", "transmittance", "phase", "intensity")
"""The array that stands for its group."""


def plot(
    result: Contents, name: str | None, ax: "Axes | None", quantity: str | None, **keys: Any
) -> "Axes":
    groups = _groups(result)
    if name is None:
        names = [n for n in ("color", "code") if n in groups and not quantity] or result.channels
        if ax is None and len(names) > 1:
            panels = zip(names, _panels(len(names)), strict=True)
            first, *_ = (plot(result, n, panel, quantity, **keys) for n, panel in panels)
            return first
        name = names[0]
    if not isinstance(name, str):
        raise InputError(f"a {type(name).__name__} is no name of a plane; give axes as ax=...")
    if name in result:
        name, _, array = name.removeprefix("/result/").rpartition("/")
        quantity = quantity or (None if array == "field" else array)
    found = [g for g in (name, f"planes/{name}", f"fields/{name}") if g in groups]
    if not found:
        known = dict.fromkeys(g.rpartition("/")[2] for g in groups)
        raise InputError(f"the result has no channel or plane '{name}'; {suggest(name, known)}")
    group = next((g for g in found if not quantity or quantity in groups[g]), found[-1])
    arrays = groups[group]
    if "stack" in arrays and quantity in (None, "stack", *["intensity"] * ("z" in keys)):
        return _stack(result, group, ax, **keys)
    if "z" in keys:
        raise InputError(f"z: '{name}' is a single plane; leave it out")
    array = next((a for a in _FIRST if a in arrays), arrays[0])
    if quantity and array != "field":
        if quantity not in arrays:
            raise InputError(f"quantity: '{name}' has no {quantity!r}; {suggest(quantity, arrays)}")
        array = quantity
    values = shrunk(result, f"{group}/{array}", _SIDE)
    grid = _grid(result, group, values.shape)
    if array == "field":
        ax = plot_field(values, grid, ax, quantity or "intensity", **keys)
    else:
        keys.setdefault("log", array == "intensity" and _is_spectrum(result, group))
        ax = plot_plane(values, grid, ax, "code" if array == "value" else array, **keys)
    is_output = group in ("color", "code") or [group] == result.channels
    ax.set_title(plain(result.record["title"] if is_output else name))
    return ax


def _stack(result: Contents, channel: str, ax: "Axes | None", z: Any = None, **keys: Any) -> "Axes":
    """Its section, or the plane nearest to `z`."""
    facts, planes = result.record["channels"][channel], result[f"{channel}/z"]
    grid = _grid(result, channel, store_of(result).contents()[f"{channel}/intensity"]["shape"])
    title = result.record["title"] if [channel] == result.channels else channel
    if z is None:
        values, axis = section_in(result, channel)
    else:
        with located("z"):
            distance = float(parse(z, "length"))
        if (
            abs(distance - planes[n := int(np.abs(planes - distance).argmin())])
            > planes[1] - planes[0]
        ):
            ends = " to ".join(map(show_length, facts["z"]))
            raise InputError(f"z: the stack has no plane there; choose one from {ends}")
        values = store_of(result).read(f"{channel}/stack", slice(n, n + 1)).reshape(grid.shape)
        title = f"{title}, z = {show_length(float(planes[n]))}".removeprefix(", ")
    decades = decades_of(facts)
    if keys.setdefault("log", bool(decades)) and z is None and not {"norm", "vmax"} & keys.keys():
        keys.setdefault("vmin", float(values.max()) / 10 ** (decades or 6))
    if z is None:
        ax = plot_section(values, planes, grid[axis], "xy"[axis], ax, **keys)
    else:
        ax = plot_plane(values, grid, ax, "intensity", **keys)
    ax.set_title(plain(title))
    return ax


def _groups(result: Contents) -> dict[str, list[str]]:
    """The names of the pictures in each group."""
    groups: dict[str, list[str]] = {}
    for path, facts in store_of(result).contents().items():
        if len(facts["shape"]) > 1:
            group, _, array = path.rpartition("/")
            groups.setdefault(group, []).append(array)
    return groups


def _is_spectrum(result: Contents, group: str) -> bool:
    if facts := result.record["channels"].get(group):
        return facts["plane"] == "Fourier"
    return "Fourier" in store_of(result).title(group)


def _grid(result: Contents, group: str, shape: tuple[int, ...]) -> Grid:
    """A side of one pixel does not tell its length, so that pixel is drawn square."""
    points = [result[f"{group}/{axis}"] for axis in "xy"]
    sides, counts = extent(result, group), (shape[1], shape[0])
    pitch = next((side / n for side, n in zip(sides, counts, strict=True) if side), 1e-3)
    return Grid(
        *(
            Axis.tiling(
                Span.around(float(at[0] + at[-1]) / 2, side or pitch),
                n,
                math.copysign(1, at[-1] - at[0]),
            )
            for at, side, n in zip(points, sides, counts, strict=True)
        )
    )


def _panels(count: int) -> list["Axes"]:
    import matplotlib.pyplot as plt

    columns = min(count, 3)
    rows = math.ceil(count / columns)
    sheet = plt.figure(figsize=(4.2 * columns, 3.4 * rows), layout="compressed")
    return [sheet.add_subplot(rows, columns, n + 1) for n in range(count)]
