"""Regenerates the pictures in results/gallery: python docs/make_gallery.py [NAME ...]"""

import contextlib
import io
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import optisim
from optisim._cli.main import main
from optisim._files.pictures import linear_to_srgb
from optisim._scenario.bundled import bundled

GALLERY = Path(__file__).parents[1] / "results" / "gallery"
ALONE = ("bleached_grating", "mono_screen", "pseudocolor")
"""These are shown without their input."""
GAP = 4
COMMANDS = {"separations": "separate", "sheet": "sheet --dpi 600 --lpi 71"}
"""The pictures that no scenario makes."""


def picture_of(name: str) -> Image.Image:
    """The scenario's input, and to its right the picture that `optisim run` writes."""
    with tempfile.TemporaryDirectory() as folder:
        result = optisim.run(name, Path(folder, "result.h5"))
        with Image.open(Path(folder, "result.png")) as file:
            output = file.copy()
    if name in ALONE:
        return output
    values = np.rint(255 * linear_to_srgb(result["input/transmittance"])).astype(np.uint8)
    width = round(output.height * values.shape[1] / values.shape[0])
    both = Image.new("L", (width + GAP + output.width, output.height), 255)
    both.paste(Image.fromarray(values).resize((width, output.height), Image.Resampling.BOX))
    both.paste(output, (width + GAP, 0))
    return both


def output_of(command: str) -> Image.Image:
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        if status := main([*command.split(), "-o", str(path := Path(folder, "picture.png"))]):
            sys.exit(status)
        with Image.open(path) as file:
            return file.copy()


def small(name: str) -> Image.Image:
    if name in COMMANDS:
        picture = output_of(COMMANDS[name])
        if picture.mode == "1":  # resampled pels would show a moiré of their own
            return picture
        picture.thumbnail((1100, 1100), Image.Resampling.LANCZOS)
        return picture.convert("RGB").quantize(256)
    picture = picture_of(name)
    picture.thumbnail((1000, 512 if name == "pseudocolor" else 256), Image.Resampling.BOX)
    return picture.quantize(256 if picture.mode == "RGB" else 48)


if __name__ == "__main__":
    GALLERY.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or [*bundled(), *COMMANDS]:
        small(name).save(GALLERY / f"{name}.png", optimize=True)
        print(GALLERY / f"{name}.png")
