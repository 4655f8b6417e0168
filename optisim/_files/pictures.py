"""The one reader and writer of picture files. No bit depth is lost."""

import io
import warnings
from dataclasses import dataclass, replace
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
    dpi: tuple[float, float] | None = None
    """Pixels per inch across and down, if the file says."""
    cmyk: bool = False
    """Whether `values` are [row, column, CMYK] instead, from 0 (no ink) to `white` (solid)."""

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


def read_picture(path: Path, keep_inks: bool = False) -> Decoded:
    """Decode a picture file, recognised by its content. CMYK becomes RGB unless it is kept."""
    with located(path):
        try:
            with path.open("rb") as file:
                start = file.read(132)
            if start[128:] == b"DICM":
                raise InputError("DICOM cannot be read; export the picture as 16-bit PNG or TIFF")
            if start.startswith(b"\x93NUMPY"):
                return from_array(np.load(path, mmap_mode="r", allow_pickle=False))
            if start.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
                return _read_tiff(path, keep_inks)
            return _read_other(path, keep_inks)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # decoders raise all kinds of error on a damaged file
            raise InputError(
                f"cannot be read as a picture ({error}); check that it is whole, "
                "or save it as PNG or TIFF"
            ) from None


def without_metadata(path: Path) -> bytes:
    """A file that reads as the same values, white and alpha, and holds nothing else."""
    import tifffile

    picture, file = read_picture(path), io.BytesIO()
    planes = [picture.values] if picture.alpha is None else [picture.values, picture.alpha]
    values = np.dstack(planes) if len(planes) > 1 else picture.values
    tifffile.imwrite(
        file,
        values.astype(np.uint8) if values.dtype == bool else values,
        photometric="rgb" if picture.values.ndim == 3 else "minisblack",
        extrasamples=["unassalpha"] * (len(planes) - 1),
        compression="zlib",
        description=f"optisim white={picture.white!r}",
        metadata=None,
    )
    return file.getvalue()


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > MOST_PIXELS:
        raise InputError(
            f"the picture has {rows} x {columns} pixels, more than the limit of "
            f"{MOST_PIXELS:,}; crop it or scale it down"
        )


def _dpi(across: Any, down: Any, unit: Any) -> tuple[float, float] | None:
    """From a resolution with TIFF's unit: 2 for the inch and 3 for the centimetre."""
    scale = {2: 1.0, 3: 2.54}.get(unit, 0.0)
    try:
        found = scale * float(across), scale * float(down)
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    if not all(2.54 < value < 1e7 for value in found):  # 1 per unit is written for "unknown"
        return None
    # Whole pixels per metre are as near as PNG comes to a whole number per inch.
    x, y = (float(round(v)) if abs(v - round(v)) < 0.0128 else v for v in found)
    return x, y


def _dpi_of(image: Any) -> tuple[float, float] | None:
    """Of a picture that Pillow opened. It makes up 72 dpi for a JPEG that gives none."""
    if image.format in ("JPEG", "MPO") and image.info.get("jfif_unit") not in (1, 2):
        tags = image.getexif()
        return _dpi(tags.get(282), tags.get(283), tags.get(296, 2))
    across, down = image.info.get("dpi", (None, None))
    return _dpi(across, down, 2)


def _read_tiff(path: Path, keep_inks: bool) -> Decoded:
    import tifffile

    with tifffile.TiffFile(path) as file:
        page: Any = file.pages.first
        _check_size(page.imagelength, page.imagewidth)
        kind = tifffile.PHOTOMETRIC
        inks = keep_inks and page.photometric == kind.SEPARATED
        plain = (kind.MINISBLACK, kind.MINISWHITE, kind.RGB, kind.PALETTE)
        if not inks and page.photometric not in plain:
            return _read_other(path, keep_inks)
        ratios = (page.tags.valueof(tag, (0, 0)) for tag in ("XResolution", "YResolution"))
        across, down = (r[0] / r[1] if isinstance(r, tuple) and r[1] else None for r in ratios)
        dpi = _dpi(across, down, page.tags.valueof("ResolutionUnit", 2))
        values = page.asarray()
        if page.axes.startswith("S"):
            values = np.moveaxis(values, 0, -1)
        if page.photometric == kind.PALETTE:
            return replace(from_array(page.colormap.T[values]), dpi=dpi)
        white = {"f": 1, "i": 2 ** (page.bitspersample - 1) - 1}.get(
            values.dtype.kind, 2**page.bitspersample - 1
        )
        if page.description.startswith("optisim white="):
            white = float(page.description.partition("=")[2])
        if inks:
            if page.samplesperpixel - len(page.extrasamples) != 4:
                raise InputError("its inks are not the four of CMYK; save it as CMYK or RGB")
            alpha = values[..., 4] if page.extrasamples[:1] in ((1,), (2,)) else None
            return Decoded(values[..., :4], float(white), alpha, dpi, cmyk=True)
        picture = from_array(values.astype(np.uint8) if values.dtype == bool else values, white)
        if page.photometric == kind.MINISWHITE:
            return Decoded(white - picture.values, picture.white, picture.alpha, dpi)
        return replace(picture, dpi=dpi)


def _read_other(path: Path, keep_inks: bool) -> Decoded:
    from PIL import Image, ImageOps

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        opened = Image.open(path)
    with opened:
        _check_size(opened.height, opened.width)
        dpi = _dpi_of(opened)
        if opened.format == "PNG":  # Pillow would cut 16-bit colour to 8 bits
            import imagecodecs

            return replace(from_array(imagecodecs.png_decode(path.read_bytes())), dpi=dpi)
        if dpi and opened.getexif().get(274) in (5, 6, 7, 8):  # it lies on its side
            dpi = dpi[1], dpi[0]
        image = ImageOps.exif_transpose(opened)
        if image.mode == "CMYK" and keep_inks:
            return Decoded(np.asarray(image), 255.0, dpi=dpi, cmyk=True)
        if image.mode == "I":
            return replace(from_array(np.asarray(image), 65535), dpi=dpi)
        if image.mode not in ("1", "L", "LA", "RGB", "RGBA", "F", "I;16"):
            image = image.convert("RGBA")
        return replace(from_array(np.asarray(image)), dpi=dpi)


def srgb_to_linear(encoded: Array) -> Array:
    """The sRGB decoding curve (IEC 61966-2-1)."""
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(linear: Array) -> Array:
    """The curve is concave, so it is the lesser of its straight foot and its power law."""
    foot = np.clip(linear, 0.0, 1.0)
    power = np.maximum(foot, 0.0031308)
    np.log(power, out=power)  # in single precision, much faster than a power
    power /= 2.4
    np.exp(power, out=power)
    power -= 1
    power *= 1.055
    power += 1
    foot *= 12.92
    return np.minimum(foot, power, out=foot)


def write_png(path: Path, srgb: Array) -> None:
    """Write sRGB values from 0 to 1, grey or colour, with 8 bits."""
    from PIL import Image

    with replacing(path) as draft:
        Image.fromarray(np.rint(np.clip(srgb, 0, 1) * 255).astype(np.uint8)).save(draft, "PNG")
