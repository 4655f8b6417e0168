"""Regenerates the pictures in results/gallery: python docs/make_gallery.py [NAME ...]"""

import contextlib
import io
import sys
import tempfile
from pathlib import Path

from gallery_curves import transfer_for
from gallery_layout import POSTER, gallery_page, poster_page
from gallery_panels import panels_of
from PIL import Image

import optisim
from optisim._cli.main import main
from optisim._design.scenario_screens import with_designed_screens
from optisim._engine.observers.record import Record
from optisim._files.figures import drawing
from optisim._report import found
from optisim._scenario.bundled import bundled
from optisim._scenario.loading import load_scenario

GALLERY = Path(__file__).parents[1] / "results" / "gallery"
README = "pseudocolor"
"""The README's first picture is a poster, for which its detectors get more pixels."""
COMMANDS = {"separations": "separate", "sheet": "sheet --dpi 600 --lpi 71"}
"""The pictures that no scenario makes."""


def page_of(name: str) -> Image.Image:
    scenario = with_designed_screens(load_scenario(name).scenario, Record())
    if scenario.optimize:
        return found_page(name, scenario.optimize)
    result = optisim.run(name)
    if name == README:
        shape = result.intensity(result.channels[0]).shape
        pixels = [round(POSTER * side / max(shape)) for side in shape]
        result = optisim.run(name, set={"detector.pixels": pixels})
    page = poster_page if name == README else gallery_page
    return page(panels_of(scenario, result), transfer_for(scenario, result))


def found_page(name: str, asked: optisim.Optimization) -> Image.Image:
    """The command's plot, with the true values where a fit has them."""
    result = optisim.optimize(name)
    truth = {key: value for goal in asked.target for key, value in (goal.truth or {}).items()}
    with tempfile.TemporaryDirectory() as folder:
        with drawing(path := Path(folder, "page.png"), found.inches(result)) as sheet:
            found.draw(result, sheet, truth)
        with Image.open(path) as file:
            return file.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)


def output_of(command: str) -> Image.Image:
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        if status := main([*command.split(), "-o", str(path := Path(folder, "picture.png"))]):
            sys.exit(status)
        with Image.open(path) as file:
            picture = file.copy()
    if picture.mode == "1":  # resampled pels would show a moiré of their own
        return picture
    picture.thumbnail((1100, 1100), Image.Resampling.LANCZOS)
    return picture.convert("RGB").quantize(256)


if __name__ == "__main__":
    GALLERY.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or [*bundled(), *COMMANDS]:
        picture = output_of(COMMANDS[name]) if name in COMMANDS else page_of(name)
        picture.save(GALLERY / f"{name}.png", optimize=True)
        print(GALLERY / f"{name}.png")
