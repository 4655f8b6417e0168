"""The one reader and writer of picture files. No bit depth is lost."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._files.atomic import replacing

MOST_PIXELS = 1 << 28


@dataclass(frozen=True)
class Decoded:
    """A picture as its file holds it."""

    values: Array
    """[row, column] or [row, column, RGB], from 0 (black) to `white`."""
    white: float = 1.0
    alpha: Array | None = None
    """Opacity, from 0 to `white`."""

    @property
    def integer(self) -> bool:
        return self.values.dtype.kind != "f"


def from_array(values: Array, white: float | None = None) -> Decoded:
    """A picture from an array of grey, grey and alpha, RGB or RGBA values."""
    if values.dtype.kind not in "buif":
        raise InputError(f"the picture holds {values.dtype} values; give real numbers")
    if values.ndim not in (2, 3) or 0 in values.shape or values.shape[2:] > (4,):
        raise InputError(
            f"the picture has the shape {values.shape}; give one picture, as rows x columns "
            "or rows x columns x RGB"
        )
    _check_size(*values.shape[:2])
    if white is None:
        if values.dtype.kind in "ui" and values.dtype.itemsize == 8:
            raise InputError(
                "the picture holds 64-bit integers, which do not say what white is; "
                "give floats from 0 to 1, or uint8 or uint16"
            )
        white = np.iinfo(values.dtype).max if values.dtype.kind in "ui" else 1
    alpha = None
    if values.ndim == 3:
        if values.shape[2] in (2, 4):
            values, alpha = values[..., :-1], values[..., -1]
        values = values[..., 0] if values.shape[2] == 1 else values
    return Decoded(values, float(white), alpha)


def read_picture(path: Path) -> Decoded:
    """Decode a picture file, recognised by its content."""
    with located(path):
        try:
            with path.open("rb") as file:
                start = file.read(8)
            if start.startswith(b"\x93NUMPY"):
                return from_array(np.load(path, mmap_mode="r", allow_pickle=False))
            if start.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
                return _read_tiff(path)
            return _read_other(path)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # decoders raise all kinds of error on a damaged file
            raise InputError(
                f"cannot be read as a picture ({error}); check that it is whole, "
                "or save it as PNG or TIFF"
            ) from None


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > MOST_PIXELS:
        raise InputError(
            f"the picture has {rows} x {columns} pixels, more than the limit of "
            f"{MOST_PIXELS:,}; crop it or scale it down"
        )


def _read_tiff(path: Path) -> Decoded:
    import tifffile

    with tifffile.TiffFile(path) as file:
        page: Any = file.pages.first
        _check_size(page.imagelength, page.imagewidth)
        kind = tifffile.PHOTOMETRIC
        if page.photometric not in (kind.MINISBLACK, kind.MINISWHITE, kind.RGB, kind.PALETTE):
            return _read_other(path)
        values = page.asarray()
        if page.axes.startswith("S"):
            values = np.moveaxis(values, 0, -1)
        if page.photometric == kind.PALETTE:
            return from_array(page.colormap.T[values])
        white = {"f": 1, "i": 2 ** (page.bitspersample - 1) - 1}.get(
            values.dtype.kind, 2**page.bitspersample - 1
        )
        picture = from_array(values.astype(np.uint8) if values.dtype == bool else values, white)
        if page.photometric == kind.MINISWHITE:
            return Decoded(white - picture.values, picture.white, picture.alpha)
        return picture


def _read_other(path: Path) -> Decoded:
    from PIL import Image, ImageOps

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        opened = Image.open(path)
    with opened:
        _check_size(opened.height, opened.width)
        if opened.format == "PNG":  # Pillow would cut 16-bit colour to 8 bits
            import imagecodecs

            return from_array(imagecodecs.png_decode(path.read_bytes()))
        image = ImageOps.exif_transpose(opened)
        if image.mode == "I":
            return from_array(np.asarray(image), 65535)
        if image.mode not in ("1", "L", "LA", "RGB", "RGBA", "F", "I;16"):
            image = image.convert("RGBA")
        return from_array(np.asarray(image))


def srgb_to_linear(encoded: Array) -> Array:
    """The sRGB decoding curve (IEC 61966-2-1)."""
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(linear: Array) -> Array:
    linear = np.clip(linear, 0, 1)
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def write_png(path: Path, srgb: Array) -> None:
    """Write sRGB values from 0 to 1, grey or colour, with 8 bits."""
    from PIL import Image

    with replacing(path) as draft:
        Image.fromarray(np.rint(np.clip(srgb, 0, 1) * 255).astype(np.uint8)).save(draft, "PNG")
