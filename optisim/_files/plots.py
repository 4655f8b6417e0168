"""Fields and other planes on matplotlib's axes."""

import base64
import io
from typing import TYPE_CHECKING, Any

import numpy as np

from optisim._core.errors import InputError, suggest
from optisim._core.grid import Array, Axis, Grid
from optisim._core.units import length_unit, show_length

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DECADES = 6
_QUANTITIES: dict[str, Any] = {
    "intensity": lambda u: np.abs(u) ** 2,
    "amplitude": np.abs,
    "phase": np.angle,
}
_MAPS = {"phase": "twilight", "code": "viridis", "transmittance": "gray", "reflectance": "gray"}
_TURN = {-np.pi: "−π", 0: "0", np.pi: "π"}


def plot_field(
    values: Array, grid: Grid, ax: "Axes | None" = None, quantity: str = "intensity", **keys: Any
) -> "Axes":
    """Draw the intensity, amplitude or phase of a complex field, as `plot_plane` does."""
    if quantity not in _QUANTITIES:
        raise InputError(
            f"quantity: there is no {quantity!r}; {suggest(str(quantity), _QUANTITIES)}"
        )
    return plot_plane(_QUANTITIES[quantity](values), grid, ax, quantity, **keys)


def plot_plane(
    values: Array,
    grid: Grid,
    ax: "Axes | None",
    quantity: str,
    *,
    log: bool = False,
    colorbar: bool = True,
    names: tuple[str, str] = ("x", "y"),
    **keys: Any,
) -> "Axes":
    """Draw real or sRGB values, and a single row or column as a line.

    `log` shows six decades. Further keys go to `imshow`, or for a line to `plot`.
    """
    from matplotlib.axes import Axes

    if log and (quantity == "phase" or values.ndim == 3):
        raise InputError(f"log: {quantity} has no logarithmic scale; leave it out")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="compressed")[1]
    elif not isinstance(ax, Axes):
        raise InputError(f"ax: a {type(ax).__name__} is no Axes of matplotlib; give one, or none")
    peak = float(values.max())
    log = log and peak > 0
    label = "phase (rad)" if quantity == "phase" else quantity
    reaches = [span.reach for span in grid.box]
    units = [length_unit(2 * (own if "z" in names else max(reaches))) for own in reaches]
    grid = Grid(*(axis.scaled(1 / size) for axis, (_, size) in zip(grid, units, strict=True)))
    labels = [f"{n} ({unit.replace('u', 'µ')})" for n, (unit, _) in zip(names, units, strict=True)]
    if values.ndim == 2 and 1 in values.shape and values.size > 1:
        along = int(len(values) > 1)
        ax.plot(grid[along].points, values.ravel(), **keys)
        ax.set(xlabel=labels[along], ylabel=label)
        if log:
            ax.set(yscale="log", ylim=(max(values.min(), peak / 10**_DECADES) / 2, peak * 2))
        return ax

    if log and "norm" not in keys:
        top = keys.get("vmax") or peak
        keys = {"norm": "log", "vmin": top / 10**_DECADES, "vmax": top} | keys
        values = np.maximum(values, keys["vmin"])  # a zero would be left blank
    elif "norm" not in keys and values.ndim == 2:
        low, high = (-np.pi, np.pi) if quantity == "phase" else (0, peak or 1)
        keys = {"vmin": low, "vmax": high} | keys
    (left, right), (top, bottom) = ((a.start - a.step / 2, a.points[-1] + a.step / 2) for a in grid)
    usual: dict[str, Any] = {
        "extent": (left, right, bottom, top),
        "origin": "upper",
        "aspect": "equal" if 1 / 8 <= grid.x.span.width / grid.y.span.width <= 8 else "auto",
        "cmap": _MAPS.get(quantity, "inferno"),
        # The mean of two phases or codes is a third.
        "interpolation_stage": "rgba" if quantity in ("phase", "code") else "data",
    }
    image = ax.imshow(values, **(usual | keys))
    ax.set(xlabel=labels[0], ylabel=labels[1])
    ax.set(xlim=sorted(ax.get_xlim()), ylim=sorted(ax.get_ylim()))
    if colorbar and values.ndim == 2:
        bar = ax.figure.colorbar(image, ax=ax, label=label)
        if quantity == "phase" and image.get_clim() == (-np.pi, np.pi):
            bar.set_ticks(list(_TURN), labels=list(_TURN.values()))
        elif quantity == "code":
            bar.ax.locator_params(axis="y", integer=True)
    return ax


def section_of(stack: Array) -> tuple[Array, int]:
    """Of [plane, row, column]: the cut through the middle, [plane, point], and the axis along
    which it runs. That is x, unless there is only one column."""
    axis = int(stack.shape[2] == 1)
    lines = stack.swapaxes(1, 2) if axis else stack
    count = lines.shape[1]
    return np.asarray(lines[:, (count - 1) // 2 : count // 2 + 1].mean(axis=1)), axis


def plot_section(
    values: Array, z: Array, across: Axis, name: str, ax: "Axes | None", **keys: Any
) -> "Axes":
    """Draw an intensity of [plane, point] as `plot_plane` does, with the light going right."""
    step = float(z[-1] - z[0]) / (len(z) - 1) if len(z) > 1 else across.pitch
    along = Axis(float(z[0]), step, len(z))
    keys = {"aspect": "auto"} | keys if min(values.shape) > 1 else keys
    return plot_plane(values.T, Grid(along, across), ax, "intensity", names=("z", name), **keys)


def field_html(values: Array, grid: Grid, wavelength: float) -> str:
    """Intensity and phase side by side, for a notebook. pyplot takes no part."""
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    sheet = Figure(figsize=(8.8, 3.3), layout=ConstrainedLayoutEngine(wspace=0.1, compress=True))
    for ax, quantity in zip(sheet.subplots(1, 2), ("intensity", "phase"), strict=True):
        plot_field(values, grid, ax, quantity)
    sheet.savefig(stream := io.BytesIO(), format="png", dpi=100)
    pitches = " × ".join(dict.fromkeys(show_length(axis.pitch) for axis in grid))
    caption = (
        f"Field of {grid.x.count} × {grid.y.count} samples, {pitches} apart, "
        f"at {show_length(wavelength)}"
    )
    picture = base64.b64encode(stream.getvalue()).decode()
    return (
        f'<div><div>{caption}</div><img style="max-width:100%" alt="Intensity and phase" '
        f'src="data:image/png;base64,{picture}"></div>'
    )
