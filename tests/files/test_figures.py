import csv
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image

from optisim._files.figures import drawing, plain

HOSTILE = r"$\frac{ $5 a_b^ 濃度 한 " + "\t\x07\udce9\U000f0000"


def pixels(path, text, **options):
    with drawing(path, (4, 1)) as sheet:
        sheet.text(0, 0.5, text, **options)
    return np.asarray(Image.open(path))


@pytest.mark.parametrize("text", ["$5 or $6", r"$\frac{$", r"a\b_c^d", "_first"])
def test_a_label_is_drawn_as_typed(tmp_path, text):
    with matplotlib.rc_context({"text.usetex": True}):
        drawn = pixels(tmp_path / "a.png", plain(text))
    assert (drawn == pixels(tmp_path / "b.png", text, parse_math=False)).all()


def test_any_label_draws_quietly(tmp_path, caplog):
    with warnings.catch_warnings(action="error"), drawing(tmp_path / "a.png", (7, 4)) as sheet:
        ax = sheet.subplots()
        ax.plot([0, 1], label=plain("_first"))
        ax.set_title(plain(HOSTILE * 500))
        assert len(ax.legend().get_texts()) == 1
    assert not caplog.records


def test_a_sweep_keeps_text_as_text_and_resumes(cli):
    Path("s.toml").write_text(
        "title = '$\\frac{ 濃度 $'\n[input]\npattern = 'ramp'\nwidth = '1 mm'\npixels = 8\n"
        "[[stage]]\ntype = 'contact_print'\nname = '_p'\nexposure = 5\n"
        "screen = { period = '125 um', densities = [0.3, 0.6] }\n"
        "[[stage]]\ntype = 'film'\n[[stage]]\ntype = 'laser'\nwavelength = '633 nm'\n"
        "[[stage]]\ntype = 'detector'\n",
        encoding="utf-8",
    )
    words = ["sweep", "s.toml", "-o", "out", "--vary", "title==1+1,$\\b^$"]
    words += ["--vary", "_p.screen.angle=-90 deg"]
    status, _, err = cli(*words)
    assert status == 0 and "Glyph" not in err, err
    first = Path("out/index.csv").read_text("utf-8")
    rows = list(csv.DictReader(first.splitlines()))
    assert [row["title"] for row in rows] == ["'=1+1", "$\\b^$"]
    assert {row["_p.screen.angle"] for row in rows} == {"-90 deg"}
    made = [Path("out", row["file"]).stat().st_mtime_ns for row in rows]
    assert cli(*words)[0] == 0
    assert Path("out/index.csv").read_text("utf-8") == first
    assert [Path("out", row["file"]).stat().st_mtime_ns for row in rows] == made
