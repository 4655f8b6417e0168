"""The opto-electronic converter, against sums over a brute-force exposure."""

import numpy as np
import pytest
from scipy import ndimage

import optisim as o

CELL = np.array([[0.0, 0.2, 0.9], [0.6, 0.4, 0.2]])
WIDTHS = (0.5, 0.2, 0.3)
PICTURE = np.random.default_rng(3).random((9, 13))


def bench(*behind, picture=None, output=None, **screen):
    screen = {"period": "1 mm", "densities": CELL.tolist(), "widths": WIDTHS} | screen
    return o.Scenario(
        input=o.Input(**{"image": PICTURE, "width": "6.5 mm"} | (picture or {})),
        stage=[o.ContactPrint(exposure=5, screen=screen), *(behind or [o.Converter()])],
        output=output or {},
    )


@pytest.mark.parametrize(("interpolation", "degree"), [("nearest", 0), ("linear", 1)])
def test_each_photodiode_integrates_its_own_step(interpolation, degree):
    result = o.run(bench(picture={"interpolation": interpolation}))
    down, across = ((np.arange(100 * cells) + 0.5) / 50 - 0.5 for cells in (4, 6))
    places = np.meshgrid(down, across, indexing="ij")
    fine = ndimage.map_coordinates(PICTURE, places, order=degree, mode="nearest")
    cells = fine.reshape(4, 100, 6, 100).swapaxes(1, 2)
    screen = CELL.repeat(50, axis=0).repeat([50, 20, 30], axis=1)
    fired = [5 * 10**-d * cells[..., screen == d].mean(axis=2) >= 1 for d in np.unique(CELL)]
    np.testing.assert_array_equal(result["main/code"], np.sum(fired, axis=0))
    np.testing.assert_allclose(result["main/x"], (np.arange(6) - 2.75) * 1e-3)
    np.testing.assert_allclose(result["main/y"], (1.75 - np.arange(4)) * 1e-3)


@pytest.mark.parametrize("angle", ["0 deg", "90 deg"])
def test_a_code_is_decoded_to_the_middle_of_its_levels(angle):
    ends = np.array([0, *(10 ** np.array([0, 0.2, 0.4, 0.6]) / 5), 1])
    levels = np.concatenate([ends[:-1] * 1.001, ends[1:] * 0.999])
    curves = o.transfer(bench(angle=angle), levels)
    np.testing.assert_array_equal(curves["code"], np.tile(np.arange(5), 2))
    np.testing.assert_allclose(curves["main"], np.tile((ends[:-1] + ends[1:]) / 2, 2), rtol=1e-6)


def test_the_decoded_picture_feeds_further_stages():
    lit = bench(o.Converter(), o.Laser(wavelength="500 nm"), o.Detector())
    nearest = {"input.interpolation": "nearest"}
    np.testing.assert_allclose(
        o.run(lit, set=nearest).intensity(), o.run(bench(), set=nearest).intensity(), atol=1e-5
    )


def test_the_file_holds_the_codes_and_a_kept_exposure(tmp_path, cli):
    fresh = o.run(bench(), tmp_path / "out.h5", image=np.ones((4, 4)), set={"converter.keep": True})
    loaded = o.load(tmp_path / "out.h5")
    np.testing.assert_array_equal(loaded["main/code"], fresh["main/code"])
    assert loaded["fields/converter/field"][0, 0] == pytest.approx(5, rel=1e-4)
    assert "5 comparators" in cli("inspect", str(tmp_path / "out.h5"))[1]


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (bench(angle="45 deg"), "multiple of 90"),
        (bench(period="5 mm"), "no whole cell"),
        (bench(period="1 nm"), "too big"),
        (bench(o.Film(), o.ContactPrint(), o.Converter()), "plain print"),
        (bench(o.Film(), o.Converter()), "needs an exposure"),
        (bench(output={"compose": "bits"}), "codes of its own"),
        (o.Scenario(input={"pattern": "ramp"}, stage=[o.ContactPrint(), o.Converter()]), "screen"),
    ],
)
def test_impossible_converters_are_refused(scenario, message):
    with pytest.raises(o.InputError, match=message):
        o.run(scenario)
