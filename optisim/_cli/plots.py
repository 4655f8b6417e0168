"""The one way in which the commands draw."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from optisim._files.atomic import replacing, would_replace


def plain(text: str) -> str:
    """A user's text, safe from being read as a formula."""
    return text.replace("$", r"\$")


def plot_beside(output: Path, *inputs: object) -> Path:
    """The plot that goes with an output, unless that name is an input's or a result's picture."""
    plot = output.with_suffix(".png")
    taken = plot.exists() and (
        would_replace(plot, inputs)
        or (output.suffix != ".h5" and output.with_suffix(".h5").exists())
    )
    return plot.with_stem(f"{plot.stem}_plot") if taken else plot


@contextmanager
def figure(
    path: Path, rows: int, columns: int, inches: tuple[float, float], **options: Any
) -> Iterator[list[Any]]:
    """Yield the axes of a figure, row by row, and save it as PNG."""
    from matplotlib.figure import Figure

    sheet = Figure(figsize=inches, layout="constrained")
    axes = list(sheet.subplots(rows, columns, squeeze=False, **options).flat)
    for ax in axes:
        ax.grid(alpha=0.3)
    yield axes
    with replacing(path) as draft:
        sheet.savefig(draft, format="png", dpi=110)
