"""The limits are as the docs state them, and a refusal takes little memory."""

import pkgutil
import re
import tracemalloc
from pathlib import Path

import pytest
from PIL import Image

import optisim
from optisim._files.drafts import ABANDONED_HOURS

PAGE = (Path(__file__).parents[2] / "docs/reference/limits.md").read_text(encoding="utf-8")
STATED = {
    what: int(number.replace(",", ""))
    for what, number in re.findall(r"^\| (.+) \| ([\d,]+) \|$", PAGE, re.MULTILINE)
}
CONSTANTS = {
    "Pixels of a [picture](pictures.md) or a pattern": "_files.pictures:MOST_PIXELS",
    "Pixels along a side of a pattern": "_input.input:_LONGEST_SIDE",
    "Bytes of a [table](tables.md)": "_files.cells:LARGEST_FILE",
    "Bytes of a workbook, unpacked": "_files.workbooks:LARGEST_UNPACKED",
    "Rows of a table": "_files.cells:MOST_ROWS",
    "Cells of a table": "_files.cells:MOST_CELLS",
    "Bytes of a scenario": "_scenario.syntax:LARGEST_FILE",
    "Keys, tables and lists in a scenario": "_scenario.syntax:MOST_ENTRIES",
    "Levels of nesting in a scenario": "_scenario.syntax:DEEPEST",
    "Stages in a row": "_core.stage_list:MOST_STAGES",
    "Channels": "_scenario.schema:MOST_CHANNELS",
    "Samples of a film": "_engine.planning.memory:MOST_SAMPLES",
    "Samples along a side of a film": "_engine.planning.memory:_LONGEST_AXIS",
    "Different densities in a cell": "_screens.cell:MOST_DENSITIES",
    "Waves of a lamp, `wavelengths` × `points`": "_engine.light.light:MOST_WAVES",
    "Specks of dust": "_stages.optics.scatterers:_MOST_SPECKS",
    "Pixels of a camera": "_stages.optics.camera:_MOST_PIXELS",
    "Order of a design": "_design.solve:HIGHEST_ORDER",
    "Pixels along a side of a plotter's sheet": "_design.plotter:_LONGEST_SIDE",
    "Points of a [sweep](../how-to/sweeps.md)": "_sweep.values:MOST_POINTS",
}
HUGE = 10**12
RUN = "run level_slice --set input.pixels=16 --set"


def test_the_page_states_the_constants():
    stated = dict(STATED)
    most = stated.pop("`sampling.per_cell` and `per_pixel`")
    for key in ("per_cell", "per_pixel"):
        optisim.Sampling(**{key: most})
        with pytest.raises(optisim.InputError):
            optisim.Sampling(**{key: most + 1})
    assert stated == {what: pkgutil.resolve_name(f"optisim.{at}") for what, at in CONSTANTS.items()}
    assert f"after {ABANDONED_HOURS} hours" in PAGE


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"sweep level_slice --vary film.gamma=1:2:{HUGE}", "too big"),
        (f"sweep level_slice --vary film.seed=1..{HUGE}", "too big"),
        ("sweep level_slice" + "".join(f" --vary a.{key}=1..100" for key in "abcdef"), "too big"),
        ("run level_slice --set input.pixels=16385", "too big"),
        ("run level_slice --set input.pixels=[1,200000000]", "too big"),
        (f"{RUN} detector.pixels=1000000", "too big"),
        (f"{RUN} detector.pixels={10**400}", "detector"),
        (f"{RUN} pinhole.order=100000", "evanescent"),
        (f"{RUN} pinhole.order={HUGE**3}", "evanescent"),
        (f"{RUN} input.width=1000m", "too big"),
        (f"{RUN} contact_print.screen.steps={HUGE}", "1024"),
        ("screen g.png --dpi 2400 --lpi 100 --width 1000m", "past the limit"),
        (f"screen g.png --dpi {HUGE} --lpi 100 --width 1in", "out of range"),
        (f"sheet --dpi {HUGE} --lpi {HUGE // 10}", "out of range"),
        (f"design log --bars {HUGE}", "4096"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_refusal_takes_little_memory(cli, command, message):
    Image.new("L", (4, 4)).save("g.png")
    status, _, err = cli(*command.split())
    assert status == 2 and message in err
    tracemalloc.start()  # now that the modules are loaded
    try:
        cli(*command.split())
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()
    assert not Path("results").exists()
