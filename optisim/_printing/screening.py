"""Screening a picture into plates: sizes, checks, and the way of the bands to their files."""

import math
import numbers
import os
import warnings
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

import numpy as np

from optisim._core import units
from optisim._core.errors import BenchWarning, InputError, located, suggest
from optisim._core.grid import Array
from optisim._core.machine import available_memory
from optisim._core.progress import progress
from optisim._files.atomic import check_apart, check_writable, replacing, together
from optisim._files.bitmaps import check_bitmap, check_room, writing_bitmap
from optisim._files.pictures import Decoded, from_array, read_picture
from optisim._printing.inks import INKS
from optisim._printing.screening_coverage import coverages
from optisim._screening.analysis import moire_warning
from optisim._screening.compensation import read_curve
from optisim._screening.methods import FEWEST_PELS, METHODS, make_screener
from optisim._screening.plate import Plate, bands

MOST_PELS = 1 << 34
LONGEST_SIDE = 1 << 18

_TURNS = {"cyan": -30.0, "magenta": 30.0, "yellow": -45.0, "black": 0.0}
"""Degrees from the black screen."""

File = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Screened:
    """What `screen` made."""

    shape: tuple[int, int]
    """Rows and columns of pels."""
    plates: list[dict[str, Any]]
    """For each: `ink`, `file`, and the `lpi` and `angle` in degrees that were really made."""
    pels: Array | None = field(repr=False)
    """True for ink: [row, column], or [ink, row, column] for CMYK. None if they went to files."""
    proof: Array | None = field(repr=False)
    """For CMYK: the overprinted plates as 8-bit sRGB."""


def screen(
    image: Any,
    output: File | None = None,
    *,
    dpi: float,
    lpi: float | None = None,
    angle: float | None = None,
    width: str | None = None,
    height: str | None = None,
    method: str = "dgp",
    dot: str = "cosine",
    interpolation: int = 1,
    subcells: int = 4,
    edges: bool = False,
    warp: float = 0.0,
    dot_size: int = 1,
    seed: int = 0,
    curve: File | Sequence[File] | None = None,
    cmyk: bool = False,
) -> Screened:
    """Screen a picture file or an array to a 1-bit TIFF, PBM or PNG, or else to `pels`.

    Ink coverage is 1 - value / maximum. `angle` is in degrees, counter-clockwise as seen, and 45
    by default. `warp` and `dot_size` are in pels. `curve` is a table of `input` and `output`
    coverage, or four of them for `cmyk`.
    """
    dpi = _number("dpi", dpi, 1, 1e6)
    period, angle = _screen_asked(method, dpi, lpi, angle)
    if interpolation not in (0, 1, 3):
        raise InputError(f"interpolation: there is no order {interpolation!r}; choose 0, 1 or 3")
    inks = INKS if cmyk else INKS[3:]
    source = Path(image) if isinstance(image, str | os.PathLike) else None
    tables = _curve_files(curve, len(inks))
    files = [] if output is None else _files(Path(output), cmyk, [source, *tables])
    curves = [read_curve(table) for table in tables]
    picture = read_picture(source, keep_inks=cmyk) if source else from_array(np.asarray(image))
    with located(source):
        shape = _shape(picture, dpi, width, height)
    picture.warn(source, tone=cmyk and not picture.cmyk and picture.values.ndim == 3)
    if picture.placeholder_dpi and width is None and height is None:
        warnings.warn(
            f"{source}: its resolution is one that programs write when they know no size, and "
            f"makes the plate {shape[1] / dpi:.3g} in wide; give the width that you mean",
            BenchWarning,
            stacklevel=2,
        )
    if files:
        check_room(files[0], shape, len(inks))
    elif (needed := len(inks) * shape[0] * shape[1]) > 0.8 * available_memory():
        raise InputError(
            f"the pels need {units.show_bytes(needed)}, more memory than is free; give an output "
            "file, which is written in bands"
        )
    with located(source):
        planes = coverages(picture, cmyk, curves)
    del picture

    screeners, plates = [], []
    for number, ink in enumerate(inks):
        turned = math.radians(angle + _TURNS[ink])
        screener = make_screener(
            Plate(planes[number], shape, int(interpolation)),
            method,
            period,
            turned,
            dot=dot,
            subcells=subcells,
            edges=edges,
            warp=warp,
            dot_size=dot_size,
            seed=seed + number if method == "fm" and isinstance(seed, int) and seed >= 0 else seed,
        )
        screeners.append(screener)
        file = files[number] if files else None
        plate: dict[str, Any] = {"ink": ink, "file": file, "lpi": None, "angle": None}
        if screener.period is not None and screener.angle is not None:
            plate["lpi"] = round(dpi / screener.period, 9)
            plate["angle"] = round(math.degrees(screener.angle), 9)
            if not warp and (risk := moire_warning(method, period, turned, dpi, dot)):
                warnings.warn(f"{ink}: {risk}" if cmyk else risk, BenchWarning, stacklevel=2)
        plates.append(plate)
    pels, proof = _make(screeners, shape, dpi, files)
    return Screened(shape, plates, pels if cmyk or pels is None else pels[0], proof)


def _number(key: str, value: Any, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{key}: {value!r} is not a number; give a plain one, without a unit")
    if not least <= float(value) <= most:
        raise InputError(f"{key}: {value} is out of range; give {least:.10g} to {most:.10g}")
    return float(value)


def _screen_asked(method: str, dpi: float, lpi: Any, angle: Any) -> tuple[Any, float]:
    """The period in pels and the angle in degrees."""
    if method not in METHODS:
        raise InputError(f"method: there is no '{method}'; {suggest(str(method), METHODS)}")
    if method == "fm":
        if lpi is not None or angle is not None:
            raise InputError(
                "an fm screen has no ruling and no angle; leave out lpi and angle, and set its "
                "grain by the dot size"
            )
        return 0.0, 0.0
    if lpi is None:
        raise InputError(f"lpi: the {method} method needs a ruling; give it in lines per inch")
    lpi = _number("lpi", lpi, 0.01, 1e6)
    if dpi < FEWEST_PELS * lpi:
        raise InputError(
            f"lpi: {lpi:g} lpi is too fine for {dpi:g} dpi: a cell is {dpi / lpi:.3g} pels wide "
            f"and needs {FEWEST_PELS}; use at most {dpi / FEWEST_PELS:g} lpi, or at least "
            f"{FEWEST_PELS * lpi:g} dpi"
        )
    return dpi / lpi, 45.0 if angle is None else _number("angle", angle, -360, 360)


def _curve_files(curve: File | Sequence[File] | None, inks: int) -> list[Path]:
    """None, or one for each ink."""
    names = [curve] if isinstance(curve, str | os.PathLike) else list(curve or ())
    if len(names) not in (0, 1, inks):
        raise InputError(
            f"curve: there are {len(names)}; give one, or with cmyk one each for cyan, magenta, "
            "yellow and black"
        )
    return [Path(name) for name in names] * (inks if len(names) == 1 else 1)


def proof_path(output: Path) -> Path:
    return output.with_name(f"{output.stem}_proof.png")


def _files(output: Path, cmyk: bool, inputs: Sequence[Path | None]) -> list[Path]:
    """The plates, and then the proof if there is one."""
    check_bitmap(output)
    files = [output]
    if cmyk:
        files = [*(output.with_stem(f"{output.stem}_{ink}") for ink in "cmyk"), proof_path(output)]
    for file in files:
        check_writable(file)
        check_apart(file, inputs)
    return files


def _shape(picture: Decoded, dpi: float, width: str | None, height: str | None) -> tuple[int, int]:
    across, down = picture.dpi or (picture.aspect, 1)
    inches = picture.values.shape[0] / down, picture.values.shape[1] / across
    scale = 1.0
    if width is not None and height is not None:
        raise InputError("width and height: each follows from the other; give only one")
    if width is not None or height is not None:
        with located("height" if width is None else "width"):
            length = units.parse(height if width is None else width, "length", positive=True)
        scale = length / units.INCH / inches[width is not None]
    elif picture.dpi is None:
        raise InputError(
            "the picture has no resolution of its own, so its size is unknown; give the plate's "
            'width or height, such as --width "8 in"'
        )
    rows, columns = (round(side * scale * dpi) for side in inches)
    size = f"the plate would be {columns:,} x {rows:,} pels"
    if min(rows, columns) < 1:
        raise InputError(f"{size}; raise its width or the dpi")
    if rows * columns > MOST_PELS or max(rows, columns) > LONGEST_SIDE:
        raise InputError(
            f"{size}, past the limit of {LONGEST_SIDE:,} a side and {MOST_PELS / 1e9:.0f} Gpel; "
            "lower its width or the dpi"
        )
    return rows, columns


def _make(
    screeners: Sequence[Any], shape: tuple[int, int], dpi: float, files: Sequence[Path]
) -> tuple[Array | None, Array | None]:
    """The pels and the proof. No file takes its place until all of them are complete."""
    proof, shown, top = None, None, 0
    if len(screeners) > 1:
        from optisim._printing.screening_proof import Proof

        proof = Proof(shape)
    pels = None if files else np.empty((len(screeners), *shape), np.bool_)
    with together(), ExitStack() as drafts:
        bitmaps = [
            drafts.enter_context(writing_bitmap(file, shape, dpi))
            for file in files[: len(screeners)]
        ]
        with progress("screening", shape[0]) as advance, ExitStack() as stack:
            streams = [
                stack.enter_context(closing(cast(Generator[Array, None, None], bands(s, shape))))
                for s in screeners
            ]
            for inks in zip(*streams, strict=True):
                for ink, band in enumerate(inks):
                    if pels is None:
                        bitmaps[ink].add(band)
                    else:
                        pels[ink, top : top + len(band)] = np.unpackbits(band, 1, shape[1])
                if proof:
                    proof.add(inks)
                top += len(inks[0])
                advance(len(inks[0]))
        for bitmap in bitmaps:
            bitmap.finish()
        shown = proof.srgb() if proof else None
        if files and shown is not None:
            from PIL import Image

            draft = drafts.enter_context(replacing(files[-1]))
            Image.fromarray(shown).save(draft, "PNG", compress_level=2)
    return pels, shown
