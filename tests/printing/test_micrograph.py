import json

import numpy as np
import pytest
from PIL import Image

from optisim import BenchWarning, InputError, measure_micrograph

BLACK, WHITE = np.full((4, 4), 0.1), np.full((4, 4), 0.9)


def tint(coverage, noise=0.01):
    """Lines of ink at 0.1 on paper at 0.8, as a camera with an offset sees them."""
    inked = np.arange(200) < round(200 * coverage)
    return 0.1 + 0.8 * (0.8 - 0.7 * inked + np.random.default_rng(1).normal(0, noise, (100, 200)))


@pytest.mark.parametrize("coverage", [0.01, 0.5, 0.98])
@pytest.mark.parametrize("noise", [0, 0.03])
def test_paper_ink_and_coverage(coverage, noise):
    found = measure_micrograph(tint(coverage, noise), BLACK, WHITE, paper=0.5)
    assert found["coverage"] == pytest.approx(coverage)
    assert (found["paper_reflectance"], found["ink_reflectance"]) == pytest.approx(
        (0.4, 0.05), abs=0.005
    )
    assert found["mean_reflectance"] == pytest.approx(0.4 - 0.35 * coverage, abs=0.001)


def test_black_is_the_minimum_and_white_the_mean():
    found = measure_micrograph(tint(0.5, 0), np.array([[0.1, 0.2]]), np.array([[0.85, 0.95]]))
    assert (found["paper_reflectance"], found["ink_reflectance"]) == pytest.approx((0.8, 0.1))


def test_one_peak():
    with pytest.warns(BenchWarning, match="taken for solid"):
        found = measure_micrograph(tint(1, 0.04), BLACK, WHITE)
    assert (found["paper_reflectance"], found["coverage"]) == (None, 1)


def test_the_command_on_srgb_pictures_of_yellow(cli):
    for name, blue in {"tint": tint(0.3), "black": BLACK, "white": WHITE}.items():
        rgb = 1.055 * np.dstack([0 * blue + 0.5, 0 * blue + 0.5, blue]) ** (1 / 2.4) - 0.055
        Image.fromarray(np.rint(255 * rgb).astype(np.uint8)).save(f"{name}.png")
    before = np.array(Image.open("tint.png"))
    words = "tint.png --black black.png --white white.png --ink Y --encoding srgb -o tint.csv"
    found = json.loads(cli("reflectance", "micrograph", *words.split(), "--json")[1])
    assert [
        found[k] for k in ("paper_reflectance", "ink_reflectance", "coverage")
    ] == pytest.approx([0.8, 0.1, 0.3], abs=0.01)
    assert (np.array(Image.open("tint.png")) == before).all()


def test_references_that_do_not_fit():
    with pytest.raises(InputError, match="swapped"):
        measure_micrograph(tint(0.5), WHITE, BLACK)
    with pytest.raises(InputError, match="same light"):
        measure_micrograph(255 * tint(0.5), BLACK, WHITE)
