"""Draws panels and curves on a page whose unit is the pixel, so that the pictures stay sharp."""

import cmath
import itertools
import math
from typing import NamedTuple

import numpy as np
from gallery_curves import INKS, Plot, Transfer
from gallery_panels import Panel
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image, ImageColor, ImageDraw, ImageOps

from optisim._core.grid import Array
from optisim._files.pictures import linear_to_srgb

GAP, LABEL, FOOT, MARGIN, STRIP = 10, 36, 38, 62, 22
"""Between panels; above one; below and to the left of a plot; the height of a colour scale."""
BLOCK, SIDE, PLOT = 576, (256, 240), 250
"""The most width of all the panels, the greatest size of one among several, and a plot's width."""
WHOLE = 1024
"""The most width of all the panels, where there are no curves."""
ELLIPSES, DIMMEST = 13, 0.08
"""Across a panel; and the least S0, over its peak, that has one."""
ROW = 46
"""The least height of a plot."""
POSTER = 512
"""The longer side of a poster's large picture."""
GREYS = 40
FAINT = "#606060"


class Box(NamedTuple):
    left: int
    top: int
    width: int
    height: int


def gallery_page(panels: list[Panel], transfer: Transfer | None) -> Image.Image:
    """The panels in rows, and the curves to their right."""
    strips = panels[-1].aspect > 2
    columns = 1 if strips else 2 if len(panels) == 4 else min(len(panels), 3)
    most = (BLOCK, BLOCK) if strips else (min(SIDE[0], BLOCK // columns), SIDE[1])
    if not (transfer or strips):
        across = max(round(panels[-1].aspect), 1)
        columns = min(len(panels), 5 // across)
        most = (min(across * SIDE[0], WHOLE // columns), SIDE[1])
    width, height = _fitted(panels[-1], most)
    right = GAP + columns * (width + GAP)
    tall = math.ceil(len(panels) / columns) * (LABEL + height + GAP) - LABEL - GAP
    curves = Box(right + MARGIN, LABEL, PLOT, _height(transfer, tall)) if transfer else None
    page = _Page(
        curves.left + PLOT + GAP if curves else right,
        LABEL + max(tall, curves.height if curves else 0) + GAP,
    )
    for place, panel in enumerate(panels):
        row, column = divmod(place, columns)
        corner = GAP + column * (width + GAP), LABEL + row * (LABEL + height + GAP)
        page.panel(panel, *corner, _size(panel, (width, height)))
    if transfer and curves:
        page.transfer(transfer, curves)
    return page.image() if panels[-1].light.ndim == 3 else _paletted(page.image())


def poster_page(panels: list[Panel], transfer: Transfer) -> Image.Image:
    """The input above its curves and scale, and one large picture beside them."""
    picture, output = panels
    small, large = _size(picture, (POSTER // 2,) * 2), _fitted(output, (POSTER, POSTER))
    left, top = MARGIN + POSTER // 2 + 2 * GAP, 2 * LABEL + small[1] + GAP // 2
    page = _Page(left + large[0] + GAP, LABEL + POSTER + GAP)
    page.panel(picture, MARGIN, LABEL, small)
    page.panel(output, left, LABEL, large)
    page.transfer(transfer, Box(MARGIN, top, POSTER // 2, LABEL + POSTER - top))
    return page.image()


def _fitted(panel: Panel, most: tuple[int, int]) -> tuple[int, int]:
    """The panel's own pixels, if they are square and nearly fill the room."""
    rows, columns = panel.light.shape[:2]
    width, height = _size(panel, most)
    own = math.isclose(columns / rows, panel.aspect, rel_tol=0.01) and 0.8 < width / columns < 1.4
    return (columns, rows) if own and width >= columns else (width, height)


def _size(panel: Panel, most: tuple[int, int]) -> tuple[int, int]:
    width = min(most[0], most[1] * panel.aspect)
    return round(width), round(width / panel.aspect)


def _height(transfer: Transfer, beside: int) -> int:
    """As high as the panels, within what the plots need and what they can use."""
    fixed, count = FOOT + STRIP * len(transfer.scales), len(transfer.plots)
    return int(np.clip(beside, fixed + max(150, (ROW + GAP) * count), fixed + 150 + 100 * count))


def _bytes(light: Array) -> Array:
    return np.rint(255 * linear_to_srgb(np.clip(light, 0, 1))).astype(np.uint8)


def _resized(panel: Panel, size: tuple[int, int]) -> Image.Image:
    """Light is averaged, not its sRGB values. Codes and enlarged pixels keep their edges."""
    sharp = panel.discrete or size[0] > panel.light.shape[1]
    method = Image.Resampling.NEAREST if sharp else Image.Resampling.HAMMING
    planes = np.moveaxis(np.atleast_3d(panel.light).astype(np.float32), 2, 0)
    light = np.dstack([Image.fromarray(plane.copy()).resize(size, method) for plane in planes])
    return Image.fromarray(_bytes(light).squeeze()).convert("RGB")


def _ellipses(stokes: Array, size: tuple[int, int]) -> Image.Image:
    """A mask of the polarization's ellipses, drawn large and then reduced."""
    mask = Image.new("L", (4 * size[0], 4 * size[1]))
    turn, (_, rows, columns) = np.linspace(0, math.tau, 49), stokes.shape
    for down, across in itertools.product((np.arange(ELLIPSES) + 0.5) / ELLIPSES, repeat=2):
        around = (
            slice(round(at * n - 0.9), round(at * n + 0.9))
            for at, n in ((down, rows), (across, columns))
        )
        s0, s1, s2, s3 = stokes[(slice(None), *around)].mean(axis=(1, 2))
        if s0 > DIMMEST * stokes[0].max():
            fat = math.atan2(s3, math.hypot(s1, s2)) / 2
            path = math.cos(fat) * np.cos(turn) + 1j * math.sin(fat) * np.sin(turn)
            path *= cmath.rect(0.36 * mask.width / ELLIPSES, math.atan2(s2, s1) / 2)
            points = zip(
                across * mask.width + path.real, down * mask.height - path.imag, strict=True
            )
            ImageDraw.Draw(mask).line(list(points), 255, 6)
    return mask.reduce(4)


def _paletted(image: Image.Image) -> Image.Image:
    """Even greys and the inks' tints, which make a far smaller file than full colour."""
    greys = np.linspace(0, 255, GREYS)[:, None].repeat(3, axis=1)
    tints = [np.linspace(ImageColor.getrgb(ink), 255, 6, endpoint=False) for ink in INKS]
    palette = np.rint(np.vstack([greys, *tints])).astype(int)
    pixels = np.asarray(image)
    colours, where = np.unique(pixels.astype(int) @ [1 << 16, 1 << 8, 1], return_inverse=True)
    colours = (colours[:, None] >> [16, 8, 0]) & 255
    nearest = ((colours[:, None] - palette) ** 2).sum(axis=2).argmin(axis=1)
    paletted = Image.fromarray(nearest[where].reshape(pixels.shape[:2]).astype(np.uint8))
    paletted.putpalette(palette.ravel().tolist())
    return paletted


class _Page:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.figure = Figure(((width + 0.01) / 100, (height + 0.01) / 100), dpi=100)
        self.canvas = FigureCanvasAgg(self.figure)
        self.pictures: list[tuple[Image.Image, tuple[int, int]]] = []

    def image(self) -> Image.Image:
        self.canvas.draw()
        image = Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")
        for picture, (left, top) in self.pictures:
            image.paste(ImageOps.expand(picture, 1, FAINT), (left - 1, top - 1))
        return image

    def panel(self, panel: Panel, left: int, top: int, size: tuple[int, int]) -> None:
        self._heading(panel.label, panel.note, Box(left, top, *size))
        picture = _resized(panel, size)
        if panel.stokes is not None:
            picture.paste(INKS[1], mask=_ellipses(panel.stokes, size))
        self.pictures.append((picture, (left, top)))

    def transfer(self, transfer: Transfer, box: Box) -> None:
        """The plots above one another, then the scales, all over one axis of transmittance."""
        count = len(transfer.plots)
        pitch = (box.height - FOOT - STRIP * len(transfer.scales) + GAP) // count
        for row, plot in enumerate(transfer.plots):
            ax = self._axes(box._replace(top=box.top + row * pitch, height=pitch - GAP), transfer)
            _draw(ax, plot, transfer)
        top = box.top + count * pitch - GAP
        for label, colours in transfer.scales.items():
            ax = self._axes(box._replace(top=top + 4, height=STRIP - 4), transfer)
            ax.set_yticks([0.5], [label])
            ax.tick_params(left=False)
            strip = _strip(colours, transfer, box.width).resize((box.width, STRIP - 4))
            self.pictures.append((strip, (box.left, top + 4)))
            top += STRIP
        ax.tick_params(which="both", bottom=True, labelbottom=True)
        ax.set_xlabel("transmittance of the input", fontsize=8, labelpad=2)
        title = "grey to colour" if transfer.scales else "transfer curve"
        self._heading(title, _remark(transfer), box)
        if not _remark(transfer):
            self._legend(transfer.plots[0], box)

    def _place(self, left: float, top: float) -> tuple[float, float]:
        return left / self.width, 1 - top / self.height

    def _heading(self, label: str, note: str, box: Box) -> None:
        """Two lines above the box, each made smaller if it is too long."""
        for text in (
            self.figure.text(*self._place(box.left, box.top - 20), label, size=9, weight="bold"),
            self.figure.text(*self._place(box.left, box.top - 6), note, size=8, color=FAINT),
        ):
            if (length := text.get_window_extent().width) > box.width:
                text.set_size(text.get_size() * box.width / length)

    def _legend(self, plot: Plot, box: Box) -> None:
        if len(plot.curves) > 1:
            self.figure.legend(
                [Line2D([], [], color=curve.ink) for curve in plot.curves],
                [curve.name for curve in plot.curves],
                loc="lower left",
                bbox_to_anchor=self._place(box.left, box.top - 3),
                ncols=len(plot.curves),
                fontsize=8,
                frameon=False,
                borderpad=0,
                borderaxespad=0,
                handlelength=0.8,
                handletextpad=0.4,
                columnspacing=0.8,
            )

    def _axes(self, box: Box, transfer: Transfer) -> Axes:
        corner = self._place(box.left, box.top + box.height)
        ax = self.figure.add_axes((*corner, box.width / self.width, box.height / self.height))
        ax.set(xscale="log" if transfer.logarithmic else "linear", xlim=transfer.levels[[0, -1]])
        if transfer.logarithmic and transfer.levels[0] > 0.01:
            ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set(major_formatter="{x:g}", minor_formatter=ticker.NullFormatter())
        ax.tick_params(labelsize=8, length=3, pad=2)
        ax.tick_params(which="both", bottom=False, labelbottom=False)
        ax.spines[["top", "right"]].set_visible(False)
        return ax


def _remark(transfer: Transfer) -> str:
    """What stands in the place of a legend."""
    if any(plot.threshold is not None for plot in transfer.plots):
        return "shaded above the comparator's level"
    if any(curve.dashed for curve in transfer.plots[0].curves):
        _, first, *others = transfer.scales
        return f"solid: {first}; dashed: {', '.join(others)}"
    return ""


def _draw(ax: Axes, plot: Plot, transfer: Transfer) -> None:
    x, peak = transfer.levels, max(curve.values.max() for curve in plot.curves)
    for curve in plot.curves:
        style = "--" if curve.dashed else "-"
        ax.plot(x, curve.values, style, color=curve.ink, linewidth=1.2)
        ax.plot(x[transfer.marked], curve.values[transfer.marked], "o", color=curve.ink, ms=3)
        if plot.threshold is not None:
            ax.axhline(plot.threshold, color=FAINT, linewidth=0.7, linestyle=":")
            lit = curve.values >= plot.threshold
            ax.fill_between(x, curve.values, where=lit, color=curve.ink, alpha=1 / 6, linewidth=0)
    whole = plot.quantity == "code"
    ax.set_ylim(-0.03 * peak, 1.05 * peak)
    ticks = ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole)
    ax.yaxis.set(major_locator=ticks, major_formatter="{x:g}")
    ax.set_ylabel(plot.quantity, fontsize=8)
    ax.yaxis.set_label_coords(-(MARGIN - 14) / ax.bbox.width, 0.5)
    ax.grid(color="#e4e4e4", linewidth=0.7)


def _strip(colours: Array, transfer: Transfer, width: int) -> Image.Image:
    along = np.log(transfer.levels) if transfer.logarithmic else transfer.levels
    at = np.interp(np.arange(width) + 0.5, [0, width], along[[0, -1]])
    return Image.fromarray(_bytes(np.dstack([np.interp(at, along, part) for part in colours.T])))
