"""`optisim sheet`."""

import json

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from optisim._screening.methods import make_screener
from optisim._screening.plate import Plate, unpacked


def threshold_tint(coverage, side):
    plate = Plate(np.full((1, 1), round(coverage * 65535), np.uint16), (side, side))
    return unpacked(make_screener(plate, "threshold", 6.3, np.radians(45)), plate.shape)


def test_the_sheet_shows_the_pels_and_their_ripple(cli):
    Image.new("L", (40, 10), 128).save("grey.png")
    status, out, _ = cli("sheet", "--dpi", 630, "--lpi", 100, "grey.png", "--json")
    assert status == 0
    facts = json.loads(out)
    methods = {column["method"]: column for column in facts["methods"]}
    assert list(methods) == ["dgp", "threshold", "lut", "fm"]
    assert [column["sharp_edges"] for column in facts["methods"]] == [0, 1, 0, 0, 0]
    assert methods["lut"]["lpi"] == pytest.approx(630 / np.hypot(4, 4))
    assert methods["fm"]["lpi"] is None
    ripples = [
        ndimage.gaussian_filter(threshold_tint(f, 605) * 1.0, 1.2 * 6.3)[38:-38, 38:-38].std()
        for f in (0.1, 0.25, 0.4)
    ]
    assert methods["threshold"]["ripple"] == pytest.approx(np.mean(ripples), rel=0.01)
    with Image.open(facts["file"]) as sheet:
        assert sheet.mode == "1"
        rows = [row.tobytes() for row in (~np.asarray(sheet)).astype(np.uint8)]
    tint = threshold_tint(0.25, 110)
    assert all(any(row.tobytes() in line for line in rows) for row in tint)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--lpi", 600), "too fine"),
        (("--lpi", 10), "at most 64"),
        (("--lpi", 0), "out of range"),
        (("--angle", "nan"), "out of range"),
        (("none.png",), "does not exist"),
    ],
)
def test_refusals(cli, tmp_path, words, message):
    status, _, err = cli("sheet", "-o", "sheet.png", *words)
    assert status == 2
    assert message in err
    assert not (tmp_path / "sheet.png").exists()
