"""A screen as a picture for a film plotter."""

from pathlib import Path

import numpy as np

from optisim._core.errors import InputError
from optisim._core.units import INCH, show_length
from optisim._files.atomic import replacing
from optisim._screens.cell import Cell

_LONGEST_SIDE = 100_000
_STRIP = 16


def sheet_pixels(period: float, width: float, dpi: float) -> int:
    """The side of the sheet, once it is clear that it can be plotted."""
    if not dpi >= 2 * INCH / period:
        raise InputError(
            f"at {dpi:g} dpi a period of {show_length(period)} has fewer than two pixels; raise "
            "the dpi or the period"
        )
    if not 1 <= width * dpi / INCH <= _LONGEST_SIDE:
        raise InputError(
            f"the sheet would be {width * dpi / INCH:,.0f} pixels wide; choose a width and a dpi "
            f"that give 1 to {_LONGEST_SIDE:,}"
        )
    return round(width * dpi / INCH)


def write_screen(path: Path, cell: Cell, period: float, width: float, dpi: float) -> None:
    """A square of vertical bars. A pixel is its mean transmittance, and 65535 is clear."""
    import imagecodecs
    import tifffile

    side = sheet_pixels(period, width, dpi)
    passed = np.append(0, np.cumsum(cell.widths * 10 ** -cell.densities[0]))
    periods, part = np.divmod(np.arange(side + 1) * INCH / dpi / period, 1)
    light = np.diff(periods * passed[-1] + np.interp(part, cell.edges[0], passed))
    row = np.rint(np.clip(light * period * dpi / INCH, 0, 1) * 65535).astype("<u2")
    heights = [min(_STRIP, side - top) for top in range(0, side, _STRIP)]
    strips = {rows: imagecodecs.zlib_encode(row.tobytes() * rows) for rows in set(heights)}
    with replacing(path) as draft:
        tifffile.imwrite(
            draft,
            (strips[rows] for rows in heights),
            shape=(side, side),
            dtype="<u2",
            photometric="minisblack",
            compression="zlib",
            rowsperstrip=_STRIP,
            resolution=(dpi, dpi),
            resolutionunit="inch",
            metadata=None,
            bigtiff=len(strips[heights[0]]) * len(heights) > 1 << 31,
        )
