"""What an optimisation found: as a part of the report, and as a figure."""

import math
from typing import Any

import numpy as np

from optisim._core.grid import Array
from optisim._files.figures import plain
from optisim._report import charts, palettes, scales
from optisim._report.figures import Figure, extent, figure, shrunk
from optisim._report.words import length, number, power_of_ten
from optisim._results.contents import Contents
from optisim._results.found import FOLDER, figures_in_words, in_words, search_of, values_of

_SIDE = 512
_MOST_CHANNELS = 4
_INK = "#1f5fa8"


def _shown(key: str, values: Array) -> tuple[Array, bool]:
    """An array as a picture, and whether that is of a phase."""
    values = values[0] if values.ndim > 2 else values
    if key.endswith(".phase") or values.dtype.kind == "c":
        return np.angle(values if values.dtype.kind == "c" else np.exp(1j * values)), True
    return values, False


def section(result: Contents) -> dict[str, Any] | None:
    if "optimization" not in result.record:
        return None
    facts, values, figures = search_of(result), values_of(result), list[Figure]()
    rows = [(key, in_words(value)) for key, value in values.items()]
    for key, value in values.items():
        if isinstance(value, np.ndarray):
            picture, is_phase = _shown(key, value)
            step = math.ceil(max(picture.shape) / _SIDE)
            picture = picture[::step, ::step]
            grey = scales.linear(key.rpartition(".")[2], 0, picture.max() or 1, palettes.HEAT)
            scale, group = scales.phase(picture) if is_phase else grey, f"{FOLDER}/{key}"
            figures.append(figure(group, key, picture, scale, extent(result, group), ["As found."]))
    for name, both in facts["channels"].items():
        if (path := f"{FOLDER}/{name}/target") in result:
            target = shrunk(result, path, _SIDE)
            scale, size = scales.seen("intensity", float(target.max())), extent(result, name)
            figures.append(figure(path, f"Target of {name}", target, scale, size, []))
        for who, label in (("fresh", "this run"), ("search", "the search's own figures")):
            if words := figures_in_words(both[who]):
                rows.append((f"{name}, {label}", words))
    losses = facts["loss"]
    rows.append(("Loss", f"{number(losses['fresh'])}; {number(losses['search'])} in the search"))
    rows.append(("Search", f"{facts['iterations']} iterations of {facts['method']}"))
    return {"rows": rows, "figures": figures, "loss": _chart(np.array(facts["history"]))}


def _chart(history: Array) -> charts.Chart:
    low, high = float(history.min()), float(history.max())
    if low > 0:
        powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 2)
        ticks = [(10.0**n, power_of_ten(n)) for n in powers[:: -(-len(powers) // 6)]]
        y = charts.Ruler("loss", 10.0 ** powers[0], 10.0 ** powers[-1], ticks, logarithmic=True)
    else:
        y = charts.spanning("loss", low, high if high > low else low + 1)
    x = charts.even("iteration", history.size - 1, exactly=True, least_step=1)
    curve = charts.Curve("", "line", np.arange(history.size), history)
    return charts.chart("loss", "The loss", [], x, y, [curve], _INK)


def plot_loss(result: Contents, ax: Any = None) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    facts = search_of(result)
    history, fresh = facts["history"], facts["loss"]["fresh"]
    ax.plot(history, color=_INK, label="search")
    ax.plot(len(history) - 1, fresh, "o", color="#c8401e", label="fresh run")
    ax.set(xlabel="iteration", yscale="log" if min(*history, fresh) > 0 else "linear")
    ax.set_title("loss", fontsize=10)
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)
    return ax


def _rows(result: Contents) -> int:
    return min(len(result.channels), _MOST_CHANNELS)


def inches(result: Contents) -> tuple[float, float]:
    return 12.0, 1.0 + 2.3 * _rows(result)


def draw(result: Contents, sheet: Any, truth: dict[str, Any] | None = None) -> None:
    """From the left: the values, the targets, the fresh run and the loss."""
    facts, values = search_of(result), values_of(result)
    left, middle, right = sheet.subfigures(1, 3, width_ratios=(1.1, 2, 1.1))
    numbers = {key: v for key, v in values.items() if not isinstance(v, np.ndarray | dict | list)}
    others = {key: value for key, value in values.items() if key not in numbers}
    axes = list(left.subplots(len(others) + bool(numbers), squeeze=False).flat)
    for ax, (key, value) in zip(axes, others.items(), strict=False):
        _draw_value(ax, key, value, (truth or {}).get(key))
    if numbers:
        lines = [
            f"{plain(key)}\n    {in_words(value)}"
            + (f"  (true: {truth[key]})" if truth and key in truth else "")
            for key, value in numbers.items()
        ]
        axes[-1].text(0.05, 0.5, "\n".join(lines), va="center", linespacing=1.6, fontsize=10)
        axes[-1].set_title("found", fontsize=10)
        axes[-1].axis("off")
    rows = middle.subplots(_rows(result), 2, squeeze=False)
    for pair, name in zip(rows, result.channels, strict=False):
        own, (width, height) = f"{plain(name)}: " * (len(rows) > 1), extent(result, name)
        has_target = f"{FOLDER}/{name}/target" in result
        first = ("target", "target") if has_target else ("expected", "the search's picture")
        own_figures = facts["channels"].get(name)
        for ax, path, title, who in (
            (pair[0], f"{FOLDER}/{name}/{first[0]}", first[1], ""),
            (pair[1], f"{name}/intensity", "fresh run", "fresh"),
        ):
            if path not in result:
                ax.axis("off")
                continue
            picture = shrunk(result, path, _SIDE).clip(0)
            box = (0, width, 0, height) if width and height else None
            shape = "equal" if box and 1 / 4 < (width or 1) / (height or 1) < 4 else "auto"
            ax.imshow(picture ** (1 / 2.2), cmap="gray", vmin=0, extent=box, aspect=shape)
            ax.set(xticks=[], yticks=[])
            ax.set_title(own + title, fontsize=10)
            across = f"{length(width)} wide" if width else ""
            words = figures_in_words(own_figures[who]) if who and own_figures else across
            ax.set_xlabel(words.replace(", light", "\nlight"), fontsize=8)
    plot_loss(result, right.subplots())


def _draw_value(ax: Any, key: str, value: Any, true: Any) -> None:
    ax.set_title(plain(key), fontsize=10)
    if isinstance(value, dict):
        ax.bar([str(index) for index in value], list(value.values()), color=_INK, label="found")
        if isinstance(true, dict):
            terms = [true.get(str(index), 0) for index in value]
            ax.plot(terms, "_", color="#c8401e", ms=16, mew=2, label="true")
            ax.legend(frameon=False)
        ax.axhline(0, color="black", linewidth=0.6)
        ax.set(xlabel="Noll index", ylabel="waves RMS")
    elif np.ndim(value) == 1:
        ax.stairs(value, color=_INK)
    else:
        picture, is_phase = _shown(key, np.asarray(value))
        style = (
            {"cmap": "twilight", "vmin": -np.pi, "vmax": np.pi} if is_phase else {"cmap": "gray"}
        )
        shown = ax.imshow(picture, interpolation="nearest" if is_phase else None, **style)
        ax.figure.colorbar(shown, ax=ax, shrink=0.7, label="rad" * is_phase)
        ax.set(xticks=[], yticks=[])
