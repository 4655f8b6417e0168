"""Regenerates the pictures in results/gallery: python docs/make_gallery.py [NAME ...]"""

import sys
import tempfile
from pathlib import Path

from PIL import Image

import optisim
from optisim._scenario.bundled import bundled

GALLERY = Path(__file__).parents[1] / "results" / "gallery"

if __name__ == "__main__":
    GALLERY.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or bundled():
        with tempfile.TemporaryDirectory() as folder:
            optisim.run(name, Path(folder, "result.h5"))
            picture = Image.open(Path(folder, "result.png"))
            picture.thumbnail((800, 512 if name == "pseudocolor" else 256), Image.Resampling.BOX)
            picture.quantize(256 if picture.mode == "RGB" else 64).save(
                GALLERY / f"{name}.png", optimize=True
            )
        print(GALLERY / f"{name}.png")
