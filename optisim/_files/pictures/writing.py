"""Writing pictures."""

import io
from pathlib import Path

import numpy as np

from optisim._core.grid import Array
from optisim._files.atomic import replacing
from optisim._files.pictures.reading import read_picture
from optisim._files.pictures.tiff import OWN_WHITE


def write_png(path: Path, srgb: Array) -> None:
    """Write sRGB values from 0 to 1, grey or colour, with 8 bits."""
    from PIL import Image

    with replacing(path) as draft:
        Image.fromarray(np.rint(np.clip(srgb, 0, 1) * 255).astype(np.uint8)).save(draft, "PNG")


def without_metadata(path: Path) -> bytes:
    """A file that reads as the same values, white and alpha, and holds nothing else."""
    import tifffile

    picture, file = read_picture(path), io.BytesIO()
    opaque = picture.alpha is None
    tifffile.imwrite(
        file,
        picture.values if picture.alpha is None else np.dstack([picture.values, picture.alpha]),
        photometric="rgb" if picture.values.ndim == 3 else "minisblack",
        extrasamples=[] if opaque else ["unassalpha"],
        compression="zlib",
        description=f"{OWN_WHITE}{picture.white:.0f}",
        metadata=None,
    )
    return file.getvalue()
