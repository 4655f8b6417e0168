"""The methods of screening side by side, pel for pel."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from optisim._core.errors import BenchWarning, InputError
from optisim._core.grid import Array
from optisim._core.progress import progress
from optisim._scenario.input import Input, load_picture
from optisim._screening.methods import METHODS, check_grid, make_screener
from optisim._screening.pels import packed
from optisim._screening.plate import SOLID, Plate

TINTS = (0.1, 0.25, 0.4, 0.5, 0.75, 0.9)
RIPPLE_TINTS = TINTS[:3]
_COLUMNS = (("dgp", False), ("dgp", True), *((method, False) for method in METHODS[1:]))
"""The method, and whether it thresholds at edges."""
_CELLS = 42
"""Across a column."""
_NARROWEST = 330
_MOST_PELS = 64
_BLUR = 1.2
"""In cells."""
_CELLS_MEASURED = 64


@dataclass(frozen=True)
class Column:
    """One method's part of the sheet."""

    name: str
    lpi: float | None
    angle: float | None
    """In degrees. With `lpi`, of the screen that the method really makes."""
    ripple: float
    """The standard deviation of a tint that is blurred by 1.2 cells: the mean of RIPPLE_TINTS."""


def comparison_sheet(
    dpi: float, lpi: float, angle: float, image: str | None = None
) -> tuple[Image.Image, list[Column]]:
    """A 1-bit picture with a pixel for each pel, and what it says. `angle` is in degrees."""
    for name, value in (("dpi", dpi), ("lpi", lpi)):
        if not 0 < value <= 1e6:
            raise InputError(f"{name}: {value:g} is out of range; give a number above 0, up to 1e6")
    period, turn = dpi / lpi, math.radians(angle)
    check_grid(period, turn)
    if period > _MOST_PELS:
        raise InputError(
            f"lpi: a cell would be {period:.4g} pels wide, and the sheet takes at most "
            f"{_MOST_PELS}; raise the ruling or lower the resolution"
        )
    width = 6 * math.ceil(max(_CELLS * period, _NARROWEST) / 6)
    rows = _originals(width, period, image)
    size = width // 20
    gap, font = size // 2 + 2, ImageFont.load_default(size)
    line = size + gap
    height = 4 * line + sum(line + gap + plates[0].shape[0] for plates in rows.values()) + gap
    sheet = Image.new("1", (gap + len(_COLUMNS) * (width + gap), height), 1)
    pen, columns = ImageDraw.Draw(sheet), []
    title = f"{lpi:g} lpi at {angle:g}°, on {dpi:g} dpi: {period:.4g} pels a cell"
    pen.text((gap, gap), f"{title}. Each pixel is one pel.", 0, font)
    with progress("comparing", len(_COLUMNS)) as advance:
        for number, (method, edges) in enumerate(_COLUMNS):
            columns.append(column := _measured(method, edges, dpi, period, turn))
            left, top = gap + number * (width + gap), 2 * line
            screen = f", {column.lpi:.1f} lpi at {column.angle:.1f}°" if column.lpi else ""
            for text in (column.name + screen, f"ripple {column.ripple:.4f}"):
                pen.text((left, top), text, 0, font)
                top += line
            for caption, plates in rows.items():
                pen.text((left, top + gap), caption, 0, font)
                ink = np.hstack([_ink(plate, method, edges, period, turn) for plate in plates])
                sheet.paste(Image.fromarray(~ink), (left, top + gap + line))
                top += gap + line + len(ink)
            advance(1)
    return sheet, columns


def _ink(plate: Plate, method: str, edges: bool, period: float, angle: float) -> Array:
    bits = packed(make_screener(plate, method, period, angle, edges=edges), plate.shape)
    return np.unpackbits(bits, axis=1, count=plate.shape[1]).view(np.bool_)


def _plate(coverage: Array, shape: tuple[int, int], interpolation: int = 1) -> Plate:
    return Plate(np.rint(np.atleast_2d(coverage) * SOLID).astype(np.uint16), shape, interpolation)


def _measured(method: str, edges: bool, dpi: float, period: float, angle: float) -> Column:
    from scipy import fft, ndimage

    side = fft.next_fast_len(math.ceil(_CELLS_MEASURED * period), real=True)
    plates = [_plate(np.array(tint), (side, side)) for tint in RIPPLE_TINTS]
    margin, ripples = math.ceil(5 * _BLUR * period), []
    for plate in plates:
        spectrum = fft.rfft2(_ink(plate, method, edges, period, angle).astype(np.float32))
        blurred = fft.irfft2(ndimage.fourier_gaussian(spectrum, _BLUR * period, side), plate.shape)
        ripples.append(blurred[margin:-margin, margin:-margin].std(dtype=float))
    made = make_screener(plates[0], method, period, angle)
    return Column(
        f"{method} with edges" if edges else method,
        None if made.period is None else dpi / made.period,
        None if made.angle is None else math.degrees(made.angle),
        float(np.mean(ripples)),
    )


def _originals(width: int, period: float, image: str | None) -> dict[str, list[Plate]]:
    """The plates that stand side by side in each row, by its caption."""
    source = Input(image=image, sample="portrait" if image is None else None, width="1 in")
    picture, _, origin = load_picture(source, np.float32)
    for caveat in origin["warnings"]:
        warnings.warn(caveat, BenchWarning, stacklevel=2)
    photograph = picture.values
    middle = len(photograph) // 2
    reach = max(3 * photograph.shape[1] // 4, 1)
    photograph = photograph[max(middle - reach, 0) : middle + reach]
    tall = max(round(width * len(photograph) * picture.grid.y.pitch / picture.size[0]), 1)
    tints = [_plate(np.array(tint), (width // 3, width // 3)) for tint in TINTS]
    names = [f"{tint:.0%}" for tint in TINTS]
    work = _line_work(width, period)
    return {
        f"tints of {', '.join(names[:3])}": tints[:3],
        f"tints of {', '.join(names[3:])}": tints[3:],
        "a ramp": [_plate(np.linspace(0, 1, width), (width // 5, width))],
        "line work, 90% on 10%": [_plate(0.1 + 0.8 * work, work.shape, 0)],
        "a photograph": [_plate(1 - photograph, (tall, width))],
    }


def _line_work(width: int, period: float) -> Array:
    """At the pels' own size: type, a star, and rules from a quarter of a cell to one and a half."""
    height = width // 2
    page = Image.new("1", (width, height))
    pen = ImageDraw.Draw(page)
    for top, size, text in ((0, 6, "Rag"), (0.42, 14, "Halftone")):
        pen.text((width // 30, top * height), text, 1, ImageFont.load_default(width // size))
    for number in range(1, 7):
        left = width * number / 15 - width / 30
        ends = (left, 0.66 * height, left + width / 30, 0.95 * height)
        pen.line(ends, 1, max(round(number * period / 4), 1))
    y, x = np.ogrid[:height, :width]
    place = x - 0.75 * width + 1j * (y - height / 2)
    star = (np.abs(place) < 0.45 * height) & (np.sin(16 * np.angle(place)) > 0)
    return np.asarray(np.asarray(page) | star)
